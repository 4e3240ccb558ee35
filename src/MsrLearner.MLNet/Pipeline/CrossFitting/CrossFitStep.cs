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
    /// <param name="reader">The rows.</param>
    /// <param name="options">How to cross-fit them.</param>
    /// <param name="checkFirst">Throws if a later stage could not use the rows.</param>
    /// <param name="trials">More studies that are randomised, if the rows have them.</param>
    public static CrossFitResult Run(
        SampleReader reader,
        CrossFitOptions options,
        Action<Sample>? checkFirst = null,
        IEnumerable<string>? trials = null
    )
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
        string[] randomised = [.. options.Randomised, .. sample.StudyNames.Intersect(trials ?? [])];
        NuisanceSettings settings = Settings(options with { Randomised = randomised }, known);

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
            Randomised = options.Randomised,
            PropensityClip = options.PropensityClip,
            CalibratesPropensity = options.CalibratePropensity,
        };
}
