using MsrLearner.MLNet.Method.Nuisances;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Tuning;

namespace MsrLearner.MLNet.Method.Evaluation;

/// <summary>
/// The AIPW score Γ_j = μ_j + 1{a = j} (y − μ_j) / e_j, for each arm of the row's own study, where μ_j = m + τ_j − Σ e
/// τ. Its mean given x is the outcome in that arm if either the propensity or the outcome model is right.
/// </summary>
/// <param name="sample">The rows.</param>
/// <param name="nuisances">Their cross-fitted values.</param>
/// <param name="heldOutEffects">By column and row, in the row's own study.</param>
/// <param name="errorWeights">Null if every row's error counts alike.</param>
internal sealed class ArmScores(
    Sample sample,
    NuisanceValues nuisances,
    double[][] heldOutEffects,
    ErrorWeights? errorWeights
)
{
    public ArmScores(Sample sample, NuisanceValues nuisances, double[][] heldOutEffects)
        : this(sample, nuisances, heldOutEffects, ErrorWeights.Of(sample, nuisances)) { }

    public Sample Sample => sample;

    public NuisanceValues Nuisances => nuisances;

    /// <summary>The scores for averages over whole studies.</summary>
    public ArmScores OfWholeStudies => field ??= Among(sample.AllRows);

    /// <summary>By study. Everyone in such a study overlaps, whatever their fitted chances are.</summary>
    public bool[] IsRandomised { get; init; } = new bool[sample.Studies];

    /// <summary>Who has hardly anyone like them in an arm.</summary>
    public Counterparts Counterparts
    {
        get => field ??= new Counterparts(sample, nuisances, IsRandomised, DoubtWithoutCounterparts);
        private init;
    }

    public double Chance(int row, int arm) => nuisances.Chance(sample, row, arm);

    public double Expected(int row, int arm)
    {
        double mean = nuisances.Outcome[row][sample.Study[row]];
        for (int column = 0; column < heldOutEffects.Length; column++)
        {
            mean +=
                (sample.Coding.Indicator(arm, column) - Chance(row, sample.Coding.ArmOf(column)))
                * heldOutEffects[column][row];
        }

        return mean;
    }

    public double Error(int row) => sample.Outcome[row] - Expected(row, sample.Arm[row]);

    public double WeightedError(int row, int arm) =>
        sample.Arm[row] == arm ? (errorWeights?[row] ?? 1) * Error(row) / Chance(row, arm) : 0;

    public double Score(int row, int arm) => Expected(row, arm) + WeightedError(row, arm);

    /// <summary>The same, with some studies taken to say nothing of the effect.</summary>
    public ArmScores SettingAside(bool[] studies) =>
        studies.Contains(true)
            ? new(sample with { IsSetAside = studies }, nuisances, heldOutEffects, errorWeights)
            {
                IsRandomised = IsRandomised,
            }
            : this;

    /// <summary>The scores for an average over some rows, in which those with blanks count for less.</summary>
    public ArmScores Among(IEnumerable<int> rows) =>
        errorWeights is null
            ? this
            : new(sample, nuisances, heldOutEffects, errorWeights.Among(rows))
            {
                IsRandomised = IsRandomised,
                Counterparts = Counterparts,
            };

    /// <summary>What filling in blanks adds to the variance of an average of Σ_arm pull(study, arm) × score.</summary>
    /// <param name="rows">Those averaged.</param>
    /// <param name="weights">Theirs, by row.</param>
    /// <param name="pull">By study and arm.</param>
    /// <param name="errorOfScores">Finds the standard error that the scores themselves show.</param>
    public double VarianceOfBlanks(
        int[] rows,
        double[] weights,
        Func<int, int, double> pull,
        Func<double> errorOfScores
    ) =>
        nuisances.Blanks is { } blanks
            ? blanks.VarianceOfAverage(rows, weights, pull)
                + (blanks.InflationAmong(rows) - 1) * Stats.Square(errorOfScores())
            : 0;

    /// <summary>A weighted mean over rows, with the jackknife's interval.</summary>
    public Estimate Mean(int[] rows, Func<int, double> value, double extraVariance = 0)
    {
        double[] weights = sample.Weights;
        double mean = Stats.Mean(rows, value, weights);
        (double error, double freedom) = sample.Units.Jackknife(
            rows,
            row => weights[row] * (value(row) - mean),
            row => weights[row]
        );
        return Stats.Interval(mean, Math.Sqrt(error * error + extraVariance), freedom);
    }

    /// <summary>An average effect over rows.</summary>
    /// <param name="rows">The rows.</param>
    /// <param name="contrast">The arms.</param>
    /// <param name="score">Each row's score for it.</param>
    /// <param name="pull">By study and arm, what multiplies that arm's score in the row's.</param>
    public Estimate AverageEffect(int[] rows, Contrast contrast, Func<int, double> score, Func<int, int, double> pull)
    {
        double ofFewEvents = UnseenEvents(rows, contrast.Arm) + UnseenEvents(rows, contrast.Against);
        double ofExtrapolating = Counterparts.VarianceOfAverage(rows, sample.Weights, pull);
        return sample.Kind.EffectBounds.Clamp(Average(rows, score, pull, ofFewEvents + ofExtrapolating));
    }

    /// <summary>The same for one arm's mean outcome, without any bounds.</summary>
    public Estimate AverageOutcome(int[] rows, int arm, Func<int, double> score, Func<int, int, double> pull)
    {
        // A study's outcomes were seen, so its blanks matter only as far as the arms differ from all its people.
        double OnImbalance(int study, int own)
        {
            double share = Stats.Ratio(sample.ArmRows[study][own], sample.ArmRows[study].Sum());
            return pull(study, own) - share * sample.ArmsOf(study).Sum(other => pull(study, other));
        }

        double ofExtrapolating = Counterparts.VarianceOfAverage(rows, sample.Weights, pull);
        return Average(rows, score, OnImbalance, UnseenEvents(rows, arm) + ofExtrapolating);
    }

    private Estimate Average(int[] rows, Func<int, double> score, Func<int, int, double> pull, double extraVariance)
    {
        double ofBlanks = VarianceOfBlanks(rows, sample.Weights, pull, () => Mean(rows, score).StandardError);
        return Mean(rows, score, extraVariance + ofBlanks);
    }

    private double DoubtWithoutCounterparts()
    {
        int[] rows = [.. Stats.Spread(sample.Rows, 20_011).Where(row => sample.Compares(sample.Study[row]))];
        double Variation(double[] effects)
        {
            double mean = Stats.Mean(rows, row => effects[row], sample.Weights);
            return Stats.Mean(rows, row => Stats.Square(effects[row] - mean), sample.Weights);
        }

        // With several arms, an effect is the difference of two columns.
        double variation = Math.Min(2, heldOutEffects.Length) * heldOutEffects.Average(Variation);
        double noise = Stats.Mean(rows, row => Stats.Square(Error(row)), sample.Weights);
        return noise / Widening.FewestCounterparts + Widening.ShareOfVariation * variation;
    }

    // An arm with hardly any events shows hardly any noise. It gets the variance of one more, much as in Agresti and
    // Caffo's interval.
    private double UnseenEvents(int[] candidates, int arm)
    {
        const int EnoughEvents = 5;
        double[] recorded = sample.Recorded;
        double[] weights = sample.Weights;
        int[] rows = Array.FindAll(candidates, row => sample.Arm[row] == arm && !double.IsNaN(recorded[row]));
        double usual = Stats.Spread(rows.Length, 11).GroupBy(i => recorded[rows[i]]).MaxBy(same => same.Count())?.Key
            ?? 0;
        int events = rows.Where(row => recorded[row] != usual).Take(EnoughEvents).Count();
        if (events >= EnoughEvents || 2 * events >= rows.Length)
        {
            return 0;
        }

        double squaredSize = Stats.Mean(
            sample.AllRows.Where(row => Math.Abs(recorded[row] - usual) > 0),
            row => Stats.Square(recorded[row] - usual),
            weights
        );
        double effectiveRows =
            Stats.Square(rows.Sum(row => weights[row])) / rows.Sum(row => Stats.Square(weights[row]));
        return squaredSize / Stats.Square(effectiveRows + 2);
    }
}
