using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Tuning;

namespace MsrLearner.MLNet.Method.Blanks;

/// <summary>What one arm of a study shows of a feature, in standard deviations given the features before it.</summary>
/// <param name="Value">Its mean, less what those features predict.</param>
/// <param name="Precision">The independent measurements behind that; 0 if there are none.</param>
internal readonly record struct Offset(double Value, double Precision);

/// <summary>
/// Pools one feature's offsets as a study's level plus an arm's imbalance. Randomised arms have no imbalance. In other
/// studies it varies about a shared one, which a study that never recorded the feature borrows.
/// </summary>
internal sealed class PooledOffsets
{
    private readonly Offset[][] _found;
    private readonly bool[] _isRandomised;
    private readonly int _arms;

    // The variance of a cell about its study's level plus its arm's shared imbalance.
    private readonly double _between;
    private readonly Imbalance _shared;

    /// <param name="found">By study and arm.</param>
    /// <param name="isRandomised">By study.</param>
    public PooledOffsets(Offset[][] found, bool[] isRandomised)
    {
        _found = found;
        _isRandomised = isRandomised;
        _arms = found[0].Length;
        _between = VarianceBetween(SharedImbalance(between: 0));
        _shared = SharedImbalance(_between);

        Offset[] levels = [.. found.Select((_, study) => Level(study, _shared, _between))];
        Values = [.. Shrunk(levels).Select((level, study) => OffsetsOf(study, level, levels[study].Value))];
    }

    /// <summary>The pooled offsets, by study and arm.</summary>
    public double[][] Values { get; }

    /// <summary>Whether some study that was not randomised measured the feature in two arms.</summary>
    public bool KnowsImbalance => Informative.Any();

    public bool IsMeasuredIn(int study) => _found[study].Any(IsMeasured);

    public bool IsMeasuredIn(int study, int arm) => IsMeasured(_found[study][arm]);

    private IEnumerable<int> Informative =>
        Enumerable.Range(0, _found.Length).Where(k => !_isRandomised[k] && _found[k].Count(IsMeasured) >= 2);

    /// <summary>The largest of the arms' shared imbalances, in its standard errors.</summary>
    public double LargestZ =>
        _shared
            .ByArm.Select((value, arm) => Stats.Ratio(Math.Abs(value), Math.Sqrt(_shared.Covariance[arm][arm])))
            .Max();

    /// <summary>
    /// The variance of a weighted sum of the <see cref="Values"/>, whose weights cancel in each study.
    /// </summary>
    public double VarianceOfSum(double[][] weights)
    {
        double own = 0;
        var onShared = new double[_arms];
        foreach (int study in Enumerable.Range(0, weights.Length).Where(k => !_isRandomised[k]))
        {
            for (int arm = 0; arm < _arms; arm++)
            {
                double borrowed = 1 - OwnShare(study, arm);
                own += Stats.Square(weights[study][arm]) * _between * borrowed;
                onShared[arm] += weights[study][arm] * borrowed;
            }
        }

        return own + Math.Max(0, Dense.QuadraticForm(_shared.Covariance, onShared));
    }

    private static bool IsMeasured(Offset offset) => offset.Precision > 0;

    private static double Weight(Offset offset, double between) => offset.Precision / (1 + offset.Precision * between);

    // Toward their mean, by DerSimonian and Laird's variance between them.
    private static IEnumerable<double> Shrunk(Offset[] levels)
    {
        double Mean(double between) =>
            Stats.Ratio(levels.Sum(one => Weight(one, between) * one.Value), levels.Sum(one => Weight(one, between)));

        double plain = Mean(between: 0);
        double total = levels.Sum(one => one.Precision);
        double excess =
            levels.Sum(one => one.Precision * Stats.Square(one.Value - plain)) - (levels.Count(IsMeasured) - 1);
        double information = total - Stats.Ratio(levels.Sum(one => Stats.Square(one.Precision)), total);
        double variance = levels.Count(IsMeasured) < 2 ? 0 : Math.Max(0, excess / information);
        double mean = Mean(variance);
        return levels.Select(one => mean + variance * Weight(one, variance) * (one.Value - mean));
    }

    private double OwnShare(int study, int arm) => _between * Weight(_found[study][arm], _between);

    private double[] OffsetsOf(int study, double level, double ownLevel)
    {
        double ImbalanceOf(Offset found, int arm) =>
            _shared.ByArm[arm] + OwnShare(study, arm) * (found.Value - ownLevel - _shared.ByArm[arm]);

        return [.. _found[study].Select((found, arm) => level + (_isRandomised[study] ? 0 : ImbalanceOf(found, arm)))];
    }

    private Offset Level(int study, Imbalance shared, double between)
    {
        bool isRandomised = _isRandomised[study];
        double[] weights = Array.ConvertAll(_found[study], found => Weight(found, isRandomised ? 0 : between));
        double[] values =
        [
            .. _found[study].Select((found, arm) => found.Value - (isRandomised ? 0 : shared.ByArm[arm])),
        ];
        return new Offset(Stats.Ratio(Dense.Dot(weights, values), weights.Sum()), weights.Sum());
    }

    // Least squares within studies. A prior of one standard deviation leaves arms that no study links at 0.
    private Imbalance SharedImbalance(double between)
    {
        double[][] information = Dense.Zeros(_arms, _arms);
        var sums = new double[_arms];
        foreach (int study in Informative)
        {
            double[] weights = Array.ConvertAll(_found[study], found => Weight(found, between));
            double[] values = Array.ConvertAll(_found[study], found => found.Value);
            double total = weights.Sum();
            double mean = Dense.Dot(weights, values) / total;
            for (int arm = 0; arm < _arms; arm++)
            {
                sums[arm] += weights[arm] * (values[arm] - mean);
                information[arm][arm] += weights[arm];
                Dense.AddScaled(information[arm], -weights[arm] / total, weights);
            }
        }

        double[][] withPrior = Dense.Copy(information);
        for (int arm = 0; arm < _arms; arm++)
        {
            withPrior[arm][arm]++;
        }

        double[][] inverse = Cholesky.Inverse(withPrior);
        return new Imbalance(Dense.Times(inverse, sums), Dense.Sandwich(inverse, information));
    }

    // By moments, with the prior counted as one more degree of freedom.
    private double VarianceBetween(Imbalance shared)
    {
        double squares = 0;
        double precision = 0;
        int cells = 0;
        foreach (int study in Informative)
        {
            double level = Level(study, shared, between: 0).Value;
            squares += _found[study]
                .Zip(shared.ByArm, (found, imbalance) =>
                    found.Precision * Stats.Square(found.Value - level - imbalance)
                )
                .Sum();
            precision += _found[study].Sum(found => found.Precision);
            cells += _found[study].Count(IsMeasured);
        }

        int freedom = Math.Max(0, cells - Informative.Count() - (_arms - 1));
        double found = freedom == 0 ? 0 : Math.Max(0, squares - freedom) / (precision * freedom / cells);
        double prior = Stats.Square(Imputing.SpreadOfImbalance) * shared.ByArm.Sum(Stats.Square) / (_arms - 1);
        return (freedom * found + prior) / (freedom + 1);
    }

    /// <summary>Each arm's imbalance, and their sampling covariance.</summary>
    private sealed record Imbalance(double[] ByArm, double[][] Covariance);
}
