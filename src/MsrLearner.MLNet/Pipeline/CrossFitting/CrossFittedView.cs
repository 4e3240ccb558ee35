using Microsoft.ML;
using Microsoft.ML.Data;
using MsrLearner.MLNet.Method.Nuisances;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Pipeline.Columns;

namespace MsrLearner.MLNet.Pipeline.CrossFitting;

/// <summary>The source's columns, then outcome, propensity, membership and fold.</summary>
internal sealed class CrossFittedView(IDataView source, DataViewSchema schema, CrossFitResult result, CausalColumns names, TrainingRowIndex index) : WrappedView
{
    public override DataViewSchema Schema => schema;

    public override long? GetRowCount() => source.GetRowCount();

    public override DataViewRowCursor GetRowCursor(IEnumerable<DataViewSchema.Column> columnsNeeded, Random? rand = null)
    {
        int[] needed = [.. columnsNeeded.Select(column => column.Index)];
        DataViewSchema.Column[] content = !needed.Any(column => column >= source.Schema.Count) ? [] :
        [
            ColumnKind.Features.Find(source.Schema, names.Features, "feature"),
            ColumnKind.Number.Find(source.Schema, names.Label, "outcome"),
            ColumnKind.Category.Find(source.Schema, names.Treatment, "treatment"),
            ColumnKind.Category.Find(source.Schema, names.Study, "study"),
        ];
        return new Cursor(source.GetRowCursor(source.Schema.Where(column => needed.Contains(column.Index)).Concat(content).DistinctBy(column => column.Index)), schema, result, index, content);
    }

    private sealed class Cursor : WrappedCursor
    {
        private readonly CrossFitResult _result;
        private readonly Func<int>? _recognise;
        private readonly float[] _features;
        private int _trainingRow;

        public Cursor(DataViewRowCursor source, DataViewSchema schema, CrossFitResult result, TrainingRowIndex index, DataViewSchema.Column[] content)
            : base(source)
        {
            (Schema, _result, _features) = (schema, result, new float[result.Sample.Features.Width]);
            if (content is not [var features, var label, var treatment, var study])
            {
                return;
            }

            ValueGetter<VBuffer<float>> getFeatures = source.GetGetter<VBuffer<float>>(features);
            (Func<double> outcome, Func<string?> arm, Func<string?> name) = (Getters.Number(source, label), Getters.Label(source, treatment), Getters.Label(source, study));
            Func<float[], double, string?, string?, int> match = index.NewMatcher();
            VBuffer<float> vector = default;
            _recognise = () =>
            {
                getFeatures(ref vector);
                FitOptions.Require(vector.Length == _features.Length, $"The length of '{features.Name}'", vector.Length, "the same as in training");
                vector.CopyTo(_features);
                return match(_features, outcome(), arm(), name());
            };
        }

        public override DataViewSchema Schema { get; }

        public override bool MoveNext()
        {
            bool moved = Source.MoveNext();
            _trainingRow = moved && _recognise is not null ? _recognise() : -1;
            return moved;
        }

        public override bool IsColumnActive(DataViewSchema.Column column) =>
            column.Index < Source.Schema.Count ? Source.IsColumnActive(Source.Schema[column.Index]) : _recognise is not null;

        public override ValueGetter<TValue> GetGetter<TValue>(DataViewSchema.Column column)
        {
            NuisanceValues values = _result.Values;
            Delegate getter = (column.Index - Source.Schema.Count) switch
            {
                < 0 => Source.GetGetter<TValue>(Source.Schema[column.Index]),
                0 => PerStudy(values.Outcome, Array.ConvertAll(_result.FoldModels, model => model.Outcome)),
                1 => PerStudy(values.Propensity, Array.ConvertAll(_result.FoldModels, model => model.Propensity)),
                2 => PerStudy(values.Membership, [_result.Membership.Predict]),
                _ => new ValueGetter<int>((ref int fold) => fold = _trainingRow < 0 ? -1 : values.Folds.OfRow[_trainingRow]),
            };
            return getter as ValueGetter<TValue> ?? throw new InvalidOperationException($"Column '{column.Name}' is {column.Type}, not {typeof(TValue).Name}.");
        }

        private ValueGetter<VBuffer<double>> PerStudy(StudyMatrix outOfFold, StudyFunction[] forNewRows)
        {
            var one = new double[outOfFold.Width];
            return (ref VBuffer<double> vector) =>
            {
                var editor = VBufferEditor.Create(ref vector, one.Length);
                editor.Values.Clear();
                if (_trainingRow >= 0)
                {
                    outOfFold[_trainingRow].CopyTo(editor.Values);
                }

                foreach (StudyFunction function in _trainingRow < 0 ? forNewRows : [])
                {
                    function(_features, one);
                    Dense.AddScaled(editor.Values, 1, one);
                }

                System.Numerics.Tensors.TensorPrimitives.Divide(editor.Values, _trainingRow < 0 ? forNewRows.Length : 1, editor.Values);
                vector = editor.Commit();
            };
        }
    }
}
