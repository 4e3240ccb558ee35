using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Factorization;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Pooling;

namespace MsrLearner.MLNet.Method.Summaries;

/// <summary>
/// A random-effects network meta-analysis of the studies' own averages, with one variance between studies for every
/// pair of arms.
/// </summary>
internal sealed class NetworkMeans
{
    private readonly int _arms;
    private readonly Dictionary<Contrast, IReadOnlyList<StudySummary>> _studiesOf;

    // By study, the arms that it has an estimate of its own for.
    private readonly int[][] _armsOf;
    private readonly RandomEffects? _consistent;

    public NetworkMeans(int arms, Dictionary<Contrast, IReadOnlyList<StudySummary>> studiesOf)
    {
        _arms = arms;
        _studiesOf = studiesOf;
        _armsOf = [.. studiesOf.Values.First().Select((_, k) => ArmsWithEstimates(k))];
        _consistent = Fit(split: null);
    }

    /// <returns>Null unless the studies link the pair, and repeat some comparison.</returns>
    public Estimate? Mean(Contrast pair) => _consistent is { Freedom: > 0 } ? _consistent.Of(Weights(pair)) : null;

    /// <summary>
    /// Node-splitting: the studies with both arms get their own effect for this pair, and the gap is judged against
    /// the spread that is left.
    /// </summary>
    /// <returns>Null if no spread is left to judge it by.</returns>
    public LoopTest? Inconsistency(Contrast pair)
    {
        if (Fit(pair) is not { Freedom: > 0 } split || split.Of([.. new double[_arms], 1]) is not { } gap)
        {
            return null;
        }

        return new LoopTest(Stats.TwoSided(gap.Value / gap.StandardError, split.Freedom), split.Freedom);
    }

    private int[] ArmsWithEstimates(int study)
    {
        IEnumerable<Contrast> own = _studiesOf.Keys.Where(pair => _studiesOf[pair][study].HasOwnEstimate);
        return [.. own.SelectMany(pair => new[] { pair.Arm, pair.Against }).Distinct().Order()];
    }

    private RandomEffects? Fit(Contrast? split)
    {
        IEnumerable<int> studies = Enumerable.Range(0, _armsOf.Length).Where(k => _armsOf[k].Length > 1);
        Finding[] findings = [.. studies.SelectMany(k => FindingsOf(k, split))];
        return findings.Length > 0 ? new RandomEffects(findings) : null;
    }

    // A level for each arm, and then the gap of a split pair.
    private double[] Weights(Contrast pair)
    {
        var weights = new double[_arms + 1];
        weights[pair.Arm] = 1;
        weights[pair.Against] = -1;
        return weights;
    }

    // A study's comparisons with its first arm are correlated, both within it and between studies. They are turned
    // into independent ones whose variance between studies is still τ².
    private IEnumerable<Finding> FindingsOf(int study, Contrast? split)
    {
        int[] arms = _armsOf[study];
        Contrast[] pairs = [.. arms.Skip(1).Select(arm => new Contrast(arm, arms[0]))];
        double Variance(int arm, int against) =>
            arm == against ? 0 : Stats.Square(Own(new(arm, against), study).StandardError);
        double Within(int i, int j) =>
            (Variance(pairs[i].Arm, arms[0]) + Variance(pairs[j].Arm, arms[0]) - Variance(pairs[i].Arm, pairs[j].Arm))
            / 2;

        double[] Design(Contrast pair)
        {
            double[] design = Weights(pair);
            if (split is { } own && arms.Contains(own.Arm) && arms.Contains(own.Against))
            {
                design[^1] = (design[own.Arm] - design[own.Against]) / 2;
            }

            return design;
        }

        MatrixBuilder<double> build = Matrix<double>.Build;
        Matrix<double> between = build.Dense(pairs.Length, pairs.Length, (i, j) => i == j ? 1 : 0.5);
        Matrix<double> whitening = between.Cholesky().Factor.Inverse();
        Matrix<double> within = whitening * build.Dense(pairs.Length, pairs.Length, Within) * whitening.Transpose();
        Evd<double> axes = within.Evd(Symmetricity.Symmetric);
        Matrix<double> rotation = axes.EigenVectors.Transpose() * whitening;

        Matrix<double> values = rotation * build.Dense(pairs.Length, 1, (i, _) => Own(pairs[i], study).Value);
        double[][] designs = (rotation * build.DenseOfRowArrays(pairs.Select(Design))).ToRowArrays();
        double leastVariance = 1e-6 * within.Trace();
        return designs.Select((design, i) => new Finding(values[i, 0], Math.Max(leastVariance, axes.D[i, i]), design));
    }

    private Estimate Own(Contrast pair, int study) =>
        _studiesOf.TryGetValue(pair, out IReadOnlyList<StudySummary>? studies)
            ? studies[study].AverageEffect
            : _studiesOf[new Contrast(pair.Against, pair.Arm)][study].AverageEffect.Negated();
}

/// <summary>A test of direct against indirect evidence.</summary>
/// <param name="PValue">Two-sided.</param>
/// <param name="Freedom">That of the spread which the gap was judged against.</param>
internal sealed record LoopTest(double PValue, int Freedom);
