using MsrLearner.MLNet.Method.Nuisances;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Variances;

namespace MsrLearner.MLNet.Method.Evaluation;

/// <summary>
/// Γ = τ̂ + (a − e) / (e (1 − e)) × (y − m − (a − e) τ̂), from the row's own study. Its mean given x is the true effect
/// if either the propensity or the outcome model is right.
/// </summary>
internal sealed class DoublyRobustScores
{
    public DoublyRobustScores(Sample sample, NuisanceValues nuisances, double[] heldOutEffects)
    {
        Sample = sample;
        Weights = [.. sample.Weights.Select((weight, row) => sample.Compares(sample.Study[row]) ? weight : 0)];
        Rows = [.. sample.AllRows.Where(row => Weights[row] > 0)];
        (Scores, OutcomeResiduals, TreatmentResiduals) = (new double[sample.Rows], new double[sample.Rows], new double[sample.Rows]);
        foreach (int row in Rows)
        {
            double propensity = nuisances.OwnPropensity(sample, row), surprise = sample.Treatment[row] - propensity;
            (OutcomeResiduals[row], TreatmentResiduals[row]) = (nuisances.OutcomeResidual(sample, row), surprise);
            Scores[row] = heldOutEffects[row] + surprise / (propensity * (1 - propensity)) * (OutcomeResiduals[row] - surprise * heldOutEffects[row]);
        }
    }

    public Sample Sample { get; }

    /// <summary>The rows that have a score: those of positive weight, in studies that compare the arms.</summary>
    public int[] Rows { get; }

    public double[] Weights { get; }

    public double[] Scores { get; }

    public double[] OutcomeResiduals { get; }

    public double[] TreatmentResiduals { get; }

    /// <summary>The average effect of some rows; null if either arm is too thin among them for a standard error.</summary>
    public Estimate? Average(IEnumerable<int> candidates)
    {
        int[] rows = [.. candidates.Where(row => Weights[row] > 0)];
        bool IsThin(double arm) => rows.Count(row => Sample.Treatment[row] == arm) < Sample.FewestInAnArm
            || rows.Where(row => Sample.Treatment[row] == arm).Select(row => Sample.Units.OfRow[row]).Distinct().Take(2).Count() < 2;
        return IsThin(0) || IsThin(1) ? null : AverageOf(rows);
    }

    public Estimate AverageOf(int[] rows) => Mean(rows, row => Scores[row], Sample.IsRisk, UnseenEvents(rows, arm: 0) + UnseenEvents(rows, arm: 1));

    public Estimate Mean(int[] rows, Func<int, double> value, bool isRiskDifference = false, double extraVariance = 0)
    {
        double mean = Stats.Mean(rows, value, Weights);
        (double error, double freedom) = Sample.Units.Jackknife(rows, row => Weights[row] * (value(row) - mean), row => Weights[row]);
        return Stats.Interval(mean, Math.Sqrt(error * error + extraVariance), freedom, isRiskDifference);
    }

    /// <summary>Weighted least squares with robust standard errors. A column that the earlier ones explain gets null.</summary>
    public Estimate?[] Regress(Func<int, double> target, params Func<int, double>[] columns)
    {
        IEnumerable<Block> blocks = Rows.Chunk(RowGroup.MaxRows).Select(rows => new RowGroup(0, 0, rows))
            .Select(group => new Block(group, Array.ConvertAll(columns, group.Gather), group.Gather(target), group.Gather(row => Weights[row])));
        var moments = Moments.Of(columns.Length, blocks);
        double[][] inverse = Cholesky.Inverse(moments.Gram, Sandwich.Aliasing);
        double[] coefficients = Dense.Times(inverse, moments.Cross);
        double[][] covariance = Dense.Sandwich(inverse, Sandwich.Meat(Sample.Units, columns.Length, blocks.Select(block => block with { Target = block.Residuals(coefficients) })));
        int units = Sample.Units.AreRows ? Rows.Length : Rows.Select(row => Sample.Units.OfRow[row]).Distinct().Count(), freedom = Math.Max(1, units - columns.Length);
        return [.. coefficients.Select((value, j) => inverse[j][j] == 0 ? null : Stats.Interval(value, Math.Sqrt(Math.Max(0, covariance[j][j]) * units / freedom), freedom))];
    }

    // An arm with hardly any events shows hardly any noise. It gets the variance of one more, much as in Agresti and Caffo's interval.
    private double UnseenEvents(int[] candidates, double arm)
    {
        const int EnoughEvents = 5;
        int[] rows = Array.FindAll(candidates, row => Sample.Treatment[row] == arm && !double.IsNaN(Sample.Recorded[row]));
        double usual = Stats.Spread(rows.Length, 11).GroupBy(i => Sample.Recorded[rows[i]]).MaxBy(same => same.Count())?.Key ?? 0;
        int events = rows.Where(row => Sample.Recorded[row] != usual).Take(EnoughEvents).Count();
        if (events >= EnoughEvents || 2 * events >= rows.Length)
        {
            return 0;
        }

        double squaredSize = Stats.Mean(Rows.Where(row => Math.Abs(Sample.Recorded[row] - usual) > 0), row => Stats.Square(Sample.Recorded[row] - usual), Weights);
        double effectiveRows = Stats.Square(rows.Sum(row => Weights[row])) / rows.Sum(row => Stats.Square(Weights[row]));
        return squaredSize / Stats.Square(effectiveRows + 2);
    }
}
