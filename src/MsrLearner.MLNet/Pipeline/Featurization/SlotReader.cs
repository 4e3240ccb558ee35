using Microsoft.ML;
using Microsoft.ML.Data;
using MsrLearner.MLNet.Regression.Bases;

namespace MsrLearner.MLNet.Pipeline.Featurization;

/// <summary>
/// Says what each slot of a feature vector holds. Slot names are all that survives a normaliser, a cache or a saved
/// file, so they carry that from the featuriser to the trainer. Nothing else takes a name apart. A covariate may itself
/// be called "teeth missing" or "age>=65", so the data's own columns settle what a name leaves open.
/// </summary>
internal sealed class SlotReader
{
    private readonly HashSet<string> _numbers;
    private readonly string[] _textsLongestFirst;

    public SlotReader(DataViewSchema schema)
    {
        DataViewSchema.Column[] columns = [.. schema.Where(column => !column.IsHidden)];
        _numbers =
        [
            .. from column in columns where column.Type is NumberDataViewType or BooleanDataViewType select column.Name,
        ];
        _textsLongestFirst =
        [
            .. from column in columns
            where column.Type is TextDataViewType
            orderby column.Name.Length descending
            select column.Name,
        ];
    }

    /// <param name="column">The feature column.</param>
    /// <param name="slotNames">Its slot names, if it has any.</param>
    /// <param name="width">Its length.</param>
    public FeatureSlot[] Read(string column, string[]? slotNames, int width)
    {
        var taken = new HashSet<string>(StringComparer.Ordinal) { Basis.InterceptName };
        var slots = new FeatureSlot[width];
        for (int slot = 0; slot < width; slot++)
        {
            FeatureSlot found = Of(slotNames?[slot] ?? "");
            if (found.Name == "" || !taken.Add(found.Name))
            {
                string byPosition = FormattableString.Invariant($"{column}[{slot}]");
                found =
                    found.Role == FeatureRole.Value
                        ? FeatureSlot.OfValue(byPosition)
                        : found with
                        {
                            Name = byPosition,
                        };
            }

            slots[slot] = found;
        }

        return slots;
    }

    // Concatenate marks the numbers and the indicators only in a vector that has both.
    private FeatureSlot Of(string slotName)
    {
        bool IsAmong(string part) => slotName.StartsWith(part + ".", StringComparison.Ordinal);

        string name = CovariateEncoding.WithoutPrefix(slotName);
        bool isNumber =
            IsAmong(CovariateEncoding.NumbersName)
            || (!IsAmong(CovariateEncoding.IndicatorsName) && _numbers.Contains(name));
        return isNumber ? FeatureSlot.OfValue(name) : OfIndicator(name);
    }

    private FeatureSlot OfIndicator(string name)
    {
        string? lacking = name.EndsWith(FeatureSlot.MissingMark, StringComparison.Ordinal)
            ? name[..^FeatureSlot.MissingMark.Length]
            : null;
        if (lacking is not null && (_numbers.Contains(lacking) || _textsLongestFirst.Contains(lacking)))
        {
            return FeatureSlot.OfMissing(lacking);
        }

        // If the covariate's column has been dropped, the first mark must do.
        string? text = Array.Find(_textsLongestFirst, text =>
            name.StartsWith(text + FeatureSlot.LevelMark, StringComparison.Ordinal)
        );
        int mark = text?.Length ?? name.IndexOf(FeatureSlot.LevelMark, StringComparison.Ordinal);
        if (mark > 0)
        {
            return FeatureSlot.OfLevel(name[..mark], name[(mark + FeatureSlot.LevelMark.Length)..]);
        }

        return lacking is null ? FeatureSlot.OfValue(name) : FeatureSlot.OfMissing(lacking);
    }
}
