namespace MsrLearner.MLNet.Tests;

public sealed class Scored
{
    public float Score { get; set; }

    public float[] StudyEffects { get; set; } = [];

    public float[] Membership { get; set; } = [];

    public float StandardError { get; set; }

    public float Lower { get; set; }

    public float Upper { get; set; }

    public bool OutsideTraining { get; set; }
}

internal static class Kit
{
    public static MLContext Ml => new(0);

    public static CausalCatalog Causal => Ml.Causal();

    public static CrossFitOptions LinearNuisances { get; } = new() { Learners = NuisanceLearners.Linear };

    public static MultiStudyRLearnerOptions LinearEffect { get; } = new() { Effect = EffectForm.Linear };

    public static MultiStudyRLearnerOptions Unpenalised { get; } = LinearEffect with { Penalty = EffectPenalty.None };

    public static IDataView View(this IReadOnlyList<Row> rows, int width = 3)
    {
        var schema = SchemaDefinition.Create(typeof(Row));
        width = rows.Count > 0 ? rows[0].Features.Length : width;
        schema[nameof(Row.Features)].ColumnType = new VectorDataViewType(NumberDataViewType.Single, width);
        schema[nameof(Row.Features)]
            .AddAnnotation(
                "SlotNames",
                new VBuffer<ReadOnlyMemory<char>>(
                    width,
                    [.. Enumerable.Range(1, width).Select(j => $"x{j}".AsMemory())]
                ),
                new VectorDataViewType(TextDataViewType.Instance, width)
            );
        return Ml.Data.LoadFromEnumerable(rows, schema);
    }

    /// <summary>The one-call fit.</summary>
    public static MultiStudyRLearnerTransformer Fit(
        Row[] rows,
        CrossFitOptions? crossFit = null,
        MultiStudyRLearnerOptions? options = null
    ) => Causal.Trainers.MultiStudyRLearner(crossFit ?? LinearNuisances, options ?? LinearEffect).Fit(rows.View());

    /// <summary>The final stage on the rows' own nuisance columns.</summary>
    public static MultiStudyRLearnerTransformer FitFinalStage(Row[] rows, MultiStudyRLearnerOptions options) =>
        Causal.Trainers.MultiStudyRLearner(options).Fit(rows.View());

    public static Row[] CrossFit(Row[] rows, CrossFitOptions options) =>
        Rows<Row>(Causal.Transforms.CrossFit(options).Fit(rows.View()).Transform(rows.View()));

    public static T[] Rows<T>(IDataView data)
        where T : class, new() => [.. Ml.Data.CreateEnumerable<T>(data, reuseRowObject: false)];

    public static Scored[] Predict(ITransformer model, Row[] rows) => Rows<Scored>(model.Transform(rows.View()));

    public static double[] Scores(ITransformer model, Row[] rows) =>
        [.. model.Transform(rows.View()).GetColumn<float>("Score").Select(score => (double)score)];

    public static double[] Values(MultiStudyRLearnerTransformer fit) =>
        [.. fit.Model.Coefficients.Select(coefficient => coefficient.Value)];

    public static byte[] Save(ITransformer model)
    {
        using var stream = new MemoryStream();
        Ml.Model.Save(model, inputSchema: null, stream);
        return stream.ToArray();
    }

    public static ITransformer Reload(ITransformer model) => Ml.Model.Load(new MemoryStream(Save(model)), out _);

    public static void Close(IEnumerable<double> expected, IEnumerable<double> actual, double tolerance)
    {
        double[] left = [.. expected],
            right = [.. actual];
        Assert.NotEmpty(left);
        Assert.Equal(left.Length, right.Length);
        Assert.InRange(
            left.Zip(right, (a, b) => double.IsNaN(a - b) ? double.PositiveInfinity : Math.Abs(a - b)).Max(),
            0,
            tolerance
        );
    }

    public static void Refuses(Action action, params string[] words)
    {
        // ML.NET wraps whatever is thrown under its parallel cursors.
        Exception error = Assert.ThrowsAny<Exception>(action);
        string message = Assert
            .IsType<InvalidInputException>(error is InvalidOperationException ? error.GetBaseException() : error)
            .Message;
        Assert.All(words, word => Assert.Contains(word, message, StringComparison.Ordinal));
    }

    public static bool Warns(this MultiStudyRLearnerTransformer fit, FitWarningKind kind, string word = "") =>
        fit.Model.Summary.Warnings.Any(warning =>
            warning.Kind == kind && warning.Message.Contains(word, StringComparison.Ordinal)
        );
}
