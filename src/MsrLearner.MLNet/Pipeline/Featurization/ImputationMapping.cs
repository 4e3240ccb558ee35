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

    public override Action<CovariateRow, ImputationRow> GetMapping() =>
        static (input, output) =>
        {
            (int numbers, int texts, string notes) = (0, 0, "");
            foreach (Covariate covariate in input.Decoded().Covariates)
            {
                string? fault =
                    covariate.IsText ? FaultOf(input.Texts.GetItemOrDefault(texts++), covariate)
                    : float.IsNaN(input.Numbers.GetItemOrDefault(numbers++)) ? "missing"
                    : null;
                notes = fault is null ? notes : $"{notes}{(notes == "" ? "" : "; ")}{covariate.Name} {fault}";
            }

            (output.Imputed, output.Notes) = (notes != "", notes);
        };

    private static string? FaultOf(ReadOnlyMemory<char> text, Covariate covariate) =>
        CovariateEncoding.IsMissing(text.Span) ? "missing"
        : covariate.Levels.Contains(CovariateEncoding.Level(text.ToString())) ? null
        : "unseen";
}
