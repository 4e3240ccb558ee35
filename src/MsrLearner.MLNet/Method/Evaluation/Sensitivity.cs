using System.Buffers;
using System.Numerics.Tensors;
using MsrLearner.MLNet.Method.Evaluation;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;

namespace MsrLearner.MLNet;

/// <summary>
/// How far a hidden confounder could move an effect, after Chernozhukov, Cinelli, Newey, Sharma and Syrgkanis, "Long
/// Story Short". One that explains a share c_y of the outcome's residual variance, and c_d of the Riesz representer's,
/// moves it by at most √(c_y c_d / (1 − c_d)) B.
/// </summary>
public sealed class Sensitivity
{
    // The covariance of the estimates of the effect and of B.
    private readonly double[][] _covariance;

    private Sensitivity(
        Units units,
        int[] rows,
        double[] weights,
        double effect,
        Func<int, RowTerms> termsOf,
        double leastError = 0
    )
    {
        double total = rows.Sum(row => weights[row]);
        RowTerms[] terms = ArrayPool<RowTerms>.Shared.Rent(weights.Length);
        foreach (int row in rows)
        {
            terms[row] = termsOf(row);
        }

        double noise = Stats.Mean(rows, row => terms[row].Noise, weights);
        double riesz = Stats.Mean(rows, row => terms[row].Riesz, weights);
        Effect = effect;
        Scale = Math.Sqrt(noise * riesz);

        // A row's influence on B, by the delta method.
        double OfScale(int row) =>
            Stats.Ratio(noise * (terms[row].Riesz - riesz) + riesz * (terms[row].Noise - noise), 2 * Scale);
        double[][] totals =
        [
            units.Totals(rows, row => weights[row] * terms[row].Influence / total),
            units.Totals(rows, row => weights[row] * OfScale(row) / total),
        ];
        _covariance = Dense.Products(totals, totals);
        ArrayPool<RowTerms>.Shared.Return(terms);

        // With no confounding, the limits are then no narrower than the effect's own interval.
        double widening = Math.Max(1, Stats.Ratio(leastError * leastError, _covariance[0][0]));
        foreach (double[] row in _covariance)
        {
            TensorPrimitives.Multiply(row, widening, row);
        }
    }

    /// <summary>The effect, θ.</summary>
    public double Effect { get; }

    /// <summary>B = √(σ² ν²), to which randomised studies add nothing.</summary>
    public double Scale { get; }

    /// <summary>
    /// The share of both residual variances that a confounder would have to explain, to bring the effect to 0.
    /// </summary>
    public double RobustnessValue
    {
        get
        {
            // The root of c² / (1 − c) = f², for f = θ / B.
            double f2 = Stats.Square(Effect / Scale);
            return double.IsFinite(f2) ? (Math.Sqrt(f2 * f2 + 4 * f2) - f2) / 2 : 1;
        }
    }

    /// <summary>The share that would bring its 95% interval to 0.</summary>
    public double RobustnessValueOfInterval
    {
        get
        {
            double low = 0;
            double high = RobustnessValue;
            for (int step = 0; step < 50; step++)
            {
                double middle = (low + high) / 2;
                if (Bounds(middle, middle) is { LowerLimit: > 0 } or { UpperLimit: < 0 })
                {
                    low = middle;
                }
                else
                {
                    high = middle;
                }
            }

            return low;
        }
    }

    /// <summary>The strongest measured covariates, as if each were the hidden one.</summary>
    public IReadOnlyList<ConfoundingBenchmark> Benchmarks { get; private set; } = [];

    /// <summary>The same for each study that was not randomised and has an average of its own.</summary>
    public IReadOnlyDictionary<string, Sensitivity> Studies { get; private set; } =
        new Dictionary<string, Sensitivity>();

    /// <summary>
    /// The same for one constant effect in the studies that were not randomised, which poor overlap troubles less; null
    /// within <see cref="Studies"/>.
    /// </summary>
    public Sensitivity? OfConstantEffect { get; private set; }

    /// <summary>Where the true effect lies, under a confounder of at most a given strength.</summary>
    /// <param name="outcomeShare">c_y, 0 or more.</param>
    /// <param name="treatmentShare">c_d, from 0 to below 1.</param>
    public ConfoundingBounds Bounds(double outcomeShare, double treatmentShare)
    {
        FitOptions.Require(
            outcomeShare >= 0 && treatmentShare is >= 0 and < 1,
            "A confounder's strength",
            (outcomeShare, treatmentShare),
            "two shares, from 0 to below 1"
        );
        double strength = Math.Sqrt(outcomeShare * treatmentShare / (1 - treatmentShare));
        double Margin(double sign) =>
            Stats.Z95 * Math.Sqrt(Math.Max(0, Dense.QuadraticForm(_covariance, [1, sign * strength])));
        return new ConfoundingBounds(
            Effect - strength * Scale,
            Effect + strength * Scale,
            Effect - strength * Scale - Margin(-1),
            Effect + strength * Scale + Margin(1)
        );
    }

