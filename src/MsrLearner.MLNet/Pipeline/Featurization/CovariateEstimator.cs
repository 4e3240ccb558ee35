using Microsoft.ML;
using Microsoft.ML.Data;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Pipeline.Columns;
using MsrLearner.MLNet.Pipeline.Featurization;
using MsrLearner.MLNet.Pipeline.Persistence;

namespace MsrLearner.MLNet;

/// <summary>
/// Makes a feature vector from ordinary columns. A missing number takes the training mean and sets an indicator. Text
/// is one-hot encoded, whatever its letter case and spacing. Constant, duplicated and identifier-like columns are left
/// out.
/// </summary>
/// <remarks>
/// Reads scalar number, Boolean and text columns. Writes one vector of <see cref="float"/> with slot names. For an
/// output named Features it also writes FeaturesImputed, whether a value was missing or a level unseen, and
/// FeaturesNotes, which names them.
/// </remarks>
public sealed class CovariateEstimator : IEstimator<CovariateTransformer>
{
    private static readonly ColumnKind s_covariate = new(
        "one number, Boolean or text per row; concatenate vectors afterwards",
        (item, isVector, isKey) =>
            !isVector && !isKey && item is NumberDataViewType or BooleanDataViewType or TextDataViewType
    );

    private readonly MLContext _ml;
    private readonly string _output;
    private readonly string[] _inputs;

    internal CovariateEstimator(MLContext ml, string output, string[] inputs)
    {
        _ml = ml;
        _output = output;
        _inputs = inputs;
    }

    /// <inheritdoc/>
    public CovariateTransformer Fit(IDataView input)
    {
        ArgumentNullException.ThrowIfNull(input);
        input = DataFrameNulls.Restore(input);
        ColumnProfile[] profiles = Profile(input);
        EncodingState state = Choose(profiles);
        CovariateMean[] means = Array.ConvertAll(profiles, one => new CovariateMean(one.Name, one.IsText, one.Mean));
        return Build(input.Schema, state, means);
    }

    /// <inheritdoc/>
    public SchemaShape GetOutputSchema(SchemaShape inputSchema)
    {
        foreach (string name in _inputs)
        {
            s_covariate.Check(inputSchema, name, "covariate");
        }

        return Shapes.With<Output>(
            _ml,
            Shapes.WithNamedSlots(_ml, inputSchema, _output),
            (CovariateSteps.ImputedName(_output), nameof(Output.Imputed)),
            (CovariateSteps.NotesName(_output), nameof(Output.Notes))
        );
    }

    // The stock steps learn nothing but the means, so one row of those saves them a pass over the data.
    internal CovariateTransformer Build(DataViewSchema schema, EncodingState state, CovariateMean[] columns)
    {
        static ArrayColumn OneRow(CovariateMean column) =>
            column.IsText
                ? ArrayColumn.Scalar(column.Name, TextDataViewType.Instance, _ => ReadOnlyMemory<char>.Empty)
                : ArrayColumn.Scalar(column.Name, NumberDataViewType.Single, _ => (float)column.Mean);

        var means = new ArrayDataView(1, Array.ConvertAll(columns, OneRow));
        var steps = new CovariateSteps(_ml, schema, state, _output);
        return new CovariateTransformer(StateColumn.Fit(steps.InOrder(), means), new CovariateEncoding(state));
    }

    private ColumnProfile[] Profile(IDataView input)
    {
        var reader = new ColumnReader(input);
        ColumnProfile[] profiles = Array.ConvertAll(_inputs, name =>
        {
            DataViewSchema.Column column = s_covariate.Find(input.Schema, name, "covariate");
            var profile = new ColumnProfile(column);
            reader.Request(column, profile.Bind);
            return profile;
        });
        reader.Read(new Work());
        return profiles;
    }

    private static EncodingState Choose(ColumnProfile[] profiles)
    {
        var kept = new List<Covariate>();
        var warnings = new List<FitWarning>();
        var firstWith = new Dictionary<ulong, string>();

        string? Duplicate(ColumnProfile profile) =>
            firstWith.TryAdd(profile.Fingerprint, profile.Name) ? null : $"repeats '{firstWith[profile.Fingerprint]}'";
        foreach (ColumnProfile profile in profiles)
        {
            if (profile.MergedSpellings() is { } merged)
            {
                warnings.Add(new FitWarning(FitWarningKind.Covariate, merged));
            }

            string? fault = profile.Fault() ?? Duplicate(profile);
            if (fault is null)
            {
                kept.Add(profile.ToCovariate());
            }
            else
            {
                warnings.Add(LeftOut(profile, fault));
            }
        }

        return new EncodingState([.. kept], [.. warnings]);
    }

    private static FitWarning LeftOut(ColumnProfile profile, string fault)
    {
        string message = $"The column '{profile.Name}' {fault}, and was left out.";
        if (fault == ColumnProfile.Identifier && profile.Repeats)
        {
            message +=
                " Its values repeat: if such rows are one group, or visits of one person, name it as the cluster, "
                + "or the intervals will be too narrow. A time to an event needs one row a person.";
        }

        return new FitWarning(FitWarningKind.Covariate, message);
    }

    private sealed class Output
    {
        public bool Imputed { get; set; }

        public string Notes { get; set; } = "";
    }
}

/// <summary>
/// A fitted <see cref="CovariateEstimator"/>. After loading, <see cref="CausalCatalog.GetCovariates"/> recovers its
/// <see cref="Encoding"/>.
/// </summary>
public sealed class CovariateTransformer : ITransformer
{
    private readonly ITransformer _chain;

    internal CovariateTransformer(ITransformer chain, CovariateEncoding encoding)
    {
        _chain = chain;
        Encoding = encoding;
    }

    /// <summary>The covariates that it reads, and those it left out.</summary>
    public CovariateEncoding Encoding { get; }

    /// <inheritdoc/>
    public bool IsRowToRowMapper => true;

    /// <inheritdoc/>
    public DataViewSchema GetOutputSchema(DataViewSchema inputSchema) => _chain.GetOutputSchema(inputSchema);

    /// <inheritdoc/>
    public IRowToRowMapper GetRowToRowMapper(DataViewSchema inputSchema) => _chain.GetRowToRowMapper(inputSchema);

    /// <inheritdoc/>
    public IDataView Transform(IDataView input) => _chain.Transform(DataFrameNulls.Restore(input));

    void ICanSaveModel.Save(ModelSaveContext ctx) => _chain.Save(ctx);
}
