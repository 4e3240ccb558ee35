using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;

namespace MsrLearner.MLNet.Method.Evaluation;

/// <summary>Sets one contrast's predicted effects against the doubly robust scores of the same rows.</summary>
internal sealed class HeldOutChecks
{
    private readonly DoublyRobustScores _scores;
    private readonly double[] _predicted;

    // What standard errors are multiplied by.
    private readonly double _inflation;

    /// <param name="scores">The rows' scores.</param>
    /// <param name="predicted">Each row's predicted effect.</param>
    /// <param name="folds">The folds, if each was predicted by a fit to the others.</param>
    public HeldOutChecks(DoublyRobustScores scores, double[] predicted, Folds? folds)
    {
        _scores = scores;
        _predicted = predicted;

        // Folds that predict each other count the same chance pattern twice, which can double a statistic's variance.
        _inflation = folds is null ? 1 : Math.Sqrt(2);
        Centred = CentredWithinFolds(folds);
    }

    /// <summary>The predictions less their fold's mean; all 0 if they differ only by rounding.</summary>
    public double[] Centred { get; }

    /// <summary>The same checks, on differences between people of one study only.</summary>
    /// <param name="scores">The rows' scores.</param>
    /// <param name="predicted">Each row's predicted effect in its own study.</param>
    /// <param name="folds">The folds, if each was predicted by a fit to the others.</param>
    public static HeldOutChecks WithinStudies(DoublyRobustScores scores, double[] predicted, Folds? folds)
    {
        double overall = Stats.Mean(scores.Rows, row => predicted[row], scores.Weights);
        double[] levelled = Dense.Filled(predicted.Length, overall);
        foreach (IEnumerable<int> cell in scores.Rows.GroupBy(row => (scores.Sample.Study[row], folds?.OfRow[row])))
        {
            double level = Stats.Mean(cell, row => predicted[row], scores.Weights);
            foreach (int row in cell)
            {
                levelled[row] += predicted[row] - level;
            }
        }

        return new HeldOutChecks(scores.Levelled(), levelled, folds);
    }

    public Ranking Rank(double sign) => new(_scores, Centred, sign, _inflation);

    public SubgroupEffect Subgroup(string name, int[] rows)
    {
        double predicted = Stats.Mean(rows, row => _predicted[row], _scores.Weights);
        return new SubgroupEffect(name, _scores.Sample.Cells.Rounded(rows.Length), predicted, _scores.Average(rows));
    }

    public RLossComparison CompareWithConstant()
    {
        double constant = _scores.Regress(OutcomeResidual, TreatmentResidual)[0]?.Value ?? 0;
        double Loss(int row, double effect) => Stats.Square(OutcomeResidual(row) - TreatmentResidual(row) * effect);
        double OfModel(int row) => Loss(row, _predicted[row]);
        double OfConstant(int row) => Loss(row, constant);

        Estimate gain = _scores.Mean(_scores.Rows, row => OfConstant(row) - OfModel(row));
        return new RLossComparison(
            Stats.Mean(_scores.Rows, OfModel, _scores.Weights),
            Stats.Mean(_scores.Rows, OfConstant, _scores.Weights),
            gain.Widened(_inflation)
        );
    }

    /// <summary>
    /// The best linear predictor test: y − m on (a − e), and on (a − e) times the centred prediction.
    /// </summary>
    public CalibrationTest Calibrate()
    {
        Estimate? slope = _scores.Regress(OutcomeResidual, TreatmentResidual, row =>
            TreatmentResidual(row) * Centred[row]
        )[1];

        // Out of fold, the extra variance lies in a long negative tail, so the interval needs widening and the
        // one-sided test does not.
        double pValue = slope is { StandardError: > 0 } ? Stats.UpperTail(slope.Value / slope.StandardError) : 1;
        return new CalibrationTest(slope?.Widened(_inflation), pValue, Fifths());
    }

    private double OutcomeResidual(int row) => _scores.OutcomeResiduals[row];

    private double TreatmentResidual(int row) => _scores.TreatmentResiduals[row];

    // A fold's mean prediction falls as its own outcomes rise, so only differences within a fold are compared.
    private double[] CentredWithinFolds(Folds? folds)
    {
        int FoldOf(int row) => folds?.OfRow[row] ?? 0;
        double MeanOf(int fold) =>
            Stats.Mean(_scores.Rows.Where(row => FoldOf(row) == fold), row => _predicted[row], _scores.Weights);

        double[] means = [.. Enumerable.Range(0, folds?.Count ?? 1).Select(MeanOf)];
        double[] centred = [.. _predicted.Select((value, row) => value - means[FoldOf(row)])];
        double negligible = 1e-6 * _scores.Sample.ScaleOf(row => _predicted[row]);
        return centred.All(value => Math.Abs(value) <= negligible) ? new double[centred.Length] : centred;
    }

    private SubgroupEffect[] Fifths()
    {
        const int Groups = 5;
        double[] sorted = Array.ConvertAll(_scores.Rows, row => Centred[row]);
        Array.Sort(sorted);
        double[] cuts = [.. Enumerable.Range(1, Groups - 1).Select(g => Stats.Quantile(sorted, (double)g / Groups))];

        int GroupOf(int row)
        {
            int group = 0;
            while (group < cuts.Length && cuts[group] < Centred[row])
            {
                group++;
            }

            return group + 1;
        }

        var groups = _scores
            .Rows.GroupBy(GroupOf)
            .Where(rows => !_scores.Sample.Cells.IsFew(rows.Count()))
            .OrderBy(rows => rows.Key);
        return [.. groups.Select(rows => Subgroup(FormattableString.Invariant($"{rows.Key}"), [.. rows]))];
    }
}
