using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Tuning;
using MsrLearner.MLNet.Regression.Variances;

namespace MsrLearner.MLNet.Regression.Pooling;

/// <summary>
/// Regression with β_k = β_0 + δ_k, whose prior variances and noise levels are learned from the training rows alone.
/// </summary>
internal sealed class PartialPooling
{
    private const int MaxIterations = 16;
    private const int MaxRoughIterations = 6;

    // Learning stops when no estimate's shrinkage, nor any study's log noise, moves by more than this.
    private const double Settled = 0.02;
    private const double RoughlySettled = 0.1;

    private readonly Moments[] _studies;
    private readonly PriorGroup[] _groups;
    private readonly double[] _hiddenVariances;
    private readonly StudyCentres _centres;
    private readonly HierarchicalPosterior _posterior;

    // By study, the known part of its coefficients at the last solve.
    private readonly double[][] _offsets;

    /// <param name="studies">Each study's moments, for a target of variance near 1 and standardised columns.</param>
    /// <param name="groups">The prior. Columns in no group are free.</param>
    /// <param name="designEffects">
    /// How much each study's variance exceeds that of independent, equally weighted rows.
    /// </param>
    /// <param name="work">For cancellation.</param>
    /// <param name="fixedVariances">Prior variances to use as they are.</param>
    /// <param name="isNoiseKnown">Whether the moments are already in units of the noise, as a likelihood's are.</param>
    /// <param name="effects">The blocks whose shared slopes must come from differences within studies.</param>
    /// <param name="isRough">Whether the variances need only be roughly right.</param>
    public PartialPooling(
        Moments[] studies,
        PriorGroup[] groups,
        double[] designEffects,
        Work work,
        double[]? fixedVariances = null,
        bool isNoiseKnown = false,
        EffectBlock[]? effects = null,
        bool isRough = false
    )
    {
        _studies = studies;
        _groups = groups;
        _hiddenVariances = new double[groups.Length];
        Variances = fixedVariances
            ?? Array.ConvertAll(groups, group => group.Family.FixedVariance ?? group.Family.FirstVariance);
        double[] noise = Dense.Filled(studies.Length, 1);
        _centres = new StudyCentres(studies, effects ?? []);
        _offsets = Dense.Zeros(studies.Length, studies[0].Width);
        _posterior = new HierarchicalPosterior([.. studies.Select(_centres.Centred)], groups);
        Solve();

        // The offsets come from the solve before, so the first has none.
        if (isNoiseKnown && _centres.AreInUse)
        {
            Solve();
        }

        int mostIterations = isRough ? MaxRoughIterations : MaxIterations;
        for (
            int iteration = isNoiseKnown ? 1 : 0;
            iteration < (fixedVariances is null ? mostIterations : 1);
            iteration++
        )
        {
            work.ThrowIfCancelled();
            double[] updatedNoise = isNoiseKnown ? noise : NoiseLevels();
            double change = updatedNoise.Zip(noise, (now, before) => Math.Abs(Math.Log(now / before))).Max();
            noise = updatedNoise;
            change = fixedVariances is null && iteration > 0 ? Math.Max(change, UpdateVariances()) : 1;
            Solve();
            if (change < (isRough ? RoughlySettled : Settled))
            {
                break;
            }
        }

        void Solve() => SolveAt([.. noise.Select((level, k) => 1 / (level * designEffects[k]))]);
    }

    public double[] Variances { get; }

    public double[][] Coefficients { get; private set; } = [];

    public double[] Shared => _posterior.Shared;

    /// <summary>The covariance of β_0, widened by the doubt over which coefficients matter.</summary>
    public double[][] SharedCovariance()
    {
        double[][] covariance = Dense.Copy(_posterior.SharedCovariance);
        for (int g = 0; g < _groups.Length; g++)
        {
            if (_groups[g] is { IsDeviation: false, Columns: [int column] })
            {
                Widen(covariance, _posterior.SharedCovariance[column], column, _hiddenVariances[g]);
            }
        }

        return covariance;
    }

