using System.Globalization;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;

namespace MsrLearner.MLNet.Method.Disclosure;

/// <summary>
/// Removes from one column whatever would mark out fewer people than a cell. It runs before anything else reads the
/// column, so no later sum depends on a rare level's name or a far value's size.
/// </summary>
/// <param name="cell">The fewest people that may stand behind anything released.</param>
internal sealed class ColumnGuard(int cell)
{
    /// <summary>A covariate is far if it lies this many ranges beyond the range of the others.</summary>
    public const double CovariateReach = 1;

    /// <summary>Holding an outcome biases the effect, and costs have long tails, so it must lie further.</summary>
    public const double OutcomeReach = 3;

    /// <summary>A rare level, or a rare gap, becomes the commonest level. Null is missing.</summary>
    public (string?[] Safe, ColumnSummary Summary) Text(string name, string?[] levels)
    {
        Dictionary<string, int> counts = levels
            .OfType<string>()
            .GroupBy(level => level)
            .Where(same => same.Count() >= cell)
            .ToDictionary(same => same.Key, same => same.Count());
        string[] common = [.. counts.Keys.Order(StringComparer.Ordinal)];
        if (common.Length == 0)
        {
            return (new string?[levels.Length], new ColumnSummary(name, levels.Length));
        }

        string commonest = common.MaxBy(level => counts[level])!;
        string? gap = levels.Count(level => level is null) >= cell ? null : commonest;
        string Common(string level) => counts.ContainsKey(level) ? level : commonest;
        string?[] safe = Array.ConvertAll(levels, level => level is null ? gap : Common(level));
        ILookup<string?, string?> byLevel = safe.ToLookup(level => level);
        var summary = new ColumnSummary(name, byLevel[null].Count())
        {
            Levels = common,
            Counts = Array.ConvertAll(common, level => byLevel[level].Count()),
        };
        return (safe, summary);
    }

    /// <summary>
    /// A rare one of a few values becomes the nearest common one, a far value an ordinary one, and a rare gap the
    /// median. NaN is missing.
    /// </summary>
    public (double[] Safe, ColumnSummary Summary) Numbers(string name, double[] values)
    {
        double[] sorted = Present(values);
        if (sorted.Length < 2 * cell)
        {
            return (Dense.Filled(values.Length, double.NaN), new ColumnSummary(name, values.Length));
        }

        double gap = values.Length - sorted.Length >= cell ? double.NaN : sorted[sorted.Length / 2];
        double[] filled = Array.ConvertAll(values, value => double.IsNaN(value) ? gap : value);
        double[] common = CommonValues(sorted);
        if (common.Length > 0)
        {
            double[] moved = Array.ConvertAll(filled, value => double.IsNaN(value) ? value : Nearest(common, value));
            return (moved, AsCounts(name, moved, common));
        }

        double[] held = HoldFar(filled, CovariateReach);
        return (held, AsQuantiles(name, held));
    }

    /// <summary>The values, with each far one moved to the nearer bound of the others.</summary>
    public double[] HoldFar(double[] values, double reach)
    {
        double[] sorted = Present(values);
        (double low, double high, _) = Bounds(sorted);
        double margin = reach * (sorted[^cell] - sorted[cell - 1]);
        double Hold(double value)
        {
            if (value < sorted[cell - 1] - margin)
            {
                return low;
            }

            return value > sorted[^cell] + margin ? high : value;
        }

        return Array.ConvertAll(values, Hold);
    }

    private static double Nearest(double[] common, double value)
    {
        double inside = Math.Clamp(value, common[0], common[^1]);
        return common.MinBy(other => Math.Abs(other - inside));
    }

    private static ColumnSummary AsCounts(string name, double[] safe, double[] common)
    {
        double[] sorted = Present(safe);
        return new ColumnSummary(name, safe.Length - sorted.Length)
        {
            Values = common,
            Counts = Array.ConvertAll(common, value => sorted.AsSpan().Count(value)),
            Mean = sorted.Average(),
        };
    }

    private static double[] Present(double[] values) => [.. values.Where(value => !double.IsNaN(value)).Order()];

    // Through 12 digits, so that 0.30000000000000004 reads 0.3.
    private static double Round(double value, double step, Func<double, double> toWhole) =>
        double.Parse(
            (toWhole(value / step) * step).ToString("G12", CultureInfo.InvariantCulture),
            CultureInfo.InvariantCulture
        ) + 0.0;

    // Those that a cell's worth of people hold; none in a column of many values.
    private double[] CommonValues(double[] sorted)
    {
        IGrouping<double, double>[] distinct = [.. sorted.GroupBy(value => value)];
        return distinct.Length > FewValuedFeatures.MostValues
            ? []
            : [.. distinct.Where(same => same.Count() >= cell).Select(same => same.Key)];
    }

    private ColumnSummary AsQuantiles(string name, double[] safe)
    {
        double[] sorted = Present(safe);
        (double low, double high, double step) = Bounds(sorted);
        double Quantile(double probability) =>
            Math.Clamp(Round(Stats.Quantile(sorted, probability), step, Math.Round), low, high);
        return new ColumnSummary(name, safe.Length - sorted.Length)
        {
            Quantiles = Array.ConvertAll(ColumnSummary.Probabilities, Quantile),
            Mean = Round(sorted.Average(), step / 10, Math.Round),
        };
    }

    // Rounded inward, so that a cell's worth of people lie at or beyond each bound.
    private RoundedRange Bounds(double[] sorted)
    {
        double low = sorted[cell - 1];
        double high = sorted[^cell];
        double middle = Math.Min(high, Stats.Quantile(sorted, 0.9)) - Math.Max(low, Stats.Quantile(sorted, 0.1));
        double whole = high > low ? high - low : Math.Max(Math.Abs(low), 1);
        double spread = middle > 0 ? middle : whole;
        double step = Math.Pow(10, Math.Floor(Math.Log10(spread / 5)));
        return high > low
            ? new(Round(low, step, Math.Ceiling), Round(high, step, Math.Floor), step)
            : new(Round(low, step, Math.Round), Round(low, step, Math.Round), step);
    }

    private readonly record struct RoundedRange(double Low, double High, double Step);
}
