using System.Numerics.Tensors;
using MsrLearner.MLNet.Method.Blanks;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;

namespace MsrLearner.MLNet.Method.Model;

/// <summary>Finds a model's <see cref="Support"/>.</summary>
internal static class SupportFinder
{
    /// <summary>
    /// A new person often sets a record by a little: by up to this share of the range, it is no alarm.
    /// </summary>
    public const double RangeMargin = 0.1;

    // One arm always stops a little short of another. It is taken to have a limit if chance would so seldom do that.
    private const double Chance = 1e-4;
    private const int MostRowsForDeciles = 499;

    public static Support Of(Sample sample, Work work)
    {
        int[] StudiesWith(Contrast pair) => [.. sample.AllStudies.Where(k => sample.Compares(k, pair))];

        // Pairs that meet in the same studies share the work.
        Contrast[][] designs =
        [
            .. sample
                .Arms.Pairs.Where(pair => StudiesWith(pair).Length > 0)
                .GroupBy(pair => string.Join(' ', StudiesWith(pair)))
                .Select(pairs => pairs.ToArray()),
        ];
        PairRange[][] ranges = work.Map(designs.Length, d => InStudies(sample, StudiesWith(designs[d][0]), designs[d]));
        return new Support([.. ranges.SelectMany(own => own)], FieldsOf(sample.Slots));
    }

    /// <summary>That of two arms, where only the ends of each feature are known.</summary>
    public static Support OfEnds(float[] lowest, float[] highest, FeatureSlot[] slots)
    {
        // Taking each decile to be at the far end leaves the whole tolerance.
        var ends = new Ends(lowest, highest);
        return new Support([Widened(Contrast.OfTwoArms, ends, deciles: new Ends(highest, lowest))], FieldsOf(slots));
    }

    private static string[] FieldsOf(FeatureSlot[] slots) => Array.ConvertAll(slots, slot => slot.Covariate);

    private static PairRange[] InStudies(Sample sample, int[] studies, Contrast[] pairs)
    {
        int[] rows = [.. studies.SelectMany(k => sample.RowsOfStudy[k]).Where(row => sample.Weights[row] > 0)];
        var everyone = new Ends(sample.Spread.Lowest, sample.Spread.Highest);
        Ends ofAll = Extremes(sample, rows, everyone);
        Ends deciles = Deciles(sample.Measured, rows, ofAll);
        Dictionary<int, Ends> ofArm = pairs
            .SelectMany(pair => new[] { pair.Arm, pair.Against })
            .Distinct()
            .ToDictionary(arm => arm, arm => Limits(sample, rows, arm, ofAll));

        PairRange Of(Contrast pair)
        {
            Ends one = ofArm[pair.Arm];
            Ends other = ofArm[pair.Against];
            var both = new Ends([.. one.Low.Zip(other.Low, Math.Max)], [.. one.High.Zip(other.High, Math.Min)]);
            return Widened(pair, WithAnyBlank(both, sample.Slots, everyone), deciles);
        }

        return Array.ConvertAll(pairs, Of);
    }

    // Being blank is not an extreme value.
    private static Ends WithAnyBlank(Ends ends, FeatureSlot[] slots, Ends everyone)
    {
        float[] Choose(float[] own, float[] all) =>
            [.. slots.Select((slot, j) => slot.Role == FeatureRole.Missing ? all[j] : own[j])];

        return new Ends(Choose(ends.Low, everyone.Low), Choose(ends.High, everyone.High));
    }

    // An arm's own extremes where too many of the others lie beyond them, and elsewhere everyone's.
    private static Ends Limits(Sample sample, int[] rows, int arm, Ends ofAll)
    {
        int[] others = Array.FindAll(rows, row => sample.Arm[row] != arm);
        Ends own = Extremes(sample, Array.FindAll(rows, row => sample.Arm[row] == arm), ofAll);
        var below = new int[own.Low.Length];
        var above = new int[own.Low.Length];
        foreach (int row in others)
        {
            ReadOnlySpan<float> x = sample.Measured[row];
            for (int j = 0; j < x.Length; j++)
            {
                below[j] += x[j] < own.Low[j] ? 1 : 0;
                above[j] += x[j] > own.High[j] ? 1 : 0;
            }
        }

        double tooMany = Math.Log(Chance) / Math.Log((double)others.Length / rows.Length);
        return new Ends(
            [.. below.Select((count, j) => count > tooMany ? own.Low[j] : ofAll.Low[j])],
            [.. above.Select((count, j) => count > tooMany ? own.High[j] : ofAll.High[j])]
        );
    }

    // A feature that none of the rows has takes other ends.
    private static Ends Extremes(Sample sample, int[] rows, Ends otherwise)
    {
        if (sample.Cells.IsOn)
        {
            return ReachedByACell(sample, rows, otherwise);
        }

        FeatureMatrix features = sample.Measured;
        var ends = new Ends([.. features[rows[0]]], [.. features[rows[0]]]);
        foreach (int row in rows)
        {
            TensorPrimitives.MinNumber<float>(ends.Low, features[row], ends.Low);
            TensorPrimitives.MaxNumber<float>(ends.High, features[row], ends.High);
        }

        MeasuredValues.Fill(ends.Low, otherwise.Low, ends.Low);
        MeasuredValues.Fill(ends.High, otherwise.High, ends.High);
        return ends;
    }

    private static Ends ReachedByACell(Sample sample, int[] rows, Ends otherwise)
    {
        int cell = sample.Cells.Size;
        var ends = new Ends([.. otherwise.Low], [.. otherwise.High]);
        for (int j = 0; j < ends.Low.Length; j++)
        {
            float[] sorted = [.. rows.Select(row => sample.Measured[row][j]).Where(float.IsFinite).Order()];
            if (sorted.Length >= 2 * cell)
            {
                ends.Low[j] = sorted[cell - 1];
                ends.High[j] = sorted[^cell];
            }
        }

        return ends;
    }

    private static Ends Deciles(FeatureMatrix features, int[] rows, Ends otherwise)
    {
        int[] some = Array.ConvertAll(Stats.Spread(rows.Length, MostRowsForDeciles), i => rows[i]);
        var ends = new Ends(new float[features.Width], new float[features.Width]);
        for (int j = 0; j < features.Width; j++)
        {
            double[] sorted = Array.FindAll(Dense.Gather(some, row => features[row][j]), double.IsFinite);
            Array.Sort(sorted);
            ends.Low[j] = sorted.Length > 0 ? (float)Stats.Quantile(sorted, 0.1) : otherwise.Low[j];
            ends.High[j] = sorted.Length > 0 ? (float)Stats.Quantile(sorted, 0.9) : otherwise.High[j];
        }

        return ends;
    }

    // Where people crowd against an end, as at the floor of a count, it is a true limit and gets little tolerance.
    private static PairRange Widened(Contrast pair, Ends ends, Ends deciles)
    {
        double Tolerance(int j, float end, float decile) =>
            Math.Min(RangeMargin * Math.Max(0, (double)ends.High[j] - ends.Low[j]), Math.Abs((double)end - decile));

        float Low(float end, int j) =>
            (float)Math.Max(end - Tolerance(j, end, deciles.Low[j]), end >= 0 ? 0 : float.MinValue);
        float High(float end, int j) => (float)Math.Min(end + Tolerance(j, end, deciles.High[j]), float.MaxValue);
        return new PairRange(pair, [.. ends.Low.Select(Low)], [.. ends.High.Select(High)]);
    }

    /// <summary>A low and a high value of each feature.</summary>
    private sealed record Ends(float[] Low, float[] High);
}
