using System.Buffers;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Learners;
using MsrLearner.MLNet.Regression.Tuning;

namespace MsrLearner.MLNet.Regression.Boosting;

/// <summary>
/// Least-squares boosting from histograms, splitting the best leaf first, as in Ke et al.'s LightGBM.
/// </summary>
internal sealed class BinnedTrees(BinnedInputs inputs, Work work) : IRoundLearner
{
    public Work Work => work;

    public RoundParts Fit(RoundRows rows) => new(TreeShape.TreesPerRound, Trees(rows));

    // Sums are pairs: Σ weight × residual, then Σ weight.
    private static double Worth(Vector128<double> sums) => sums[0] * sums[0] / (sums[1] + TreeShape.Ridge);

    // Without a division, since nearly every split fails.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool AreWorthMore(Vector128<double> one, Vector128<double> other, double bar)
    {
        double ofOne = one[1] + TreeShape.Ridge;
        double ofOther = other[1] + TreeShape.Ridge;
        return one[0] * one[0] * ofOther + other[0] * other[0] * ofOne > bar * ofOne * ofOther;
    }

    private IEnumerable<RowFunction> Trees(RoundRows data)
    {
        double level = Dense.Dot(data.Labels, data.Weights) / data.Rows.Length;
        var rows = new Row[data.Rows.Length];
        for (int t = 0; t < rows.Length; t++)
        {
            rows[t] = new Row(data.Rows[t], (float)data.Weights[t], data.Labels[t] - level);
        }

        for (int count = 0; count < TreeShape.TreesPerRound; count++)
        {
            work.ThrowIfCancelled();
            Tree tree = Grow(rows, count == 0 ? level : 0);
            yield return tree;
            if (tree.Features.Length == 0)
            {
                yield break;
            }
        }
    }

