using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Regression.Bases;

namespace MsrLearner.MLNet.Method.Blanks;

/// <summary>The features that hold one covariate's value, and so are blank together.</summary>
/// <param name="Name">The covariate.</param>
/// <param name="Features">Its number, or its levels.</param>
internal sealed record CovariateFeatures(string Name, int[] Features)
{
    /// <summary>The feature that says it is blank; null if it never was in training.</summary>
    public int? Indicator { get; init; }

    /// <summary>The indicator's value in a blank row. It is 1 unless a later step has rescaled it.</summary>
    public float WhenBlank { get; init; }

    /// <summary>Its value in any other row.</summary>
    public float WhenMeasured { get; init; }

    internal float BlankAbove => (WhenBlank + WhenMeasured) / 2;

    public static CovariateFeatures[] Of(Sample sample)
    {
        var byCovariate = Enumerable.Range(0, sample.Slots.Length).GroupBy(j => sample.Slots[j].Covariate);
        return [.. byCovariate.Select(features => Of(sample, features.Key, [.. features]))];
    }

    public bool IsIndicatedBlank(ReadOnlySpan<float> x) => Indicator is { } indicator && x[indicator] > BlankAbove;

    private static CovariateFeatures Of(Sample sample, string name, int[] features)
    {
        FeatureSpread spread = sample.Spread;
        bool Varies(int j) => spread.Scales[j] > 0;

        int[] values = Array.FindAll(features, j => sample.Slots[j].Role != FeatureRole.Missing);
        int[] indicators = [.. features.Except(values).Where(Varies)];
        if (indicators.Length == 0 && values.Length > 0)
        {
            return new CovariateFeatures(name, values);
        }

        // A column that is "yes" or blank has nothing but its indicator, which is then a covariate in its own right.
        if (indicators is not [var indicator] || !spread.IsTwoValued[indicator] || !values.Any(Varies))
        {
            return new CovariateFeatures(FeatureSlot.OfMissing(name).Name, features);
        }

        return new CovariateFeatures(name, values)
        {
            Indicator = indicator,
            WhenBlank = spread.Highest[indicator],
            WhenMeasured = spread.Lowest[indicator],
        };
    }
}
