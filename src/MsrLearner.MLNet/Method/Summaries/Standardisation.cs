using MsrLearner.MLNet.Method.Evaluation;
using MsrLearner.MLNet.Method.Model;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;

namespace MsrLearner.MLNet.Method.Summaries;

/// <summary>
/// Average effects over chosen people, whichever studies compared the arms: the model's held-out effect on each of them
/// (g-computation), corrected by the network's mean of its errors. Where every study has every arm, and the people are
/// all the rows, that is the doubly robust average.
/// </summary>
internal sealed class Standardisation(ArmScores scores, Predictor predictor, Support support, StudySpread spread)
{
    private readonly Sample _sample = scores.Sample;

    // By row and then arm, the part of the network that the arm is in for that person.
    private readonly Lazy<int[]> _parts = new(() => LinkEveryRow(scores.Sample, support));

    /// <returns>Over everyone for whom both arms have support; null if that is hardly anyone.</returns>
    public Estimate? OverSupported(Contrast contrast)
    {
        int Part(int row, int arm) => _parts.Value[row * _sample.Coding.Arms + arm];
        int[] rows =
        [
            .. _sample.AllRows.Where(row =>
                _sample.Weights[row] > 0 && Part(row, contrast.Arm) == Part(row, contrast.Against)
            ),
        ];
        return rows.Length < 2 * Sample.FewestInAnArm ? null : Over(rows, contrast);
    }

    /// <summary>Over the people of the studies that compare arms, even those that were set aside.</summary>
    public Estimate OverEveryone(Contrast contrast)
    {
        Sample all = _sample with { IsSetAside = null };
        return Over([.. all.AllRows.Where(row => all.Weights[row] > 0 && all.Compares(all.Study[row]))], contrast);
    }

    /// <summary>
    /// Names the covariate whose imbalance between the arms' studies moves some pair's average, if any does.
    /// </summary>
    public void Warn(ArmComparison[] pairs, Work work)
    {
        static double Gap(ArmComparison pair) =>
            Stats.Ratio(
                Math.Abs(pair.Standardised!.Value - pair.AverageEffect.Value),
                pair.AverageEffect.StandardError
            );

        ArmComparison? worst = pairs.Where(pair => pair.Standardised is not null && Gap(pair) > 1).MaxBy(Gap);
        Imbalance? largest = worst is null ? null : pairs.SelectMany(Imbalances).MaxBy(one => one.Shift);
        if (largest?.Shift > worst?.AverageEffect.StandardError / 2)
        {
            work.Warn(
                FitWarningKind.DifferentPeople,
                $"The arms were tried in people who differ in '{largest!.Covariate}', which changes the effect. So "
                    + $"'{worst!.Arm}' against '{worst.Against}' averages "
                    + $"{_sample.Kind.Amount(worst.AverageEffect.Value)} over their own studies, "
                    + $"but {_sample.Kind.Amount(worst.Standardised!.Value)} in one population. "
                    + $"Compare the arms by their standardised averages."
            );
        }
    }

    /// <summary>Says so if <see cref="OverEveryone"/> reaches many people who are unlike any in the trials.</summary>
    public void WarnOfExtrapolation(Work work)
    {
        const double Many = 0.05;
        int arms = _sample.Coding.Arms;
        int[] beyond = [.. _sample.AllRows.Where(row => _parts.Value.AsSpan(row * arms, arms).ContainsAnyExcept(0))];
        if (beyond.Length > Many * _sample.Rows)
        {
            IEnumerable<string> fields = beyond.SelectMany(row => support.FieldsOutside(_sample.Measured[row], arms));
            string commonest = fields.GroupBy(name => name).MaxBy(same => same.Count())!.Key;
            work.Warn(
                FitWarningKind.DifferentPeople,
                $"{(double)beyond.Length / _sample.Rows:0%} of the people are unlike any in the trials, most often in "
                    + $"'{commonest}'. Their effects, and their part in the averages, are extrapolated from the "
                    + $"trials and may be wrong."
            );
        }
    }

    private static int[] LinkEveryRow(Sample sample, Support support)
    {
        int arms = sample.Coding.Arms;
        var parts = new int[sample.Rows * arms];
        foreach (int row in sample.AllRows)
        {
            support.Link(sample.Measured[row], parts.AsSpan(row * arms, arms));
        }

        return parts;
    }

    private Estimate Over(int[] rows, Contrast contrast)
    {
        Estimate predicted = scores.Mean(rows, row =>
            scores.Expected(row, contrast.Arm) - scores.Expected(row, contrast.Against)
        );
        Estimate correction = NetworkAverage.OfErrors(scores, contrast);

        double error = double.Hypot(ErrorOfEffect(rows, contrast, correction.StandardError), predicted.StandardError);
        IEnumerable<int> compared = _sample.AllRows.Where(row => _sample.Compares(_sample.Study[row]));
        int units = _sample.Units.Totals(compared, _ => 0).Length;
        return _sample.Kind.Effect(predicted.Value + correction.Value, error, units - 1);
    }

    // The model's error counts the distance to these people, and the correction's does not rely on the model.
    private double ErrorOfEffect(int[] rows, Contrast contrast, double ofCorrection)
    {
        if (spread.Freedom > 0)
        {
            Estimate ofModel = StudySummaries.ModelAverage(_sample, rows, predictor.For(contrast));
            return Math.Max(ofModel.StandardError, ofCorrection);
        }

        // No comparison is made twice, so the model's spread between studies is only its prior, and is left out.
        double ofCarrying = spread.Members.Max(study => ErrorOfCarrying(study, rows, contrast));
        return double.Hypot(ofCorrection, ofCarrying);
    }

    // That of the difference in the typical effect between some rows and one study's.
    private double ErrorOfCarrying(int study, int[] to, Contrast contrast)
    {
        var difference = new EffectSum(predictor.Mixture, contrast);
        double[] shares = spread.Shares(_sample.Studies);
        void AddMean(int[] rows, double sign)
        {
            int[] some = StudySummaries.Representatives(_sample, rows);
            double total = some.Sum(row => _sample.Weights[row]);
            foreach (int row in some)
            {
                difference.Add(_sample.Features[row], shares, sign * _sample.Weights[row] / total);
            }
        }

        AddMean(to, 1);
        AddMean(_sample.RowsOfStudy[study], -1);
        return Math.Sqrt(difference.Variance());
    }

    // How far each clear modifier moves a pair's direct average, by differing between its studies and everyone.
    private IEnumerable<Imbalance> Imbalances(ArmComparison pair)
    {
        const double Clear = 2.5;
        IEnumerable<int> rows = _sample.AllRows.Where(row => !pair.Studies[_sample.Study[row]].IsBorrowed);
        foreach (CovariateTrend trend in pair.Interactions)
        {
            if (trend.Within is { } slope && Math.Abs(slope.Value) > Clear * slope.StandardError)
            {
                int feature = Array.FindIndex(_sample.Slots, slot => slot.Name == trend.Covariate);
                double Value(int row) => _sample.Features[row][feature];
                double distance = Stats.Mean(rows, Value, _sample.Weights) - _sample.Mean(Value);
                yield return new Imbalance(_sample.Slots[feature].Covariate, Math.Abs(slope.Value * distance));
            }
        }
    }

    private sealed record Imbalance(string Covariate, double Shift);
}
