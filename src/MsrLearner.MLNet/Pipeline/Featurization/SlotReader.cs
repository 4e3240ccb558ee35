using MsrLearner.MLNet.Regression.Bases;

namespace MsrLearner.MLNet.Pipeline.Featurization;

/// <summary>
/// Says what each slot of a feature vector holds. Slot names are all that survives a normaliser, a cache or a saved
/// file, so they carry that from the featuriser to the trainer. Nothing else takes a name apart.
/// </summary>
internal static class SlotReader
{
    /// <param name="column">The feature column.</param>
    /// <param name="slotNames">Its slot names, if it has any.</param>
    /// <param name="width">Its length.</param>
    public static FeatureSlot[] Read(string column, string[]? slotNames, int width)
    {
        var taken = new HashSet<string>(StringComparer.Ordinal) { Basis.InterceptName };
        var slots = new FeatureSlot[width];
        for (int slot = 0; slot < width; slot++)
        {
            string name = CovariateEncoding.WithoutPrefix(slotNames?[slot] ?? "");
            bool isUsable = name != "" && taken.Add(name);
            slots[slot] = isUsable
                ? Named(name)
                : FeatureSlot.OfValue(FormattableString.Invariant($"{column}[{slot}]"));
        }

        return slots;
    }

    private static FeatureSlot Named(string name)
    {
        if (name.Split(FeatureSlot.LevelMark, 2) is [{ Length: > 0 } covariate, var level])
        {
            return FeatureSlot.OfLevel(covariate, level);
        }

        return name.EndsWith(FeatureSlot.MissingMark, StringComparison.Ordinal)
            ? FeatureSlot.OfMissing(name[..^FeatureSlot.MissingMark.Length])
            : FeatureSlot.OfValue(name);
    }
}