    /// <returns>Null if every study that has both arms was randomised.</returns>
    internal static Sensitivity? Of(DoublyRobustScores scores, bool[] isRandomised)
    {
        Sample sample = scores.Sample;
        int[] exposed = Array.FindAll(scores.Rows, row => !isRandomised[sample.Study[row]]);
        if (exposed.Length == 0)
        {
            return null;
        }

        Sensitivity all = OfAverage(scores, scores.Rows, isRandomised);
        all.Studies = exposed
            .GroupBy(row => sample.Study[row])
            .Where(rows => scores.Average(rows) is not null)
            .OrderBy(rows => rows.Key)
            .ToDictionary(rows => sample.StudyNames[rows.Key], rows => OfAverage(scores, [.. rows], isRandomised));
        int[] paired = Array.FindAll(exposed, row => scores.TreatmentResiduals[row] != 0);
        all.OfConstantEffect = OfConstant(
            sample.Units,
            paired,
            scores.Weights,
            scores.OutcomeResiduals,
            scores.TreatmentResiduals
        );
        all.Benchmarks = [.. CovariateStrengths.Strongest(scores, paired).Select(all.Benchmark)];
        return all;
    }

    internal static Sensitivity OfConstant(
        Units units,
        int[] rows,
        double[] weights,
        double[] outcomeResiduals,
        double[] treatmentResiduals
    )
    {
        double riesz = 1 / Stats.Mean(rows, row => Stats.Square(treatmentResiduals[row]), weights);
        double effect = riesz * Stats.Mean(rows, row => treatmentResiduals[row] * outcomeResiduals[row], weights);
        RowTerms TermsOf(int row)
        {
            double representer = riesz * treatmentResiduals[row];
            double error = outcomeResiduals[row] - effect * treatmentResiduals[row];
            return new RowTerms(representer * error, error * error, 2 * riesz - representer * representer);
        }

        return new Sensitivity(units, rows, weights, effect, TermsOf);
    }

    private static Sensitivity OfAverage(DoublyRobustScores scores, int[] rows, bool[] isRandomised)
    {
        Sample sample = scores.Sample;
        ArmScores byArm = scores.ByArm;
        Contrast contrast = scores.Contrast;
        Estimate effect = scores.AverageOf(rows);
        double mean = Stats.Mean(rows, row => scores.Scores[row], scores.Weights);
        double Exposed(int row) => isRandomised[sample.Study[row]] ? 0 : 1;
        double InPair(int row) => scores.TreatmentResiduals[row] == 0 ? 0 : Exposed(row);

        // Two estimates of ν², the Riesz representer's mean square. The debiased one can fall below 0.
        double Plain(int row) => InPair(row) / Stats.Square(byArm.Chance(row, sample.Arm[row]));
        double Debiased(int row) =>
            2 * Exposed(row) * (1 / byArm.Chance(row, contrast.Arm) + 1 / byArm.Chance(row, contrast.Against))
            - Plain(row);
        Func<int, double> riesz = Stats.Mean(rows, Debiased, scores.Weights) > 0 ? Debiased : Plain;

        RowTerms TermsOf(int row) =>
            new(scores.Scores[row] - mean, InPair(row) * Stats.Square(byArm.Error(row)), riesz(row));
        return new Sensitivity(sample.Units, rows, scores.Weights, effect.Value, TermsOf, effect.StandardError);
    }

    private ConfoundingBenchmark Benchmark(CovariateStrength one) =>
        new(
            string.Join(" + ", one.Covariates),
            one.OutcomeShare,
            one.TreatmentShare,
            Bounds(one.OutcomeShare, one.TreatmentShare)
        )
        {
            Covariates = one.Covariates,
        };

    /// <summary>A row's influence on θ, and its terms in the means σ² and ν².</summary>
    private readonly record struct RowTerms(double Influence, double Noise, double Riesz);
}

/// <summary>Where an effect lies under a confounder of a given strength.</summary>
/// <param name="Lower">The estimate less the largest bias.</param>
/// <param name="Upper">The estimate plus it.</param>
/// <param name="LowerLimit">The lower bound less 1.96 of its standard errors.</param>
/// <param name="UpperLimit">The upper bound plus 1.96 of its own.</param>
public sealed record ConfoundingBounds(double Lower, double Upper, double LowerLimit, double UpperLimit);

/// <summary>The strength of a measured covariate as a confounder.</summary>
/// <param name="Covariate">The covariate or, with its close correlates, as in "sbp + dbp".</param>
/// <param name="OutcomeShare">c_y: how much the outcome's residual variance grows without it.</param>
/// <param name="TreatmentShare">c_d: how much it adds to the Riesz representer's variance.</param>
/// <param name="Bounds">The effect under a hidden confounder as strong.</param>
public sealed record ConfoundingBenchmark(
    string Covariate,
    double OutcomeShare,
    double TreatmentShare,
    ConfoundingBounds Bounds
)
{
    /// <summary>The covariates that were left out together.</summary>
    public IReadOnlyList<string> Covariates
    {
        get => field ?? [Covariate];
        init;
    }
}
