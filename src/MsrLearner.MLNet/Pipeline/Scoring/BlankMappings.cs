using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Transforms;
using MsrLearner.MLNet.Method.Blanks;
using MsrLearner.MLNet.Method.Fitting;
using MsrLearner.MLNet.Pipeline.Columns;
using MsrLearner.MLNet.Pipeline.Featurization;

namespace MsrLearner.MLNet.Pipeline.Scoring;

// The contract names and column names in this file are part of the model format.

internal sealed class NotedRow : ScoringRow
{
    public const string NotesColumn = "MsrLearner.BlankNotes";

    [ColumnName(NotesColumn)]
    public ReadOnlyMemory<char> Notes { get; set; }
}

internal sealed class MarkedRow
{
    [ColumnName(ScoringRow.InputColumn)]
    public VBuffer<float> Input { get; set; }
}

/// <summary>
/// Marks the blanks that the features cannot show. A covariate that was never blank in training has no indicator, so
/// only the featuriser's notes tell its blank from its mean or its commonest level.
/// </summary>
[CustomMappingFactoryAttribute(Contract)]
internal sealed class BlankMapping : CustomMappingFactory<NotedRow, MarkedRow>
{
    public const string Contract = "MsrLearner.Blanks";

    /// <returns>The name of the featuriser's notes on some features; null if there are none.</returns>
    public static string? NotesIn(DataViewSchema schema, string features)
    {
        string name = CovariateSteps.NotesName(features);
        return schema.GetColumnOrNull(name)?.Type is TextDataViewType ? name : null;
    }

    /// <summary>The steps that follow the making of the input column; none for a model that has no notes.</summary>
    public static IEstimator<ITransformer>[] Steps(TransformsCatalog transforms, ModelState state) =>
        state.Blanks?.NotesColumn is { } notes
            ?
            [
                transforms.CopyColumns(NotedRow.NotesColumn, notes),
                transforms.CustomMapping(new BlankMapping().GetMapping(), Contract),
            ]
            : [];

    /// <summary>The columns that those steps use along the way.</summary>
    public static string[] Scratch(ModelState state) => state.Blanks?.NotesColumn is null ? [] : [NotedRow.NotesColumn];

    /// <summary>Stand-ins for the columns that they read, on which to fit them.</summary>
    public static ArrayColumn[] EmptyInputs(ModelState state) =>
        state.Blanks?.NotesColumn is { } notes
            ? [ArrayColumn.Scalar(notes, TextDataViewType.Instance, _ => ReadOnlyMemory<char>.Empty)]
            : [];

    /// <summary>Marks, in a person's inputs, the blanks that only their notes tell of.</summary>
    public static void Mark(float[] x, string notes, BlankModel blanks)
    {
        foreach (CovariateFeatures covariate in blanks.Covariates)
        {
            if (
                covariate.Indicator is null
                && covariate.Features[0] < x.Length
                && ImputationMapping.SaysMissing(notes, covariate.Name)
            )
            {
                x[covariate.Features[0]] = BlankModel.Mark;
            }
        }
    }

    public override Action<NotedRow, MarkedRow> GetMapping() =>
        static (input, output) => output.Input = input.Notes.IsEmpty ? input.Input : Marked(input);

    private static VBuffer<float> Marked(NotedRow input)
    {
        float[] x = input.Values().ToArray();
        Mark(x, input.Notes.ToString(), input.Decoded().Blanks!);
        return new VBuffer<float>(x.Length, x);
    }
}

internal sealed class WorthMeasuringRow
{
    public const string Column = "MsrLearner.WorthMeasuring";

    [ColumnName(Column)]
    public string Covariate { get; set; } = "";
}

[CustomMappingFactoryAttribute(Contract)]
internal sealed class WorthMeasuringMapping : CustomMappingFactory<ScoringRow, WorthMeasuringRow>
{
    public const string Contract = "MsrLearner.WorthMeasuring";

    public override Action<ScoringRow, WorthMeasuringRow> GetMapping() =>
        static (input, output) => output.Covariate = input.Scorer().WorthMeasuring(input.Values()) ?? "";
}
