using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Transforms;
using MsrLearner.MLNet.Pipeline.Columns;

namespace MsrLearner.MLNet.Pipeline.Persistence;

/// <summary>
/// Carries fitted state through Model.Save, whose writer is internal to ML.NET. One mapping emits a constant key, and a
/// stock MapValue turns it into the state as text, which is not copied per row. The names here are part of the model
/// format.
/// </summary>
internal static class StateColumn
{
    public const string Key = "MsrLearner.Key";
    public const string Text = "MsrLearner.State";

    /// <summary>How many steps <see cref="Add"/> makes.</summary>
    public const int Steps = 2;

    public static string[] Names => [Key, Text];

    /// <summary>Stand-ins for those steps' columns, on which to fit later ones.</summary>
    public static ArrayColumn[] Empty() =>
        [KeyColumn(), ArrayColumn.Scalar(Text, TextDataViewType.Instance, _ => ReadOnlyMemory<char>.Empty)];

    public static IEstimator<ITransformer>[] Add(MLContext ml, string text)
    {
        ArrayDataView lookup = new(
            1,
            KeyColumn(),
            ArrayColumn.Scalar(Text, TextDataViewType.Instance, _ => text.AsMemory())
        );
        return
        [
            ml.Transforms.CustomMapping(new KeyMapping().GetMapping(), KeyMapping.Contract),
            ml.Transforms.Conversion.MapValue(Text, lookup, lookup.Schema[Key], lookup.Schema[Text], Key),
        ];
    }

    /// <summary>Chains the steps, without the repeated schema passes of an EstimatorChain.</summary>
    public static ITransformer Fit(IEnumerable<IEstimator<ITransformer>> steps, IDataView data)
    {
        var chain = new List<ITransformer>();
        foreach (IEstimator<ITransformer> step in steps)
        {
            ITransformer fitted = step.Fit(data);
            data = fitted.Transform(data);
            chain.Add(fitted);
        }

        return new TransformerChain<ITransformer>([.. chain]);
    }

    public static IEnumerable<ITransformer> Flatten(ITransformer model)
    {
        ArgumentNullException.ThrowIfNull(model);
        return model is IEnumerable<ITransformer> chain ? chain.SelectMany(Flatten) : [model];
    }

    /// <summary>Every state in a loaded model, in order.</summary>
    public static IEnumerable<ReadOnlyMemory<char>> Read(ITransformer model) =>
        Find([.. Flatten(model)]).Select(state => state.Text);

    /// <summary>Every state among some steps, with the step at which its chain begins.</summary>
    public static IEnumerable<(int Step, ReadOnlyMemory<char> Text)> Find(ITransformer[] steps)
    {
        for (int i = 1; i < steps.Length; i++)
        {
            if (
                steps[i - 1] is CustomMappingTransformer<NoColumns, KeyRow>
                && steps[i] is ValueMappingTransformer lookup
            )
            {
                yield return (i - 1, TextOf(lookup));
            }
        }
    }

    private static ReadOnlyMemory<char> TextOf(ValueMappingTransformer lookup)
    {
        IDataView row = lookup.Transform(new ArrayDataView(1, KeyColumn()));
        using DataViewRowCursor cursor = ColumnReader.SingleCursor(row, [row.Schema[Text]]);
        ReadOnlyMemory<char> text = default;
        cursor.MoveNext();
        cursor.GetGetter<ReadOnlyMemory<char>>(row.Schema[Text])(ref text);
        return text;
    }

    private static ArrayColumn KeyColumn() => ArrayColumn.Scalar(Key, NumberDataViewType.Int32, _ => 0);
}

internal sealed class KeyRow
{
    [ColumnName(StateColumn.Key)]
    public int Key { get; set; }
}

[CustomMappingFactoryAttribute(Contract)]
internal sealed class KeyMapping : CustomMappingFactory<NoColumns, KeyRow>
{
    public const string Contract = "MsrLearner.Key";

    public override Action<NoColumns, KeyRow> GetMapping() => static (_, output) => output.Key = 0;
}

/// <summary>The input of a mapping that needs the state.</summary>
internal abstract class StateRow<T>(StateFormat<T> format)
    where T : class
{
    private T? _decoded;

    [ColumnName(StateColumn.Text)]
    public ReadOnlyMemory<char> State { get; set; }

    public T Decoded() => _decoded ??= format.Decode(State);
}
