using MsrLearner.MLNet.Numerics;

namespace MsrLearner.MLNet.Method.Rules;

/// <summary>
/// Finds the tree of depth at most two with the largest sum of rewards, less a penalty for each split, as in Athey and Wager,
/// "Policy Learning with Observational Data". It tries every pair of features and cuts, from one table of sums for each pair.
/// </summary>
internal sealed class RuleSearch
{
    private const int MostBins = 32;
    private const int MostRowsForCuts = 20_011;

    private readonly int[] _features;
    private readonly double[][] _rewards;
    private readonly int _arms;
    private readonly float[][] _cuts;
    private readonly byte[][] _bins;

    /// <param name="x">All rows' features.</param>
    /// <param name="features">Those that a rule may use.</param>
    /// <param name="rewards">By row and then arm, times the row's weight.</param>
    /// <param name="work">The threads.</param>
    public RuleSearch(FeatureMatrix x, int[] features, double[][] rewards, Work work)
    {
        (_features, _rewards, _arms) = (features, rewards, rewards[0].Length);
        _cuts = work.Map(features.Length, f =>
        {
            double[] sorted =
                [.. Stats.Spread(x.Rows, MostRowsForCuts).Select(row => (double)x[row][features[f]]).Order()],
                distinct = [.. sorted.Distinct()];
            return Array.ConvertAll(
                distinct.Length <= MostBins ? distinct[..^1] : Stats.RoundCuts(sorted, MostBins),
                cut => (float)cut
            );
        });
        _bins = work.Map(features.Length, f =>
            Enumerable
                .Range(0, x.Rows)
                .Select(row =>
                    (byte)(Array.BinarySearch(_cuts[f], x[row][features[f]]) is var found && found < 0 ? ~found : found)
                )
                .ToArray()
        );
    }

    /// <summary>A split must leave this many rows on each side.</summary>
    public int FewestInALeaf { get; init; } = 20;

    /// <summary>With more features than this, those with the best single splits are searched.</summary>
    public int MostFeatures { get; init; } = 40;

    private int Stride => _arms + 1;

    public RuleTree Best(int[] rows, double penalty)
    {
        double[] total = new double[Stride];
        Array.ForEach(rows, row => Add(total, row));
        Choice best = Leaf(total);
        double Alone(int f) =>
            BestSplit(f, Margin(rows, f), total, penalty: 0, new Choice(double.MinValue, best.Tree)).Value;
        int[] searched = [.. Enumerable.Range(0, _features.Length).OrderByDescending(Alone).Take(MostFeatures)];
        foreach (int first in searched)
        {
            double[] margin = Margin(rows, first);
            double[][] below =
            [
                .. _cuts[first]
                    .Select(
                        (_, cut) =>
                            Enumerable
                                .Range(0, Stride)
                                .Select(j => Enumerable.Range(0, cut + 1).Sum(bin => margin[bin * Stride + j]))
                                .ToArray()
                    ),
            ];
            double[][] above = Array.ConvertAll(below, part => total.Zip(part, (all, own) => all - own).ToArray());
            (Choice[] lows, Choice[] highs) = (
                Array.ConvertAll(below, part => Leaf(part)),
                Array.ConvertAll(above, part => Leaf(part))
            );
            foreach (int second in searched)
            {
                double[][] table = Table(rows, first, second);
                double[] low = new double[table[0].Length],
                    high = new double[low.Length];
                Array.ForEach(table, line => Dense.AddScaled(high, 1, line));
                for (int cut = 0; cut < below.Length; cut++)
                {
                    Dense.AddScaled(low, 1, table[cut]);
                    Dense.AddScaled(high, -1, table[cut]);
                    (lows[cut], highs[cut]) = (
                        BestSplit(second, low, below[cut], penalty, lows[cut]),
                        BestSplit(second, high, above[cut], penalty, highs[cut])
                    );
                }
            }

            for (int cut = 0; cut < below.Length; cut++)
            {
                double value = lows[cut].Value + highs[cut].Value - penalty;
                bool isAllowed =
                    Math.Min(below[cut][^1], above[cut][^1]) >= FewestInALeaf && lows[cut].Tree != highs[cut].Tree;
                best =
                    isAllowed && value > best.Value
                        ? new Choice(
                            value,
                            new RuleTree(0, _features[first], _cuts[first][cut], lows[cut].Tree, highs[cut].Tree)
                        )
                        : best;
            }
        }

        return best.Tree;
    }

    private void Add(Span<double> sums, int row)
    {
        double[] rewards = _rewards[row];
        for (int arm = 0; arm < rewards.Length; arm++)
        {
            sums[arm] += rewards[arm];
        }

        sums[rewards.Length]++;
    }

    // By the first feature's bin, then the second's: each arm's sum of rewards, and the count.
    private double[][] Table(int[] rows, int first, int second)
    {
        double[][] table = Dense.Zeros(_cuts[first].Length + 1, (_cuts[second].Length + 1) * Stride);
        (byte[] down, byte[] across) = (_bins[first], _bins[second]);
        foreach (int row in rows)
        {
            Add(table[down[row]].AsSpan(across[row] * Stride), row);
        }

        return table;
    }

    private double[] Margin(int[] rows, int feature)
    {
        var margin = new double[(_cuts[feature].Length + 1) * Stride];
        Array.ForEach(rows, row => Add(margin.AsSpan(_bins[feature][row] * Stride), row));
        return margin;
    }

    private Choice Leaf(ReadOnlySpan<double> sums) =>
        BestArm(sums) is var arm ? new Choice(sums[arm], new RuleTree(arm)) : default;

    private int BestArm(ReadOnlySpan<double> sums)
    {
        int best = 0;
        for (int arm = 1; arm < _arms; arm++)
        {
            best = sums[arm] > sums[best] ? arm : best;
        }

        return best;
    }

    private Choice BestSplit(int feature, double[] byBin, double[] total, double penalty, Choice best)
    {
        Span<double> low = stackalloc double[Stride],
            high = stackalloc double[Stride];
        for (int cut = 0; cut < _cuts[feature].Length; cut++)
        {
            for (int j = 0; j < low.Length; j++)
            {
                low[j] += byBin[cut * low.Length + j];
                high[j] = total[j] - low[j];
            }

            (int below, int above) = (BestArm(low), BestArm(high));
            if (
                below != above
                && Math.Min(low[^1], high[^1]) >= FewestInALeaf
                && low[below] + high[above] - penalty > best.Value
            )
            {
                best = new Choice(
                    low[below] + high[above] - penalty,
                    new RuleTree(0, _features[feature], _cuts[feature][cut], new RuleTree(below), new RuleTree(above))
                );
            }
        }

        return best;
    }

    private readonly record struct Choice(double Value, RuleTree Tree);
}
