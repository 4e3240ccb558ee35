using System.Numerics.Tensors;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Bases;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Variances;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Regression.Hazards;

/// <summary>
/// The log of a hazard's ratio to a pooled baseline, in each interval of time. It has a block of coefficients for all
/// arms and one for each arm's column. A block holds a basis and then terms of time, so hazards need not be
/// proportional between arms or studies.
/// </summary>
/// <param name="Arms">The number of arms.</param>
/// <param name="Basis">v(x).</param>
/// <param name="TimeTerms">By interval.</param>
/// <param name="Baseline">The pooled cumulative hazard of each interval.</param>
/// <param name="Coefficients">By study.</param>
/// <param name="Covariance">Absent from the fits that only serve cross-validation.</param>
internal sealed record HazardModel(
    int Arms,
    Basis Basis,
    double[][] TimeTerms,
    double[] Baseline,
    double[][] Coefficients,
    CoefficientCovariance? Covariance = null
)
{
    // Further than this, a ratio is a wild covariate's doing.
    public const double LargestLogRatio = 12;

    internal int Intervals => TimeTerms.Length;

    internal int BlockWidth => Basis.Width + TimeTerms[0].Length;

    internal int Blocks => 1 + new ArmCoding(Arms).Columns;

    internal int Width => Blocks * BlockWidth;

    public static double Ratio(double logRatio) => Math.Exp(Math.Clamp(logRatio, -LargestLogRatio, LargestLogRatio));

    public double Factor(int arm, int block) => block == 0 ? 1 : new ArmCoding(Arms).Centred(arm, block - 1);

    /// <summary>The blocks summed into the coefficients of one arm in one study.</summary>
    public void InArm(int study, int arm, Span<double> coefficients)
    {
        coefficients.Clear();
        for (int block = 0; block < Blocks; block++)
        {
            Dense.AddScaled(
                coefficients,
                Factor(arm, block),
                Coefficients[study].AsSpan(block * coefficients.Length, coefficients.Length)
            );
        }
    }

    /// <summary>The hazard ratio in each interval, given the basis's values.</summary>
    public void Ratios(ReadOnlySpan<double> values, int study, int arm, Span<double> ratios)
    {
        Span<double> coefficients = BlockWidth <= 512 ? stackalloc double[BlockWidth] : new double[BlockWidth];
        InArm(study, arm, coefficients);
        double index = Dense.Dot(values, coefficients[..values.Length]);
        for (int j = 0; j < ratios.Length; j++)
        {
            ratios[j] = Ratio(index + Dense.Dot(TimeTerms[j], coefficients[values.Length..]));
        }
    }

    /// <summary>Carries a value's slopes in each interval's log ratio through to a study's coefficients.</summary>
    public void AddGradient(
        ReadOnlySpan<double> values,
        int arm,
        ReadOnlySpan<double> slopes,
        double weight,
        Span<double> gradient
    )
    {
        for (int block = 0; block < Blocks; block++)
        {
            Span<double> own = gradient.Slice(block * BlockWidth, BlockWidth);
            double factor = weight * Factor(arm, block);
            Dense.AddScaled(own[..values.Length], factor * TensorPrimitives.Sum(slopes), values);
            for (int j = 0; j < slopes.Length; j++)
            {
                Dense.AddScaled(own[values.Length..], factor * slopes[j], TimeTerms[j]);
            }
        }
    }

    public void Validate(int featureCount, int studies)
    {
        const string Part = "a hazard model";
        const int MostIntervals = 64;
        Basis.Validate(featureCount, studies);
        Integrity.Require(
            Intervals is > 0 and <= MostIntervals
                && Baseline.Length == Intervals
                && Baseline.All(hazard => hazard >= 0)
                && Covariance is not null,
            Part
        );
        Integrity.RequireMatrix(TimeTerms, Intervals, Intervals - 1, Part);
        Integrity.RequireMatrix(Coefficients, studies, Width, Part);
        Covariance.Validate(studies, Width);
    }
}