    // Takes the tree's values from the residuals. A leaf is a stretch of the order, which keeps its rows ascending.
    private Tree Grow(Row[] rows, double level)
    {
        int size = inputs.Starts[^1];
        Vector128<double>[] histograms = ArrayPool<Vector128<double>>.Shared.Rent(TreeShape.Leaves * size);
        int[] order = ArrayPool<int>.Shared.Rent(2 * rows.Length);
        for (int t = 0; t < rows.Length; t++)
        {
            order[t] = t;
        }

        Span<Vector128<double>> Histogram(int slot) => histograms.AsSpan(slot * size, size);
        Span<int> Stretch(Range range) => order.AsSpan(range);
        Vector128<double> total = Fill(Histogram(0), rows, Stretch(..rows.Length));
        List<Leaf> leaves = [new(..rows.Length, 0, total, BestSplit(Histogram(0), total))];
        (List<int> features, List<float> thresholds, List<int> left, List<int> right) = ([], [], [], []);
        while (leaves.Count < TreeShape.Leaves && leaves.MaxBy(leaf => leaf.Best.Gain) is { Best.Gain: > 0 } parent)
        {
            (int index, Split split) = (leaves.IndexOf(parent), parent.Best);
            foreach (List<int> side in new[] { left, right }.Where(side => side.Contains(~index)))
            {
                side[side.IndexOf(~index)] = features.Count;
            }

            features.Add(split.Input);
            thresholds.Add(inputs.Cuts[split.Input][split.Bin]);
            left.Add(~index);
            right.Add(~leaves.Count);

            // The smaller child is counted, and the larger is what that leaves of its parent. The last two need no
            // search.
            int middle =
                parent.Rows.Start.Value + Partition(rows, Stretch(parent.Rows), order.AsSpan(rows.Length), split);
            Leaf below = new(parent.Rows.Start..middle, parent.Slot, split.Below, default),
                above = new(middle..parent.Rows.End, parent.Slot, parent.Sums - split.Below, default);
            if (leaves.Count + 1 < TreeShape.Leaves)
            {
                bool isBelowSmaller = Stretch(below.Rows).Length < Stretch(above.Rows).Length;
                (below, above) = isBelowSmaller
                    ? (below with { Slot = leaves.Count }, above)
                    : (below, above with { Slot = leaves.Count });
                Fill(Histogram(leaves.Count), rows, Stretch(isBelowSmaller ? below.Rows : above.Rows));
                Subtract(Histogram(parent.Slot), Histogram(leaves.Count));
                (below, above) = (
                    below with
                    {
                        Best = BestSplit(Histogram(below.Slot), below.Sums),
                    },
                    above with
                    {
                        Best = BestSplit(Histogram(above.Slot), above.Sums),
                    }
                );
            }

            leaves[index] = below;
            leaves.Add(above);
        }

        double[] values =
        [
            .. leaves.Select(leaf => TreeShape.LearningRate * leaf.Sums[0] / (leaf.Sums[1] + TreeShape.Ridge)),
        ];
        for (int leaf = 0; leaf < values.Length; leaf++)
        {
            foreach (int t in Stretch(leaves[leaf].Rows))
            {
                rows[t].Residual -= values[leaf];
            }
        }

        ArrayPool<int>.Shared.Return(order);
        ArrayPool<Vector128<double>>.Shared.Return(histograms);
        return new Tree
        {
            Features = [.. features],
            Thresholds = [.. thresholds],
            Left = [.. left],
            Right = [.. right],
            Leaves = Array.ConvertAll(values, value => level + value),
        };
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Vector128<double> Fill(Span<Vector128<double>> histogram, Row[] rows, ReadOnlySpan<int> members)
    {
        histogram.Clear();
        Vector128<double> total = default;
        foreach (int t in members)
        {
            Vector128<double> sums = Vector128.Create(rows[t].Weight * rows[t].Residual, rows[t].Weight);
            inputs.Add(rows[t].Number, sums, histogram);
            total += sums;
        }

        return total;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Subtract(Span<Vector128<double>> histogram, ReadOnlySpan<Vector128<double>> part)
    {
        for (int bin = 0; bin < histogram.Length; bin++)
        {
            histogram[bin] -= part[bin];
        }
    }

    /// <returns>How many members went below.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int Partition(Row[] rows, Span<int> members, Span<int> scratch, Split split)
    {
        int below = 0,
            above = 0;
        foreach (int t in members)
        {
            int isAbove = inputs.BinOf(rows[t].Number, split.Input) > split.Bin ? 1 : 0;
            members[below] = scratch[above] = t;
            (below, above) = (below + 1 - isAbove, above + isAbove);
        }

        scratch[..above].CopyTo(members[below..]);
        return below;
    }

    // A leaf's rows are counted by their weight. Of splits that differ only by rounding, the first is taken.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Split BestSplit(ReadOnlySpan<Vector128<double>> histogram, Vector128<double> total)
    {
        const double LeastWeight = TreeShape.RowsPerLeaf - 0.5,
            Rounding = 1e-9;
        (Split best, double whole) = (default, Worth(total));
        double bar = whole + Rounding;
        for (int input = 0; input < inputs.Cuts.Length && total[1] >= 2 * LeastWeight; input++)
        {
            ReadOnlySpan<Vector128<double>> bins = histogram.Slice(inputs.Starts[input], inputs.Cuts[input].Length);
            Vector128<double> below = default;
            for (int bin = 0; bin < bins.Length; bin++)
            {
                below += bins[bin];
                Vector128<double> above = total - below;
                if (AreWorthMore(below, above, bar) && below[1] >= LeastWeight && above[1] >= LeastWeight)
                {
                    double worth = Worth(below) + Worth(above);
                    best = new Split(input, bin, worth - whole, below);
                    bar = worth + Rounding;
                }
            }
        }

        return best;
    }

    private record struct Row(int Number, float Weight, double Residual);

    private readonly record struct Split(int Input, int Bin, double Gain, Vector128<double> Below);

    private sealed record Leaf(Range Rows, int Slot, Vector128<double> Sums, Split Best);
}
