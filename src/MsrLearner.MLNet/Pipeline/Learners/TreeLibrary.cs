using Microsoft.ML;
using Microsoft.ML.Trainers.FastTree;
using Microsoft.ML.Trainers.LightGbm;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Learners;

namespace MsrLearner.MLNet.Pipeline.Learners;

/// <summary>A boosted-tree trainer with cautious settings; held-out loss decides how many of its trees are kept.</summary>
internal sealed record TreeLibrary(string Name, Func<MLContext, IEstimator<ITransformer>> Create) : LearnerSource(Name, Create)
{
    private const int TreesPerRound = 30;
    private const int Leaves = 8;
    private const int RowsPerLeaf = 20;
    private const double LearningRate = 0.15;

    public static TreeLibrary LightGbm { get; } = new("LightGBM", ml => ml.Regression.Trainers.LightGbm(new LightGbmRegressionTrainer.Options
    {
        ExampleWeightColumnName = LearnerData.Weight,
        NumberOfIterations = TreesPerRound,
        NumberOfLeaves = Leaves,
        MinimumExampleCountPerLeaf = RowsPerLeaf,
        LearningRate = LearningRate,
        MaximumBinCountPerFeature = 63,
        HandleMissingValue = false,
        UseCategoricalSplit = false,
        NumberOfThreads = 1,
        Deterministic = true,
        ForceColumnWise = true,
        Booster = new GradientBooster.Options { L2Regularization = 10 },
    }));

    public static TreeLibrary FastTree { get; } = new("FastTree", ml => ml.Regression.Trainers.FastTree(new FastTreeRegressionTrainer.Options
    {
        ExampleWeightColumnName = LearnerData.Weight,
        NumberOfTrees = TreesPerRound,
        NumberOfLeaves = Leaves,
        MinimumExampleCountPerLeaf = RowsPerLeaf,
        LearningRate = LearningRate,
        MaximumBinCountPerFeature = 63,
        NumberOfThreads = 1,
        MemoryStatistics = false,
    }));

    private Lazy<bool>? Loads { get; set; }

    /// <summary>LightGBM, or FastTree where its native library is missing, or null where neither loads.</summary>
    public static TreeLibrary? FirstAvailable(Work work)
    {
        if (LightGbm.IsAvailable())
        {
            return LightGbm;
        }

        TreeLibrary? fallback = FastTree.IsAvailable() ? FastTree : null;
        work.Warn(FitWarningKind.Learner, $"LightGBM's native library does not load on this machine, so {(fallback is null ? "no trees were tried" : "FastTree was used for trees, which fixes its thread count in this process at 1")}.");
        return fallback;
    }

    public TreeLibrary Required() => IsAvailable()
        ? this
        : throw InvalidInputException.Because($"{Name}'s native library does not load on this machine. Choose other learners, or the automatic ones, which do without it.");

    private bool IsAvailable() => (Loads ??= new Lazy<bool>(() =>
    {
        try
        {
            Create(new MLContext(0)).Fit(LearnerData.Create(100, 1, (row, x) => x[0] = row, LabelKind.Number, 1, row => row, _ => 1));
            return true;
        }
        catch (Exception error) when (error.GetBaseException() is DllNotFoundException or BadImageFormatException or EntryPointNotFoundException)
        {
            return false;
        }
    })).Value;
}
