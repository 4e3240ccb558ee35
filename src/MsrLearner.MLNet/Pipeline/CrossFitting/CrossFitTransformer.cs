using Microsoft.ML;
using Microsoft.ML.Data;
using MsrLearner.MLNet.Method.Membership;
using MsrLearner.MLNet.Method.Nuisances;
using MsrLearner.MLNet.Pipeline.Columns;
using MsrLearner.MLNet.Pipeline.CrossFitting;
using MsrLearner.MLNet.Pipeline.Learners;

namespace MsrLearner.MLNet;

/// <summary>
/// The fitted cross-fitting stage. It adds its columns when the data has the outcome, treatment and study: out of fold
/// for a training row, and averaged over the fold models for any other. Scoring needs none of them, so they are not
/// saved.
/// </summary>
public sealed class CrossFitTransformer : ITransformer
{
    /// <summary>The features as the membership model saw them, which later steps cannot then change under it.</summary>
    internal const string FeaturesCopy = "MsrLearner.MembershipFeatures";

    /// <summary>The annotation by which the membership column hands its model to the trainer.</summary>
    internal const string RecordAnnotation = "MsrLearner.CrossFit";

    private readonly ITransformer _saved;
    private readonly CrossFitResult _result;
    private readonly CrossFitRecord _record;
    private readonly TrainingRowIndex _index;
    private readonly CrossFitColumns _output;

    internal CrossFitTransformer(MLContext ml, IDataView data, CrossFitResult result, CrossFitOptions options)
    {
        _saved = ml.Transforms.CopyColumns(FeaturesCopy, options.Columns.Features).Fit(data);
        _result = result;
        _record = CrossFitRecord.Of(result, options);
        _output = options.Output;
        _index = new TrainingRowIndex(result.Sample);
    }

    /// <summary>The studies, in slot order.</summary>
    public IReadOnlyList<string> Studies => _record.Studies.AsReadOnly();

    /// <summary>What the reader should know. The trainer repeats these in its summary.</summary>
    public IReadOnlyList<FitWarning> Warnings => _record.Warnings.AsReadOnly();

    /// <inheritdoc/>
    public bool IsRowToRowMapper => true;

    /// <inheritdoc/>
    public DataViewSchema GetOutputSchema(DataViewSchema inputSchema)
    {
        DataViewSchema schema = _saved.GetOutputSchema(inputSchema);
        CausalColumns columns = _record.Columns;
        string[] roles = [columns.Treatment, columns.Study, .. columns.OutcomeColumns];
        if (roles.Any(name => schema.GetColumnOrNull(name) is null))
        {
            return schema;
        }

        DataViewSchema.Annotations slots = ArrayColumn.Texts("SlotNames", _record.Studies);
        var perStudy = new VectorDataViewType(NumberDataViewType.Double, Studies.Count);
        var builder = new DataViewSchema.Builder();
        builder.AddColumns(schema);
        builder.AddColumn(_output.Outcome, perStudy, slots);
        string[] chances = _result.Sample.Arms.Slots(_record.Studies);
        builder.AddColumn(
            _output.Propensity,
            new VectorDataViewType(NumberDataViewType.Double, chances.Length),
            ArrayColumn.Texts("SlotNames", chances)
        );
        builder.AddColumn(_output.Membership, perStudy, WithRecord(slots));
        builder.AddColumn(_output.Fold, NumberDataViewType.Int32);
        if (columns.MayBeIncomplete)
        {
            builder.AddColumn(_output.Label, NumberDataViewType.Double);
        }

        return builder.ToSchema();
    }

    /// <inheritdoc/>
    public IRowToRowMapper GetRowToRowMapper(DataViewSchema inputSchema)
    {
        IRowToRowMapper source = _saved.GetRowToRowMapper(inputSchema);
        return Added(inputSchema, source.OutputSchema) is { } columns ? new CrossFittedMapper(source, columns) : source;
    }

    /// <inheritdoc/>
    public IDataView Transform(IDataView input)
    {
        ArgumentNullException.ThrowIfNull(input);
        input = DataFrameNulls.Restore(input);
        IDataView source = _saved.Transform(input);
        return Added(input.Schema, source.Schema) is { } columns ? new CrossFittedView(source, columns) : source;
    }

    void ICanSaveModel.Save(ModelSaveContext ctx) => _saved.Save(ctx);

    private DataViewSchema.Annotations WithRecord(DataViewSchema.Annotations slots)
    {
        void GetRecord(ref ReadOnlyMemory<char> text) => text = RecordText().AsMemory();
        var builder = new DataViewSchema.Annotations.Builder();
        builder.Add(slots, _ => true);
        builder.Add<ReadOnlyMemory<char>>(RecordAnnotation, TextDataViewType.Instance, GetRecord);
        return builder.ToAnnotations();
    }

    // Written out in full where it can be, so that cross-fitted data may be saved to disk and trained on later.
    private string RecordText() =>
        _record.Membership is LearnedMembership { Learner: EmbeddedModel { CanBeSaved: false } }
            ? CrossFitRecord.Format.Handle(_record)
            : CrossFitRecord.Format.Encode(_record);

    internal static CrossFitRecord? RecordOf(DataViewSchema schema, CrossFitColumns names)
    {
        if (
            schema.GetColumnOrNull(names.Membership) is not { } column
            || column.Annotations.Schema.GetColumnOrNull(RecordAnnotation) is null
        )
        {
            return null;
        }

        ReadOnlyMemory<char> text = default;
        column.Annotations.GetValue(RecordAnnotation, ref text);
        return CrossFitRecord.Format.Decode(text);
    }

    private CrossFittedColumns? Added(DataViewSchema input, DataViewSchema source)
    {
        DataViewSchema schema = GetOutputSchema(input);
        bool addsColumns = schema.Count > source.Count;
        return addsColumns ? new CrossFittedColumns(source, schema, _result, _record.Columns, _index) : null;
    }
}
