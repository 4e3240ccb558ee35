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
                .Concat(AnyOwn(columns) ? Content().All : [])
                .DistinctBy(column => column.Index),
        ];

    public Reader Read(DataViewRow row, bool withOwn) => new(row, result, withOwn ? Content() : null, index);

    private RowContent Content() =>
        new(
            ColumnKind.Features.Find(source, names.Features, "feature"),
            ColumnKind.Number.Find(source, names.Label, "outcome"),
            ColumnKind.Category.Find(source, names.Treatment, "treatment"),
            ColumnKind.Category.Find(source, names.Study, "study"),
            ColumnKind.Number.Find(source, names.OutcomeColumns[^1], "time")
        );

    /// <summary>The columns by which a training row is recognised.</summary>
    internal sealed record RowContent(
        DataViewSchema.Column Features,
        DataViewSchema.Column Outcome,
        DataViewSchema.Column Treatment,
        DataViewSchema.Column Study,
        DataViewSchema.Column Time
    )
    {
        public DataViewSchema.Column[] All => [Features, Outcome, Treatment, Study, Time];
    }

    internal sealed class Reader
    {
        private readonly DataViewRow _source;
        private readonly CrossFitResult _result;
        private readonly Func<int>? _recognise;
        private readonly float[] _features;
        private (long Position, int TrainingRow)? _current;

        public Reader(DataViewRow source, CrossFitResult result, RowContent? content, TrainingRowIndex index)
        {
            _source = source;
            _result = result;
            _features = new float[result.Sample.Features.Width];
            _recognise = content is null ? null : Recogniser(content, index.NewMatcher());
        }

        /// <summary>
        /// The training row that the current one is, or −1. Copies are told apart by their order, so a cursor asks at
        /// every row.
        /// </summary>
        public int Recognise()
        {
            if (_current is null || _current.Value.Position != _source.Position)
            {
                _current = (_source.Position, _recognise?.Invoke() ?? -1);
            }

            return _current.Value.TrainingRow;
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
                3 => new ValueGetter<int>(GetFold),
                _ => new ValueGetter<double>(GetCompletedOutcome),
            };
            return getter as ValueGetter<TValue>
                ?? throw new InvalidOperationException(
                    $"Column '{column.Name}' is {column.Type}, not {typeof(TValue).Name}."
                );
        }

        private Func<int> Recogniser(RowContent content, RowMatcher match)
        {
            ValueGetter<VBuffer<float>> getFeatures = _source.GetGetter<VBuffer<float>>(content.Features);
            Func<double> outcome = Getters.Number(_source, content.Outcome);
            Func<string?> arm = Getters.Label(_source, content.Treatment);
            Func<string?> study = Getters.Label(_source, content.Study);
            Func<double> time = Getters.Number(_source, content.Time);
            string length = $"The length of '{content.Features.Name}'";
            VBuffer<float> vector = default;
            return () =>
            {
                getFeatures(ref vector);
                FitOptions.Require(vector.Length == _features.Length, length, vector.Length, "the same as in training");
                vector.CopyTo(_features);
                return match(_features, outcome(), time(), arm(), study());
            };
        }

        private void GetFold(ref int fold)
        {
            int row = Recognise();
            fold = row >= 0 ? _result.Values.Folds.OfRow[row] : -1;
        }

        private void GetCompletedOutcome(ref double outcome)
        {
            int row = Recognise();
            outcome = row >= 0 ? _result.Sample.Outcome[row] : double.NaN;
        }

        private ValueGetter<VBuffer<double>> PerStudy(StudyMatrix outOfFold, StudyFunction[] forNewRows)
        {
            var one = new double[outOfFold.Width];
            return (ref VBuffer<double> vector) =>
            {
                int row = Recognise();
                var editor = VBufferEditor.Create(ref vector, one.Length);
                if (row >= 0)
                {
                    outOfFold[row].CopyTo(editor.Values);
                }
                else
                {
                    Average(forNewRows, one, editor.Values);
                }

                vector = editor.Commit();
            };
        }

        private void Average(StudyFunction[] models, double[] scratch, Span<double> mean)
        {
            mean.Clear();
            foreach (StudyFunction model in models)
            {
                model(_features, 0, scratch);
                Dense.AddScaled(mean, 1, scratch);
            }

            TensorPrimitives.Divide(mean, models.Length, mean);
        }
    }
}
