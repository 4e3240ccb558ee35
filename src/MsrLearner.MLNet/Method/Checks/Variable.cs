using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;

namespace MsrLearner.MLNet.Method.Checks;

/// <summary>The outcome or a covariate as the user knows it, before imputation and one-hot encoding.</summary>
/// <param name="Name">Its column.</param>
/// <param name="At">A row's number, or its level's; NaN where it is missing.</param>
internal sealed record Variable(string Name, Func<int, double> At)
{
    /// <summary>
    /// For text, the levels that have an indicator, numbered from 1. Level 0 is the commonest, whose name the features
    /// lack.
    /// </summary>
    public string[]? Levels { get; init; }

    /// <summary>The features that hold its values; none for the outcome.</summary>
    public int[] Features { get; init; } = [];

    public bool HasGaps { get; init; }

    public bool IsOutcome => Features.Length == 0;

    public string Title => $"the {(IsOutcome ? "outcome" : "covariate")} '{Name}'";

    /// <summary>Puts each covariate together again from its features.</summary>
    public static Variable[] CovariatesOf(Sample sample)
    {
        // An indicator that a later step has rescaled is a plain number here.
        bool IsIndicator(int j) => Stats.Spread(sample.Rows, 503).All(row => sample.Features[row][j] is 0 or 1);
        FeatureSlot AsFound(FeatureSlot slot, int j) =>
            slot.Role == FeatureRole.Value || IsIndicator(j) ? slot : FeatureSlot.OfValue(slot.Name);

        FeatureSlot[] slots = [.. sample.Slots.Select(AsFound)];
        var byCovariate = Enumerable.Range(0, slots.Length).GroupBy(j => slots[j].Covariate);
        return [.. byCovariate.Select(features => Of(sample.Features, slots, [.. features]))];
    }

    /// <summary>The values that are present in some rows, in order.</summary>
    public double[] Sorted(IEnumerable<int> rows)
    {
        double[] values = [.. rows.Select(At).Where(value => !double.IsNaN(value))];
        Array.Sort(values);
        return values;
    }

    /// <returns>Null for the commonest level.</returns>
    public string? NameOf(double value)
    {
        if (Levels is null)
        {
            return CheckedData.Number(value);
        }

        return value == 0 ? null : Levels[(int)value - 1];
    }

    private static Variable Of(FeatureMatrix x, FeatureSlot[] slots, int[] features)
    {
        // Text with a single level has only its indicator of being missing, which then stands for it.
        int[] own = [.. features.Where(j => slots[j].Role != FeatureRole.Missing).DefaultIfEmpty(features[0])];
        int gap = features.Except(own).FirstOrDefault(-1);
        FeatureSlot first = slots[own[0]];
        bool isText = first.Role == FeatureRole.Level;

        double At(int row)
        {
            if (gap >= 0 && x[row][gap] == 1)
            {
                return double.NaN;
            }

            return isText ? Level(row) : x[row][own[0]];
        }

        double Level(int row) => 1 + Array.FindIndex(own, j => x[row][j] == 1);

        return new Variable(isText ? first.Covariate : first.Name, At)
        {
            Levels = isText ? Array.ConvertAll(own, j => slots[j].Level ?? "") : null,
            Features = own,
            HasGaps = gap >= 0,
        };
    }
}
