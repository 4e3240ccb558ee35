using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Transforms;
using MsrLearner.MLNet.Pipeline.Columns;
using MsrLearner.MLNet.Pipeline.Persistence;

namespace MsrLearner.MLNet.Pipeline.Featurization;

/// <summary>A covariate, with the mean that stands in for it if it is a number and is missing.</summary>
internal sealed record CovariateMean(string Name, bool IsText, double Mean);

/// <summary>The ML.NET steps of a featuriser. Their order and column names are part of the model format.</summary>
internal sealed class CovariateSteps(MLContext ml, DataViewSchema schema, EncodingState state, string output)
{
    private const string Numbers = CovariateEncoding.NumbersColumn;
    private const string Texts = CovariateEncoding.TextsColumn;
    private const string Set = CovariateEncoding.IndicatorsColumn;

    private readonly string[] _numbers = [.. state.Covariates.Where(one => !one.IsText).Select(one => one.Name)];
    private readonly string[] _texts = [.. state.Covariates.Where(one => one.IsText).Select(one => one.Name)];
    private readonly List<string> _indicators = new Indicators(state).Names;

    private TransformsCatalog Transforms => ml.Transforms;

    public static string ImputedName(string output) => output + "Imputed";

    public static string NotesName(string output) => output + "Notes";

    public IEstimator<ITransformer>[] InOrder() =>
        [
            .. StateColumn.Add(ml, EncodingState.Format.Encode(state)),
            .. GatherByKind(),
            .. NoteImputations(),
            .. EncodeIndicators(),
            .. ImputeMeans(),
            .. JoinAndTidy(),
        ];

    private IEnumerable<IEstimator<ITransformer>> GatherByKind()
    {
        yield return Transforms.CustomMapping(new EmptyCovariateMapping().GetMapping(), EmptyCovariateMapping.Contract);
        if (_numbers.Length > 0)
        {
            InputOutputColumnPair[] converted =
            [
                .. _numbers.Select(name => new InputOutputColumnPair(AsSingle(name), name)),
            ];
            yield return Transforms.Conversion.ConvertType(converted, DataKind.Single);
            yield return Transforms.Concatenate(Numbers, Array.ConvertAll(_numbers, AsSingle));
        }

        if (_texts.Length > 0)
        {
            yield return Transforms.Concatenate(Texts, _texts);
        }
    }

    private IEnumerable<IEstimator<ITransformer>> NoteImputations()
    {
        yield return Transforms.CustomMapping(new ImputationMapping().GetMapping(), ImputationMapping.Contract);
        yield return Transforms.CopyColumns(ImputedName(output), ImputationRow.ImputedColumn);
        yield return Transforms.CopyColumns(NotesName(output), ImputationRow.NotesColumn);
    }

    private IEnumerable<IEstimator<ITransformer>> EncodeIndicators()
    {
        if (_indicators.Count == 0)
        {
            yield break;
        }

        ArrayColumn names = ArrayColumn.Scalar(Set, TextDataViewType.Instance, i => _indicators[i].AsMemory());
        yield return Transforms.CustomMapping(new IndicatorMapping().GetMapping(), IndicatorMapping.Contract);
        yield return Transforms.Conversion.MapValueToKey(Set, keyData: new ArrayDataView(_indicators.Count, names));
        yield return Transforms.Conversion.MapKeyToVector(
            CovariateEncoding.IndicatorsName,
            Set,
            outputCountVector: true
        );
    }

    private IEnumerable<IEstimator<ITransformer>> ImputeMeans()
    {
        if (_numbers.Length > 0)
        {
            yield return Transforms.ReplaceMissingValues(
                CovariateEncoding.NumbersName,
                Numbers,
                MissingValueReplacingEstimator.ReplacementMode.Mean
            );
        }
    }

    private IEnumerable<IEstimator<ITransformer>> JoinAndTidy()
    {
        string[] ofNumbers = _numbers.Length > 0 ? [CovariateEncoding.NumbersName] : [];
        string[] ofIndicators = _indicators.Count > 0 ? [CovariateEncoding.IndicatorsName] : [];
        string[] parts = [.. ofNumbers, .. ofIndicators];
        yield return Transforms.Concatenate(output, parts.Length > 0 ? parts : [EmptyCovariateMapping.NoneColumn]);

        string[] keys = _indicators.Count > 0 ? [Set] : [];
        yield return Transforms.DropColumns([
            .. StateColumn.Names,
            .. parts,
            .. keys,
            Numbers,
            Texts,
            EmptyCovariateMapping.NoneColumn,
            ImputationRow.ImputedColumn,
            ImputationRow.NotesColumn,
            .. _numbers.Select(AsSingle).Except(_numbers),
        ]);
    }

    // Concatenate takes one type, so other numbers are converted under a private name and the user's column survives. A
    // Single is converted in place, which does nothing now, and lets a class with an int or a double there be scored
    // later.
    private string AsSingle(string name) =>
        schema[name].Type == NumberDataViewType.Single ? name : CovariateEncoding.ConvertedPrefix + name;
}
