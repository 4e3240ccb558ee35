using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Transforms;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Pipeline.Columns;
using MsrLearner.MLNet.Pipeline.Featurization;
using MsrLearner.MLNet.Pipeline.Persistence;

namespace MsrLearner.MLNet;

/// <summary>
/// Makes a feature vector from ordinary columns. A missing number takes the training mean and sets an indicator. Text is
/// one-hot encoded, whatever its letter case and spacing. Constant, duplicated and identifier-like columns are left out.
/// </summary>
/// <remarks>
/// Reads scalar number, Boolean and text columns. Writes one vector of <see cref="float"/> with slot names. For an output named
/// Features it also writes FeaturesImputed, whether a value was missing or a level unseen, and FeaturesNotes, which names them.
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

    internal CovariateEstimator(MLContext ml, string output, string[] inputs) =>
        (_ml, _output, _inputs) = (ml, output, inputs);

    private string ImputedName => _output + "Imputed";

    private string NotesName => _output + "Notes";

    /// <inheritdoc/>
    public CovariateTransformer Fit(IDataView input)
    {
        ArgumentNullException.ThrowIfNull(input);
        input = DataFrameNulls.Restore(input);
        ColumnProfile[] profiles = Profile(input);
        EncodingState state = Choose(profiles);
        return Build(
            input.Schema,
            state,
            [.. profiles.Select(profile => (profile.Name, profile.IsText, profile.Mean))]
        );
    }

    /// <inheritdoc/>
    public SchemaShape GetOutputSchema(SchemaShape inputSchema)
    {
        Array.ForEach(_inputs, name => s_covariate.Check(inputSchema, name, "covariate"));
        return Shapes.With<Output>(
            _ml,
            Shapes.WithNamedSlots(_ml, inputSchema, _output),
            (ImputedName, nameof(Output.Imputed)),
            (NotesName, nameof(Output.Notes))
        );
    }

    // The stock steps learn nothing but the means, so one row of those saves them a pass over the data.
    internal CovariateTransformer Build(
        DataViewSchema schema,
        EncodingState state,
        (string Name, bool IsText, double Mean)[] columns
    )
    {
        var means = new ArrayDataView(
            1,
            Array.ConvertAll(columns, column =>
                column.IsText
                    ? ArrayColumn.Scalar(column.Name, TextDataViewType.Instance, _ => ReadOnlyMemory<char>.Empty)
                    : ArrayColumn.Scalar(column.Name, NumberDataViewType.Single, _ => (float)column.Mean)
            )
        );
        return new CovariateTransformer(StateColumn.Fit(Steps(schema, state), means), new CovariateEncoding(state));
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
        foreach (ColumnProfile profile in profiles)
        {
            if (profile.MergedSpellings() is { } merged)
            {
                warnings.Add(new FitWarning(FitWarningKind.Covariate, merged));
            }

            if (
                (
                    profile.Fault()
                    ?? (
                        firstWith.TryAdd(profile.Fingerprint, profile.Name)
                            ? null
                            : $"repeats '{firstWith[profile.Fingerprint]}'"
                    )
                ) is
                { } fault
            )
            {
                string advice =
                    fault == ColumnProfile.Identifier && profile.Repeats
                        ? " Its values repeat: if such rows are the same person or group, name it as the cluster, or the intervals will be too narrow."
                        : "";
                warnings.Add(
                    new FitWarning(
                        FitWarningKind.Covariate,
                        $"The column '{profile.Name}' {fault}, and was left out.{advice}"
                    )
                );
            }
            else
            {
                kept.Add(profile.ToCovariate());
            }
        }

        return new EncodingState([.. kept], [.. warnings]);
    }

    private IEnumerable<IEstimator<ITransformer>> Steps(DataViewSchema schema, EncodingState state)
    {
        const string Numbers = CovariateEncoding.NumbersColumn,
            Texts = CovariateEncoding.TextsColumn,
            Set = CovariateEncoding.IndicatorsColumn;
        string[] numbers =
        [
            .. state.Covariates.Where(covariate => !covariate.IsText).Select(covariate => covariate.Name),
        ];
        string[] texts = [.. state.Covariates.Where(covariate => covariate.IsText).Select(covariate => covariate.Name)];
        List<string> indicators = new Indicators(state).Names;
        TransformsCatalog transforms = _ml.Transforms;

        // Concatenate takes one type, so other numbers are converted under a private name and the user's column survives. A Single is
        // converted in place, which does nothing now, and lets a class with an int or a double there be scored later.
        string AsSingle(string name) =>
            schema[name].Type == NumberDataViewType.Single ? name : CovariateEncoding.ConvertedPrefix + name;
        InputOutputColumnPair[] converted =
        [
            .. numbers.Select(name => new InputOutputColumnPair(AsSingle(name), name)),
        ];
        foreach (IEstimator<ITransformer> step in StateColumn.Add(_ml, EncodingState.Format.Encode(state)))
        {
            yield return step;
        }

        yield return transforms.CustomMapping(new EmptyCovariateMapping().GetMapping(), EmptyCovariateMapping.Contract);
        if (converted.Length > 0)
        {
            yield return transforms.Conversion.ConvertType(converted, DataKind.Single);
        }

        if (numbers.Length > 0)
        {
            yield return transforms.Concatenate(Numbers, Array.ConvertAll(numbers, AsSingle));
        }

        if (texts.Length > 0)
        {
            yield return transforms.Concatenate(Texts, texts);
        }

        yield return transforms.CustomMapping(new ImputationMapping().GetMapping(), ImputationMapping.Contract);
        yield return transforms.CopyColumns(ImputedName, ImputationRow.ImputedColumn);
        yield return transforms.CopyColumns(NotesName, ImputationRow.NotesColumn);
        var parts = new List<string>();
        if (indicators.Count > 0)
        {
            var keys = new ArrayDataView(
                indicators.Count,
                ArrayColumn.Scalar(Set, TextDataViewType.Instance, i => indicators[i].AsMemory())
            );
            yield return transforms.CustomMapping(new IndicatorMapping().GetMapping(), IndicatorMapping.Contract);
            yield return transforms.Conversion.MapValueToKey(Set, keyData: keys);
            yield return transforms.Conversion.MapKeyToVector(
                CovariateEncoding.IndicatorsName,
                Set,
                outputCountVector: true
            );
            parts.Add(CovariateEncoding.IndicatorsName);
        }

        if (numbers.Length > 0)
        {
            yield return transforms.ReplaceMissingValues(
                CovariateEncoding.NumbersName,
                Numbers,
                MissingValueReplacingEstimator.ReplacementMode.Mean
            );
            parts.Insert(0, CovariateEncoding.NumbersName);
        }

        yield return transforms.Concatenate(_output, parts.Count > 0 ? [.. parts] : [EmptyCovariateMapping.NoneColumn]);
        yield return transforms.DropColumns([
            .. StateColumn.Names,
            .. parts,
            .. indicators.Take(1).Select(_ => Set),
            Numbers,
            Texts,
            EmptyCovariateMapping.NoneColumn,
            ImputationRow.ImputedColumn,
            ImputationRow.NotesColumn,
            .. converted.Select(pair => pair.OutputColumnName).Except(numbers),
        ]);
    }

    private sealed class Output
    {
        public bool Imputed { get; set; }

        public string Notes { get; set; } = "";
    }
}

/// <summary>A fitted <see cref="CovariateEstimator"/>. After loading, <see cref="CausalCatalog.GetCovariates"/> recovers its <see cref="Encoding"/>.</summary>
public sealed class CovariateTransformer : ITransformer
{
    private readonly ITransformer _chain;

    internal CovariateTransformer(ITransformer chain, CovariateEncoding encoding) =>
        (_chain, Encoding) = (chain, encoding);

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
