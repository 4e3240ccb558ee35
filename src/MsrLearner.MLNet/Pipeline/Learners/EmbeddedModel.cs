using System.Collections.Concurrent;
using System.Globalization;
using System.Text.Json.Serialization;
using Microsoft.ML;
using Microsoft.ML.Data;
using MsrLearner.MLNet.Pipeline.Columns;
using MsrLearner.MLNet.Pipeline.Persistence;
using MsrLearner.MLNet.Regression.Learners;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Pipeline.Learners;

/// <summary>
/// A fitted ML.NET learner, kept apart from the user's pipeline so that neither sees the other's columns.
/// </summary>
internal sealed class EmbeddedModel : RowFunction, ILearnedModel
{
    private readonly ConcurrentQueue<Evaluator> _idle = new();
    private ITransformer? _transformer;
    private byte[]? _zip;

    [JsonConstructor]
    public EmbeddedModel() { }

    public EmbeddedModel(ITransformer transformer) => _transformer = transformer;

    public required int Inputs { get; init; }

    public required LabelKind Label { get; init; }

    public required int Outputs { get; init; }

    /// <summary>The learner as ML.NET saves it.</summary>
    public byte[] Zip
    {
        get => _zip ??= Save();
        set => _zip = value;
    }

    internal bool CanBeSaved
    {
        get
        {
            try
            {
                return Zip.Length > 0;
            }
            catch (InvalidOperationException)
            {
                return false;
            }
        }
    }

    /// <summary>The kinds of its steps, for messages.</summary>
    public override string ToString()
    {
        static string KindOf(ITransformer step)
        {
            object learned = (step as IPredictionTransformer<object>)?.Model ?? step;
            return learned.GetType().Name.Split('`')[0];
        }

        IEnumerable<ITransformer> steps = _transformer as IEnumerable<ITransformer> ?? [_transformer!];
        return string.Join(" then ", steps.Select(KindOf));
    }

    public override double At(ReadOnlySpan<float> x)
    {
        Span<double> value = stackalloc double[1];
        Evaluate(x, value);
        return value[0];
    }

    public void Evaluate(ReadOnlySpan<float> x, Span<double> values)
    {
        Evaluator evaluator = _idle.TryDequeue(out Evaluator? idle) && !idle.IsSpent ? idle : new Evaluator(this);
        evaluator.Evaluate(x, values);
        _idle.Enqueue(evaluator);
    }

    public override void Validate(int featureCount)
    {
        Integrity.Require(
            Inputs == featureCount && Enum.IsDefined(Label) && (Outputs == 1 || Label == LabelKind.Key),
            "an embedded learner"
        );
        using var stream = new MemoryStream(Zip);
        _transformer = ModelFile.Load(new MLContext(), stream, out _);
    }

    private ArrayDataView InputRows(float[] x) =>
        LearnerData.Create(int.MaxValue, Inputs, (_, values) => x.CopyTo(values), Label, Outputs, _ => 0, _ => 1);

    private byte[] Save()
    {
        try
        {
            using var stream = new MemoryStream();
            new MLContext().Model.Save(_transformer, inputSchema: null, stream);
            return stream.ToArray();
        }
        catch (Exception error)
            when (error is InvalidOperationException or NotSupportedException or NotImplementedException)
        {
            throw new InvalidOperationException(
                $"The model holds a learner that ML.NET cannot save: {error.Message}",
                error
            );
        }
    }

    private sealed class Evaluator
    {
        private readonly float[] _x;
        private readonly DataViewRowCursor _cursor;
        private readonly ValueGetter<float>? _getScalar;
        private readonly ValueGetter<VBuffer<float>>? _getVector;
        private readonly int[] _classOfSlot;
        private VBuffer<float> _vector;

        public Evaluator(EmbeddedModel model)
        {
            _x = new float[model.Inputs];
            ArrayDataView rows = model.InputRows(_x);
            _cursor = rows.GetRowCursor(rows.Schema);
            IRowToRowMapper mapper = model._transformer!.GetRowToRowMapper(rows.Schema);
            DataViewSchema.Column output = OutputOf(mapper.OutputSchema, model.Label);
            _classOfSlot = ClassesOf(output, model.Outputs);
            DataViewRow row = mapper.GetRow(_cursor, [output]);
            if (model.Label == LabelKind.Key)
            {
                _getVector = row.GetGetter<VBuffer<float>>(output);
            }
            else
            {
                _getScalar = row.GetGetter<float>(output);
            }
        }

        public bool IsSpent => _cursor.Position >= int.MaxValue - 1;

        public void Evaluate(ReadOnlySpan<float> x, Span<double> values)
        {
            x.CopyTo(_x);
            _cursor.MoveNext();
            float scalar = 0;
            _getScalar?.Invoke(ref scalar);
            _getVector?.Invoke(ref _vector);
            if (_getVector is not null && _vector.Length != values.Length)
            {
                throw new InvalidInputException($"it gives {_vector.Length} scores for {values.Length} classes.");
            }

            for (int k = 0; k < values.Length; k++)
            {
                values[_classOfSlot[k]] = _getVector is null ? scalar : _vector.GetItemOrDefault(k);
            }
        }

        private static DataViewSchema.Column OutputOf(DataViewSchema schema, LabelKind label)
        {
            DataViewSchema.Column? output = schema.GetColumnOrNull(
                label == LabelKind.Boolean ? "Probability" : "Score"
            );
            Type expected = label == LabelKind.Key ? typeof(VBuffer<float>) : typeof(float);
            if (output?.Type.RawType == expected)
            {
                return output.Value;
            }

            throw new InvalidInputException(
                label == LabelKind.Boolean
                    ? "it writes no 'Probability' column, and a raw score is not a probability. "
                        + "Use a calibrated trainer, or append a calibrator."
                    : "it writes no 'Score' column of the kind that a regression or multiclass trainer does."
            );
        }

        // A chain that starts with MapValueToKey numbers the classes anew, as it meets them.
        private static int[] ClassesOf(DataViewSchema.Column score, int classes)
        {
            int[] inOrder = [.. Enumerable.Range(0, classes)];
            int[]? named = Getters
                .KeyNames(score, "TrainingLabelValues")
                ?.Select(key => int.TryParse(key, CultureInfo.InvariantCulture, out int number) ? number - 1 : -1)
                .ToArray();
            if (named is null || named.Length != classes)
            {
                return inOrder;
            }

            if (!named.Order().SequenceEqual(inOrder))
            {
                throw new InvalidInputException(
                    "it renames the classes in 'Label', so its scores cannot be matched to the studies. "
                        + "Train on 'Label' as it comes."
                );
            }

            return named;
        }
    }
}
