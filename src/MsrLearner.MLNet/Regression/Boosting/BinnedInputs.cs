using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using MsrLearner.MLNet.Numerics;

namespace MsrLearner.MLNet.Regression.Boosting;

/// <summary>
/// Each input cut into bins of about equal counts. The cuts never see an outcome, so they serve every fold.
/// </summary>
internal sealed class BinnedInputs
{
    private const int RowsForCuts = 20_011;
    private const int FewestInABin = 3;

    // The most that a byte can number, since each full bin may follow one that a common value cut short.
    private const int FullBins = 127;

    private static readonly ConditionalWeakTable<FeatureMatrix, BinnedInputs> s_made = [];

    private readonly RowMatrix<byte> _bins;

    public BinnedInputs(FeatureMatrix inputs, Work work)
    {
        int[] spread = Stats.Spread(inputs.Rows, RowsForCuts);
        Cuts = work.Map(inputs.Width, j => CutsOf(Array.ConvertAll(spread, row => inputs[row][j])));
        Starts = new int[inputs.Width + 1];
        for (int j = 0; j < inputs.Width; j++)
        {
            Starts[j + 1] = Starts[j] + Cuts[j].Length + 1;
        }

        _bins = new RowMatrix<byte>(inputs.Rows, inputs.Width);
        work.ForRanges(inputs.Rows, (from, to) =>
        {
            for (int row = from; row < to; row++)
            {
                Bin(inputs[row], _bins[row]);
            }
        });
    }

    /// <summary>By input. A value's bin is the number of cuts below it.</summary>
    public float[][] Cuts { get; }

    /// <summary>Where each input's bins start in a histogram, and last its length.</summary>
    public int[] Starts { get; }

    /// <summary>Those of some inputs, made once for the propensity, the outcome and the effect.</summary>
    public static BinnedInputs Of(FeatureMatrix inputs, Work work) =>
        s_made.GetValue(inputs, _ => new BinnedInputs(inputs, work));

    public int BinOf(int row, int input) => _bins[row][input];

    /// <summary>Adds a pair of sums to each of a row's bins.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(int row, Vector128<double> sums, Span<Vector128<double>> histogram)
    {
        ReadOnlySpan<byte> bins = _bins[row];
        ReadOnlySpan<int> starts = Starts.AsSpan(0, bins.Length);
        for (int j = 0; j < bins.Length; j++)
        {
            histogram[starts[j] + bins[j]] += sums;
        }
    }

    // A bin ends between two values, once it is full or the next value alone would fill one.
    private static float[] CutsOf(float[] values)
    {
        Array.Sort(values);
        int full = values.Distinct().Skip(FullBins).Any()
            ? Math.Max(FewestInABin, (values.Length + FullBins - 1) / FullBins)
            : FewestInABin;
        var cuts = new List<float>();
        for (int next = 1, start = 0; next < values.Length; next++)
        {
            (float below, float above) = (values[next - 1], values[next]);
            if (
                below < above
                && (next - start >= full || (next + full <= values.Length && values[next + full - 1] == above))
            )
            {
                cuts.Add((float)(((double)below + above) / 2) is var middle && middle < above ? middle : below);
                start = next;
            }
        }

        return [.. cuts];
    }

    // A search without branches, since they could not be predicted.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Bin(ReadOnlySpan<float> x, Span<byte> bins)
    {
        for (int j = 0; j < x.Length; j++)
        {
            float[] cuts = Cuts[j];
            int below = 0;
            for (int unknown = cuts.Length; unknown > 0; unknown /= 2)
            {
                int half = (unknown + 1) / 2;
                below += half * (cuts[below + half - 1] < x[j] ? 1 : 0);
            }

            bins[j] = (byte)below;
        }
    }
}
