using MsrLearner.MLNet.Numerics;

namespace MsrLearner.MLNet.Method.Rules;

/// <summary>
/// Finds the tree of depth at most two with the largest sum of rewards, less a penalty for each split, as in Athey and
/// Wager, "Policy Learning with Observational Data". It tries every pair of features and cuts, from one table of sums
/// for each pair.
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

    /// <param name="x">All rows' features, with NaN for a blank.</param>
    /// <param name="features">Those that a rule may use.</param>
    /// <param name="rewards">By row and then arm, times the row's weight.</param>
    /// <param name="work">The threads.</param>
    public RuleSearch(FeatureMatrix x, int[] features, double[][] rewards, Work work)
    {
        // A feature with blanks is searched twice: with them below every cut, and above.
        bool HasBlanks(int feature) => Enumerable.Range(0, x.Rows).Any(row => float.IsNaN(x[row][feature]));
        _features = [.. features, .. features.Where(HasBlanks)];
        float BlanksAt(int f) => f < features.Length ? float.NegativeInfinity : float.PositiveInfinity;

        _rewards = rewards;
        _arms = rewards[0].Length;
        _cuts = work.Map(_features.Length, f => Cuts(x, _features[f]));
        _bins = work.Map(_features.Length, f => Bins(x, _features[f], _cuts[f], BlanksAt(f)));
    }

    /// <summary>A split must leave this many rows on each side.</summary>
    public int FewestInALeaf { get; init; } = 20;

    /// <summary>With more features than this, those with the best single splits are searched.</summary>
    public int MostFeatures { get; init; } = 40;

    // A set of rows is summed as each arm's rewards, and then the count.
    private int Stride => _arms + 1;

    public RuleTree Best(int[] rows, double penalty)
    {
        var total = new double[Stride];
        foreach (int row in rows)
        {
            Add(total, row);
        }

        Choice best = Leaf(total);
        var anySplit = new Choice(double.MinValue, best.Tree);
        double Alone(int f) => BestSplit(f, Margin(rows, f), total, penalty: 0, anySplit).Value;
        int[] searched = [.. Enumerable.Range(0, _features.Length).OrderByDescending(Alone).Take(MostFeatures)];
        foreach (int first in searched)
        {
            best = BestWithRoot(first, searched, rows, total, penalty, best);
        }

        return best.Tree;
    }

    private static float[] Cuts(FeatureMatrix x, int feature)
    {
        int[] measured = [.. Enumerable.Range(0, x.Rows).Where(row => !float.IsNaN(x[row][feature]))];
        double[] sorted =
        [
            .. Stats.Spread(measured.Length, MostRowsForCuts).Select(i => (double)x[measured[i]][feature]).Order(),
        ];
        double[] distinct = [.. sorted.Distinct()];
        double[] cuts = distinct.Length <= MostBins ? distinct[..^1] : Stats.RoundCuts(sorted, MostBins);
        return Array.ConvertAll(cuts, cut => (float)cut);
    }

    private static byte[] Bins(FeatureMatrix x, int feature, float[] cuts, float blanksAt)
    {
        var bins = new byte[x.Rows];
        for (int row = 0; row < bins.Length; row++)
        {
            float value = x[row][feature];
            int found = Array.BinarySearch(cuts, float.IsNaN(value) ? blanksAt : value);
            bins[row] = (byte)(found < 0 ? ~found : found);
        }

        return bins;
    }

    // The best tree that splits first on one feature, if it beats the best so far.
    private Choice BestWithRoot(int first, int[] searched, int[] rows, double[] total, double penalty, Choice best)
    {
        double[][] below = SumsUpToEachCut(rows, first);
        double[][] above = Array.ConvertAll(below, part => total.Zip(part, (all, own) => all - own).ToArray());

        // The best subtree on either side of each cut.
        Choice[] lows = Array.ConvertAll(below, part => Leaf(part));
        Choice[] highs = Array.ConvertAll(above, part => Leaf(part));
        foreach (int second in searched)
        {
            double[][] table = Table(rows, first, second);
            var low = new double[table[0].Length];
            var high = new double[low.Length];
            foreach (double[] line in table)
            {
                Dense.AddScaled(high, 1, line);
            }

            for (int cut = 0; cut < below.Length; cut++)
            {
                Dense.AddScaled(low, 1, table[cut]);
                Dense.AddScaled(high, -1, table[cut]);
                lows[cut] = BestSplit(second, low, below[cut], penalty, lows[cut]);
                highs[cut] = BestSplit(second, high, above[cut], penalty, highs[cut]);
            }
        }

        for (int cut = 0; cut < below.Length; cut++)
        {
            double value = lows[cut].Value + highs[cut].Value - penalty;
            bool hasRows = Math.Min(below[cut][^1], above[cut][^1]) >= FewestInALeaf;
            if (hasRows && lows[cut].Tree != highs[cut].Tree && value > best.Value)
            {
                best = new Choice(value, Split(first, cut, lows[cut].Tree, highs[cut].Tree));
            }
        }

        return best;
    }

    private double[][] SumsUpToEachCut(int[] rows, int feature)
    {
        double[] margin = Margin(rows, feature);
        double[][] sums = Dense.Zeros(_cuts[feature].Length, Stride);
        var running = new double[Stride];
        for (int cut = 0; cut < sums.Length; cut++)
        {
            for (int j = 0; j < Stride; j++)
            {
                running[j] += margin[cut * Stride + j];
                sums[cut][j] = running[j];
            }
        }

        return sums;
    }

    private RuleTree Split(int feature, int cut, RuleTree low, RuleTree high) =>
        new(0, _features[feature], _cuts[feature][cut], low, high);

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
        byte[] down = _bins[first];
        byte[] across = _bins[second];
        foreach (int row in rows)
        {
            Add(table[down[row]].AsSpan(across[row] * Stride), row);
        }

        return table;
    }

    private double[] Margin(int[] rows, int feature)
    {
        var margin = new double[(_cuts[feature].Length + 1) * Stride];
        foreach (int row in rows)
        {
            Add(margin.AsSpan(_bins[feature][row] * Stride), row);
        }
        return margin;
    }

    private Choice Leaf(ReadOnlySpan<double> sums)
    {
        int arm = BestArm(sums);
        return new Choice(sums[arm], new RuleTree(arm));
    }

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
        Span<double> low = stackalloc double[Stride];
        Span<double> high = stackalloc double[Stride];
        for (int cut = 0; cut < _cuts[feature].Length; cut++)
        {
            for (int j = 0; j < low.Length; j++)
            {
                low[j] += byBin[cut * low.Length + j];
                high[j] = total[j] - low[j];
            }

            int below = BestArm(low);
            int above = BestArm(high);
            double value = low[below] + high[above] - penalty;
            if (below != above && Math.Min(low[^1], high[^1]) >= FewestInALeaf && value > best.Value)
            {
                best = new Choice(value, Split(feature, cut, new RuleTree(below), new RuleTree(above)));
            }
        }

        return best;
    }

    private readonly record struct Choice(double Value, RuleTree Tree);
}
