using Microsoft.ML.Data;
using Microsoft.ML.Transforms;
using MsrLearner.MLNet.Pipeline.Columns;
using MsrLearner.MLNet.Pipeline.Persistence;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Pipeline.Featurization;

// The contract names and column names in this file are part of the model format.

/// <summary>The names of a featuriser's indicators, and which of them each value sets.</summary>
internal sealed class Indicators
{
    private readonly OfCovariate[] _numbers;
    private readonly OfCovariate[] _texts;

    public Indicators(EncodingState state)
    {
        FeatureSlot[] indicators = Array.FindAll(FeatureSlot.Of(state.Covariates), slot =>
            slot.Role != FeatureRole.Value
        );
        ILookup<string, FeatureSlot> byCovariate = indicators.ToLookup(slot => slot.Covariate);

        OfCovariate Of(Covariate covariate)
        {
            ILookup<FeatureRole, FeatureSlot> own = byCovariate[covariate.Name].ToLookup(slot => slot.Role);
            var byLevel = own[FeatureRole.Level].ToDictionary(slot => slot.Level!, slot => slot.Name);
            return new(own[FeatureRole.Missing].FirstOrDefault()?.Name, byLevel);
        }

        Names = [.. indicators.Select(slot => slot.Name)];
        _texts = [.. state.Covariates.Where(covariate => covariate.IsText).Select(Of)];
        _numbers = [.. state.Covariates.Where(covariate => !covariate.IsText).Select(Of)];
    }

    public List<string> Names { get; }

    public void Find(VBuffer<float> numbers, VBuffer<ReadOnlyMemory<char>> texts, ref VBuffer<ReadOnlyMemory<char>> set)
    {
        Integrity.Require(numbers.Length == _numbers.Length && texts.Length == _texts.Length, "the covariates");
        var editor = VBufferEditor.Create(ref set, _numbers.Length + _texts.Length);
        int count = 0;
        for (int j = 0; j < _numbers.Length; j++)
        {
            if (_numbers[j].Missing is { } missing && float.IsNaN(numbers.GetItemOrDefault(j)))
            {
                editor.Values[count++] = missing.AsMemory();
            }
        }

        for (int j = 0; j < _texts.Length; j++)
        {
            if (_texts[j].SetBy(texts.GetItemOrDefault(j)) is { } name)
            {
                editor.Values[count++] = name.AsMemory();
            }
        }

        set = editor.Commit();
        set = VBufferEditor.Create(ref set, count).Commit();
    }

    private sealed record OfCovariate(string? Missing, Dictionary<string, string> ByLevel)
    {
        public string? SetBy(ReadOnlyMemory<char> text) =>
            CovariateEncoding.IsMissing(text.Span)
                ? Missing
                : ByLevel.GetValueOrDefault(CovariateEncoding.Level(text.ToString()));
    }
}

internal sealed class CovariateRow() : StateRow<EncodingState>(EncodingState.Format)
{
    private Indicators? _indicators;

    [ColumnName(CovariateEncoding.NumbersColumn)]
    public VBuffer<float> Numbers { get; set; }

    [ColumnName(CovariateEncoding.TextsColumn)]
    public VBuffer<ReadOnlyMemory<char>> Texts { get; set; }

    public Indicators Indicators() => _indicators ??= new Indicators(Decoded());
}

internal sealed class IndicatorRow
{
    [ColumnName(CovariateEncoding.IndicatorsColumn)]
    public VBuffer<ReadOnlyMemory<char>> Set { get; set; }
}

internal sealed class EmptyCovariateRow
{
    [ColumnName(CovariateEncoding.NumbersColumn)]
    public VBuffer<float> Numbers { get; set; }

    [ColumnName(CovariateEncoding.TextsColumn)]
    public VBuffer<ReadOnlyMemory<char>> Texts { get; set; }

    /// <summary>The one constant feature of a model without covariates.</summary>
    [ColumnName(EmptyCovariateMapping.NoneColumn)]
    public float None { get; set; }
}

/// <summary>
/// Names the indicators that a row sets; stock transforms then make a vector of known size from the names.
/// </summary>
[CustomMappingFactoryAttribute(Contract)]
internal sealed class IndicatorMapping : CustomMappingFactory<CovariateRow, IndicatorRow>
{
    public const string Contract = "MsrLearner.Indicators";

    public override Action<CovariateRow, IndicatorRow> GetMapping() =>
        static (input, output) =>
        {
            VBuffer<ReadOnlyMemory<char>> set = output.Set;
            input.Indicators().Find(input.Numbers, input.Texts, ref set);
            output.Set = set;
        };
}

/// <summary>
/// Stands in for a kind of covariate that the data lacks, since Concatenate needs at least one column.
/// </summary>
[CustomMappingFactoryAttribute(Contract)]
internal sealed class EmptyCovariateMapping : CustomMappingFactory<NoColumns, EmptyCovariateRow>
{
    public const string Contract = "MsrLearner.EmptyCovariates";
    public const string NoneColumn = "MsrLearner.NoCovariates";

    public override Action<NoColumns, EmptyCovariateRow> GetMapping() => static (_, output) => output.None = 0;
}
