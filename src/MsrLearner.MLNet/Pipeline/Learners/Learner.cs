using Microsoft.ML;
using Microsoft.ML.Trainers;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Pipeline.Columns;
using MsrLearner.MLNet.Regression.Learners;

namespace MsrLearner.MLNet.Pipeline.Learners;

/// <summary>Fits a user's ML.NET trainer or chain in a role, each time with an MLContext of its own.</summary>
internal sealed class Learner : ILearner
{
    private readonly Func<MLContext, IEstimator<ITransformer>> _create;
    private bool _mayShare;
    private ScoredRow? _earlier;

    /// <param name="create">Makes the estimator.</param>
    /// <param name="role">For messages.</param>
    /// <param name="allowed">The label types of the role; the first that the estimator accepts is used.</param>
    public Learner(Func<MLContext, IEstimator<ITransformer>> create, string role, params LabelKind[] allowed)
    {
        _create = create;
        Role = role;
        Kind = allowed.Length == 1 ? allowed[0] : allowed.FirstOrDefault(Accepts, allowed[0]);
    }

    public string Role { get; }

    public LabelKind Kind { get; }

    // Only a bare trainer that is made anew each time is known to share nothing; a chain may hold one that the caller
    // keeps.
    public Work Schedule(Work work)
    {
        IEstimator<ITransformer> first = _create(new MLContext(0));
        IEstimator<ITransformer> second = _create(new MLContext(0));
        bool isOneObject = ReferenceEquals(first, second);
        if (isOneObject)
        {
            work.Warn(
                FitWarningKind.Learner,
                $"The {Role} learner is one object for every fold, so its fits ran one at a time and ignore the seed. "
                    + $"Create it inside the function, from the MLContext given."
            );
        }

        _mayShare = isOneObject || !IsBareTrainer(first);
        return _mayShare ? work.InOrder() : work;
    }

    public LearnerFit Fit(LearnerRows rows, int seed, string whichRows)
    {
        ArrayDataView data = LearnerData.Create(
            rows.Count,
            rows.Inputs,
            rows.Features,
            Kind,
            rows.Classes,
            rows.Label,
            rows.Weight
        );
        try
        {
            ITransformer transformer = _create(new MLContext(seed)).Fit(data);
            var model = new EmbeddedModel(transformer)
            {
                Inputs = rows.Inputs,
                Label = Kind,
                Outputs = rows.Classes,
            };
            var first = new float[rows.Inputs];
            rows.Features(0, first);
            var scores = new double[rows.Classes];
            model.Evaluate(first, scores);
            RequireEarlierFitUnchanged(new ScoredRow(model, first, scores));
            return new LearnerFit(
                model,
                TreeEnsembles.TreesOf(transformer) ?? (RowFunction[])[model],
                data.WasRead(LearnerData.Weight)
            );
        }
        catch (Exception error) when (error is ArgumentException or InvalidOperationException)
        {
            string task = Kind switch
            {
                LabelKind.Number => "regression",
                LabelKind.Boolean => "binary",
                _ => "multiclass",
            };
            throw new InvalidInputException(
                $"The {Role} learner failed on {whichRows} ({rows.Count} rows, given as 'Features', "
                    + $"a {task} 'Label' and 'Weight'): {error.Message}",
                error
            );
        }
    }

    private static bool IsBareTrainer(IEstimator<ITransformer> estimator)
    {
        Type[] interfaces = estimator.GetType().GetInterfaces();
        return interfaces.Any(type =>
            type.IsGenericType && type.GetGenericTypeDefinition() == typeof(ITrainerEstimator<,>)
        );
    }

    // A model that changes when its trainer is fitted again would come to know its held-out rows.
    private void RequireEarlierFitUnchanged(ScoredRow latest)
    {
        if (_mayShare && _earlier is (EmbeddedModel model, float[] row, double[] before))
        {
            var now = new double[before.Length];
            model.Evaluate(row, now);
            if (!now.SequenceEqual(before))
            {
                throw new InvalidInputException(
                    "fitting it again changed the model of an earlier fold. "
                        + "Create it inside the function, from the MLContext given."
                );
            }
        }

        _earlier = _mayShare ? latest : null;
    }

    private bool Accepts(LabelKind kind)
    {
        var ml = new MLContext(0);
        try
        {
            string field = kind == LabelKind.Boolean ? nameof(Probe.Flag) : nameof(Probe.Number);
            IEstimator<ITransformer> estimator = _create(ml);
            SchemaShape input = Shapes.With<Probe>(
                ml,
                new SchemaShape([]),
                ("Features", nameof(Probe.Vector)),
                ("Label", field),
                (LearnerData.Weight, nameof(Probe.Number))
            );
            estimator.GetOutputSchema(input);
            return true;
        }
        catch (Exception error) when (error is ArgumentException or InvalidOperationException)
        {
            return false;
        }
    }

    private sealed record ScoredRow(EmbeddedModel Model, float[] Row, double[] Scores);

    private sealed class Probe
    {
        [Microsoft.ML.Data.VectorType(2)]
        public float[] Vector { get; set; } = [];

        public float Number { get; set; }

        public bool Flag { get; set; }
    }
}

/// <summary>An ML.NET trainer or chain, before it has a role.</summary>
internal record LearnerSource(string Name, Func<MLContext, IEstimator<ITransformer>> Create) : ILearnerSource
{
    public static LearnerSource? Of(Func<MLContext, IEstimator<ITransformer>>? create) =>
        create is null ? null : new LearnerSource("your learner", create);

    public ILearner For(string role, params LabelKind[] allowed) => new Learner(Create, role, allowed);
}
