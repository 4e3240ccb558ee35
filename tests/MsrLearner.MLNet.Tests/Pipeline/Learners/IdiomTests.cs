using Microsoft.ML.Trainers;
using MsrLearner.MLNet.Pipeline.Columns;
using MsrLearner.MLNet.Pipeline.Learners;

namespace MsrLearner.MLNet.Tests;

public class IdiomTests
{
    // The last study comes first, so that keys in order of occurrence are not in order of name.
    private static readonly Row[] s_rows =
    [
        .. new World { LogOdds = (x, k) => (k - 1) * x[0] }
            .Draw(1)
            .OrderByDescending(row => row.Study[^1] % 3),
    ];

    [Theory]
    [InlineData("Label", false)]
    [InlineData("Label", true)]
    [InlineData("Key", true)]
    [InlineData(null, true)]
    public void AMembershipChainMayMapItsKeysAsTheSamplesDo(string? key, bool mapsBack)
    {
        static LbfgsMaximumEntropyMulticlassTrainer Trainer(MLContext ml, string label) =>
            ml.MulticlassClassification.Trainers.LbfgsMaximumEntropy(
                new() { LabelColumnName = label, NumberOfThreads = 1 }
            );
        IEstimator<ITransformer> Chain(MLContext ml)
        {
            IEstimator<ITransformer> chain = key is null
                ? Trainer(ml, "Label")
                : ml.Transforms.Conversion.MapValueToKey(key, "Label").Append(Trainer(ml, key));
            return mapsBack ? chain.Append(ml.Transforms.Conversion.MapKeyToValue("PredictedLabel")) : chain;
        }

        MultiStudyRLearnerTransformer fit = Fit(s_rows, LinearNuisances with { Membership = Chain });

        Close(
            Scores(Fit(s_rows, LinearNuisances with { Membership = ml => Trainer(ml, "Label") }), s_rows),
            Scores(Reload(fit), s_rows),
            1e-3
        );
        Assert.InRange(fit.Model.Summary.Nuisances.MembershipRSquared, 0.1, 1);
    }

    [Theory]
    [InlineData("LightGBM", false)]
    [InlineData("LightGBM", true)]
    [InlineData("FastTree", false)]
    public void OneTrainerForEveryFoldGivesWhatANewOneEachTimeDoes(string name, bool inAChain)
    {
        Func<MLContext, IEstimator<ITransformer>> create = (
            name == "LightGBM" ? TreeLibrary.LightGbm : TreeLibrary.FastTree
        ).Create;
        IEstimator<ITransformer> held = create(Ml);
        IEnumerable<double> Outcomes(Func<MLContext, IEstimator<ITransformer>> trainer) =>
            CrossFit(
                    s_rows,
                    LinearNuisances with
                    {
                        Folds = 3,
                        Pooling = NuisancePooling.Pooled,
                        Outcome = ml =>
                            inAChain ? ml.Transforms.CopyColumns("Copy", "Label").Append(trainer(ml)) : trainer(ml),
                    }
                )
                .SelectMany(row => row.CrossFitOutcome);

        Close(Outcomes(create), Outcomes(_ => held), 1e-9);
    }

    [Fact]
    public void ATrainerWhoseNextFitChangesItsLastModelIsRefused()
    {
        var held = new RunningMean();

        Refuses(
            () => Fit(s_rows, LinearNuisances with { Outcome = _ => held }),
            "outcome learner",
            "inside the function"
        );
    }

    private sealed class RunningMean : IEstimator<ITransformer>
    {
        private float _mean;

        public ITransformer Fit(IDataView input)
        {
            _mean = input.GetColumn<float>("Label").Average();
            return Ml.Transforms.CustomMapping<NoColumns, Mean>((_, output) => output.Score = _mean, null).Fit(input);
        }

        public SchemaShape GetOutputSchema(SchemaShape inputSchema) => inputSchema;
    }

    private sealed class Mean
    {
        public float Score { get; set; }
    }
}
