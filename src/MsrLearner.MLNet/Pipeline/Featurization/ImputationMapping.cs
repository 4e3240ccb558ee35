using Microsoft.ML.Data;
using Microsoft.ML.Transforms;

namespace MsrLearner.MLNet.Pipeline.Featurization;

// The contract name and column names in this file are part of the model format.

internal sealed class ImputationRow
{
    public const string ImputedColumn = "MsrLearner.Imputed";
    public const string NotesColumn = "MsrLearner.Notes";

    [ColumnName(ImputedColumn)]
    public bool Imputed { get; set; }

    [ColumnName(NotesColumn)]
    public string Notes { get; set; } = "";
}

/// <summary>Says which of a row's covariates were missing or had a level never seen.</summary>
[CustomMappingFactoryAttribute(Contract)]
internal sealed class ImputationMapping : CustomMappingFactory<CovariateRow, ImputationRow>
{
    public const string Contract = "MsrLearner.Imputation";

    private const string Separator = "; ";
    private const string Missing = "missing";

    /// <summary>Whether a row's notes say that a covariate is missing.</summary>
    public static bool SaysMissing(string notes, string covariate) =>
        $"{Separator}{notes}{Separator}".Contains(
            $"{Separator}{covariate} {Missing}{Separator}",
            StringComparison.Ordinal
        );

    public override Action<CovariateRow, ImputationRow> GetMapping() =>
        static (input, output) =>
        {
            int numbers = 0;
            int texts = 0;
            string notes = "";
            foreach (Covariate covariate in input.Decoded().Covariates)
            {
                string? fault = covariate.IsText
                    ? FaultOf(input.Texts.GetItemOrDefault(texts++), covariate)
                    : FaultOf(input.Numbers.GetItemOrDefault(numbers++));
                if (fault is not null)
                {
                    string separator = notes == "" ? "" : Separator;
                    notes = $"{notes}{separator}{covariate.Name} {fault}";
                }
            }

            output.Imputed = notes != "";
            output.Notes = notes;
        };

    private static string? FaultOf(float number) => float.IsNaN(number) ? Missing : null;

    private static string? FaultOf(ReadOnlyMemory<char> text, Covariate covariate)
    {
        if (CovariateEncoding.IsMissing(text.Span))
        {
            return Missing;
        }

        // Scoring reads these notes for every row, and most texts are a level as they stand.
        for (int level = 0; level < covariate.Levels.Count; level++)
        {
            if (text.Span.SequenceEqual(covariate.Levels[level]))
            {
                return null;
            }
        }

        return covariate.Levels.Contains(CovariateEncoding.Level(text.ToString())) ? null : "unseen";
    }
}