    /// <summary>That of every β_k, also widened by the doubt over how much the studies differ.</summary>
    public CoefficientCovariance Covariance()
    {
        CoefficientCovariance centred = _posterior.Covariance(SharedCovariance());
        double[][][] blocks = Array.ConvertAll(centred.Blocks!, Dense.Copy);
        foreach (int g in Enumerable.Range(0, _groups.Length).Where(g => _groups[g].IsDeviation))
        {
            // The further a study lies from the others, the more it matters how far it is shrunk.
            int column = _groups[g].Columns[0];
            double[] squares = Array.ConvertAll(_posterior.Coefficients, own =>
                Stats.Square(own[column] - Shared[column])
            );
            double perSquare = Stats.Ratio(_hiddenVariances[g] * squares.Count(square => square > 0), squares.Sum());
            for (int k = 0; k < blocks.Length; k++)
            {
                Widen(blocks[k], centred.Blocks![k][column], column, perSquare * squares[k]);
            }
        }

        return _centres.Uncentred(centred with { Blocks = blocks });
    }

    // Adds to one coefficient's variance, and moves the others with it as their covariances say.
    private static void Widen(double[][] covariance, double[] direction, int column, double variance)
    {
        double scale = Stats.Ratio(variance, Stats.Square(direction[column]));
        for (int row = 0; row < direction.Length; row++)
        {
            Dense.AddScaled(covariance[row], scale * direction[row], direction);
        }
    }

    private void SolveAt(double[] precisions)
    {
        bool hasSlopes = _centres.AreInUse && Shared.Length > 0;
        for (int k = 0; hasSlopes && k < _studies.Length; k++)
        {
            _offsets[k] = _centres.Offsets(Shared, k);
            _posterior.SetOffsets(k, _offsets[k]);
        }

        _posterior.Solve(precisions, Variances);
        Coefficients = [.. _posterior.Coefficients.Select(_centres.Uncentred)];
        Dense.AddScaled(Coefficients, 1, _offsets);
    }

    /// <returns>The largest change in the share of an estimate that is kept.</returns>
    private double UpdateVariances()
    {
        double change = 0;
        foreach (
            var family in Enumerable
                .Range(0, _groups.Length)
                .Where(g => _groups[g].Family.FixedVariance is null)
                .GroupBy(g => _groups[g].Family)
        )
        {
            int[] members = [.. family];
            GroupEvidence[] evidence = Array.ConvertAll(members, g => _posterior.Evidence(_groups[g], Variances[g]));
            LearnedVariance[] learned = VarianceLearner.Learn(family.Key, evidence);
            for (int m = 0; m < members.Length; m++)
            {
                double before = Variances[members[m]],
                    after = learned[m].Variance,
                    noise = evidence[m].Noise;
                change = Math.Max(change, Math.Abs(after / (after + noise) - before / (before + noise)));

                // Correlated columns would trade places for ever under a full step.
                Variances[members[m]] = Math.Pow(before, 0.35) * Math.Pow(after, 0.65);
                _hiddenVariances[members[m]] = learned[m].HiddenVariance;
            }
        }

        return change;
    }

    private double[] NoiseLevels()
    {
        double rows = _studies.Sum(study => study.Rows);
        double sharedFreedom = _groups
            .Select(
                (group, g) =>
                    group.IsDeviation
                        ? 0
                        : group.Columns.Sum(column => 1 - _posterior.SharedCovariance[column][column] / Variances[g])
            )
            .Sum();
        double[] squares = [.. _studies.Select((study, k) => study.ResidualSquares(Coefficients[k]))];
        double[] freedom =
        [
            .. _studies.Select(
                (study, k) =>
                    Math.Max(
                        0,
                        study.Rows * (1 - Stats.Ratio(1 + sharedFreedom, rows)) - _posterior.DeviationFreedom(k)
                    )
            ),
        ];

        // One row's worth of unit variance keeps a perfect fit from claiming no noise.
        double pooled = (squares.Sum() + 1) / (freedom.Sum() + 1);
        return
        [
            .. squares.Select(
                (sum, k) =>
                    Math.Max(
                        (sum + Shrinkage.NoiseRows * pooled) / (freedom[k] + Shrinkage.NoiseRows),
                        pooled / Shrinkage.LargestStudyPrecision
                    )
            ),
        ];
    }
}
