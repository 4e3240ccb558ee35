using Microsoft.ML;
using Microsoft.ML.Data;

namespace MsrLearner.MLNet.Tables.People;

/// <summary>A flag or a text that is written after a person's numbers.</summary>
/// <param name="Heading">Its name in the file.</param>
/// <param name="Source">The scored column.</param>
internal sealed record NoteColumn(string Heading, string Source)
{
    private static readonly ScoreColumns s_names = new();

    public static NoteColumn Outside { get; } = new("outside_training", s_names.OutsideTraining);

    public static NoteColumn OutsideFields { get; } = new("outside_fields", s_names.OutsideFields);

    public static NoteColumn Contradicted { get; } = new("rule_contradicted", SiteColumns.ContradictsRule);

    /// <summary>
    /// Those that a model has. Later releases' come last, so that the earlier ones keep their places.
    /// </summary>
    public static IEnumerable<NoteColumn> Of(MultiStudyRLearnerModel model, SiteChoice sites)
    {
        yield return Outside;
        if (model.Summary.Rule is not null)
        {
            yield return new("recommended", s_names.Recommended);
        }

        if (model.NamesOutsideFields)
        {
            yield return OutsideFields;
        }

        if (model.NamesOutsideFields && model.Summary.Contrasts.Count > 1)
        {
            yield return new("unsupported_arms", s_names.UnsupportedArms);
        }

        if (!sites.IsMix)
        {
            yield return new("new_study", SiteColumns.IsNewStudy);
        }

        if (!sites.IsMix && model.Summary.Rule is not null)
        {
            yield return Contradicted;
        }
    }

    /// <summary>Makes a function that reads the row's current value, with a flag as 1 or 0.</summary>
    public Func<string> ReaderOf(DataViewRow row)
    {
        DataViewSchema.Column column = row.Schema[Source];
        return column.Type is BooleanDataViewType
            ? Reader<bool>(row, column, flag => flag ? "1" : "0")
            : Reader<ReadOnlyMemory<char>>(row, column, text => text.ToString());
    }

    private static Func<string> Reader<T>(DataViewRow row, DataViewSchema.Column column, Func<T, string> write)
        where T : struct
    {
        ValueGetter<T> get = row.GetGetter<T>(column);
        return () =>
        {
            T value = default;
            get(ref value);
            return write(value);
        };
    }
}
