using MsrLearner.MLNet.Method.Nuisances;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Pipeline.Learners;
using MsrLearner.MLNet.Regression.Boosting;
using MsrLearner.MLNet.Regression.Design;

namespace MsrLearner.MLNet.Pipeline.CrossFitting;

/// <summary>Reads the rows, and cross-fits them as the options ask.</summary>
internal static class CrossFitStep
{
    public static CrossFitResult Run(SampleReader reader, CrossFitOptions options, Action<Sample>? checkFirst = null)
    {
        var work = new Work(options);
        work.Report("Reading the data", 0);
        LabelColumn? foldLabels = options.FoldColumnName is null
            ? null
            : reader.Reader.Labels(options.FoldColumnName, "fold");
        List<double>? known = options.KnownPropensityColumnName is { } name
            ? reader.Reader.Numbers(name, "known propensity", mayBeMissing: true)
            : null;
        Sample sample = MatchedClusters.Joined(reader.Read(work), options.Folds, foldLabels?.Codes, work);
        checkFirst?.Invoke(sample);
        NuisanceSettings settings = Settings(options, known);

        Folds FoldsOf(int repeat)
        {
            if (foldLabels is not null)
            {
                return FoldDealer.FromLabels(sample, foldLabels, options.FoldColumnName!);
            }

            int seed = work.SeedFor("folds", repeat);
            return FoldDealer.Deal(sample, options.Folds, seed, keepArmsBalanced: !settings.OutcomeKnowsTheArm);
        }

        return new CrossFitter(sample, settings, work).Fit(FoldsOf);
    }

    private static NuisanceSettings Settings(CrossFitOptions options, List<double>? knownByRow) =>
        new()
        {
            Repeats = options.Repeats,
            Learners = options.Learners,
            Pooling = options.Pooling,
            Trees = options.Learners switch
            {
                NuisanceLearners.Auto => BoostingMethod.BuiltIn,
                NuisanceLearners.LightGbm => BoostingMethod.Of(TreeLibrary.LightGbm.Required()),
                NuisanceLearners.FastTree => BoostingMethod.Of(TreeLibrary.FastTree.Required()),
                _ => null,
            },
            Outcome = LearnerSource.Of(options.Outcome),
            Propensity = LearnerSource.Of(options.Propensity),
            Membership = LearnerSource.Of(options.Membership),
            Event = LearnerSource.Of(options.Event),
            Censoring = LearnerSource.Of(options.Censoring),
            KnownPropensities = options.KnownPropensities,
            KnownAllocations = options.KnownAllocations,
            KnownByRow = knownByRow,
            KnownByRowName = options.KnownPropensityColumnName,
            PropensityClip = options.PropensityClip,
        };
}
