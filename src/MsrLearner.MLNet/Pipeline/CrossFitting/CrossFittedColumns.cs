using System.Numerics.Tensors;
using Microsoft.ML;
using Microsoft.ML.Data;
using MsrLearner.MLNet.Method.Nuisances;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Pipeline.Columns;

namespace MsrLearner.MLNet.Pipeline.CrossFitting;

/// <summary>Computes the stage's columns for a row, whether that belongs to a cursor or to a row mapper.</summary>
/// <param name="source">The schema that the columns are added to.</param>
/// <param name="schema">That schema, then outcome, propensity, membership, fold and any completed outcome.</param>
/// <param name="result">The fitted stage.</param>
/// <param name="names">The columns that it read.</param>
/// <param name="index">Recognises its training rows.</param>
internal sealed class CrossFittedColumns(
    DataViewSchema source,
    DataViewSchema schema,
    CrossFitResult result,
    CausalColumns names,
    TrainingRowIndex index
)
{
    public DataViewSchema Schema => schema;

    public bool AnyOwn(IEnumerable<DataViewSchema.Column> columns) =>
        columns.Any(column => column.Index >= source.Count);

    /// <summary>The source's columns behind some of the output's.</summary>
    public DataViewSchema.Column[] Needed(IEnumerable<DataViewSchema.Column> columns) =>
        [
            .. columns
                .Where(column => column.Index < source.Count)
                .Select(column => source[column.Index])
                .Concat(AnyOwn(columns) ? Content() : [])
                .DistinctBy(column => column.Index),
        ];

    public Reader Read(DataViewRow row, bool withOwn) => new(row, result, withOwn ? Content() : null, index);

    private DataViewSchema.Column[] Content() =>
        [
            ColumnKind.Features.Find(source, names.Features, "feature"),
            ColumnKind.Number.Find(source, names.Label, "outcome"),
            ColumnKind.Category.Find(source, names.Treatment, "treatment"),
            ColumnKind.Category.Find(source, names.Study, "study"),
            ColumnKind.Number.Find(source, names.OutcomeColumns[^1], "time"),
        ];

    internal sealed class Reader
    {
        private readonly DataViewRow _source;
        private readonly CrossFitResult _result;
        private readonly Func<int>? _recognise;
        private readonly float[] _features;
        private (long Position, int TrainingRow)? _current;

        public Reader(
            DataViewRow source,
            CrossFitResult result,
            DataViewSchema.Column[]? content,
            TrainingRowIndex index
        )
        {
            (_source, _result, _features) = (source, result, new float[result.Sample.Features.Width]);
            if (content is not [var features, var label, var treatment, var study, var time])
            {
                return;
            }

            ValueGetter<VBuffer<float>> getFeatures = source.GetGetter<VBuffer<float>>(features);
            (Func<double> outcome, Func<string?> arm, Func<string?> name) = (
                Getters.Number(source, label),
                Getters.Label(source, treatment),
                Getters.Label(source, study)
            );
            Func<double> followed = Getters.Number(source, time);
            RowMatcher match = index.NewMatcher();
            VBuffer<float> vector = default;
            _recognise = () =>
            {
                getFeatures(ref vector);
                FitOptions.Require(
                    vector.Length == _features.Length,
                    $"The length of '{features.Name}'",
                    vector.Length,
                    "the same as in training"
                );
                vector.CopyTo(_features);
                return match(_features, outcome(), followed(), arm(), name());
            };
        }

        /// <summary>The training row that the current one is, or −1. Copies are told apart by their order, so a cursor asks at every row.</summary>
        public int Recognise()
        {
            _current =
                _current?.Position == _source.Position ? _current : (_source.Position, _recognise?.Invoke() ?? -1);
            return _current!.Value.TrainingRow;
        }

        public bool IsActive(DataViewSchema.Column column) =>
            column.Index < _source.Schema.Count
                ? _source.IsColumnActive(_source.Schema[column.Index])
                : _recognise is not null;

        public ValueGetter<TValue> Getter<TValue>(DataViewSchema.Column column)
        {
            NuisanceValues values = _result.Values;
            Delegate getter = (column.Index - _source.Schema.Count) switch
            {
                < 0 => _source.GetGetter<TValue>(_source.Schema[column.Index]),
                0 => PerStudy(values.Outcome, Array.ConvertAll(_result.FoldModels, model => model.Outcome)),
                1 => PerStudy(values.Propensity, Array.ConvertAll(_result.FoldModels, model => model.Propensity)),
                2 => PerStudy(values.Membership, [(x, _, byStudy) => _result.Membership.Predict(x, byStudy)]),
                3 => new ValueGetter<int>(
                    (ref int fold) => fold = Recognise() is >= 0 and var row ? values.Folds.OfRow[row] : -1
                ),
                _ => new ValueGetter<double>(
                    (ref double label) =>
                        label = Recognise() is >= 0 and var row ? _result.Sample.Outcome[row] : double.NaN
                ),
            };
            return getter as ValueGetter<TValue>
                ?? throw new InvalidOperationException(
                    $"Column '{column.Name}' is {column.Type}, not {typeof(TValue).Name}."
                );
        }

        private ValueGetter<VBuffer<double>> PerStudy(StudyMatrix outOfFold, StudyFunction[] forNewRows)
        {
            var one = new double[outOfFold.Width];
            return (ref VBuffer<double> vector) =>
            {
                int row = Recognise();
                var editor = VBufferEditor.Create(ref vector, one.Length);
                editor.Values.Clear();
                if (row >= 0)
                {
                    outOfFold[row].CopyTo(editor.Values);
                }

                foreach (StudyFunction function in row < 0 ? forNewRows : [])
                {
                    function(_features, 0, one);
                    Dense.AddScaled(editor.Values, 1, one);
                }

                TensorPrimitives.Divide(editor.Values, row < 0 ? forNewRows.Length : 1, editor.Values);
                vector = editor.Commit();
            };
        }
    }
}
