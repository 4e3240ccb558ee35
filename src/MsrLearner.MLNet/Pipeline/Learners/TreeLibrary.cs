using Microsoft.ML;
using Microsoft.ML.Trainers.FastTree;
using Microsoft.ML.Trainers.LightGbm;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Learners;
using MsrLearner.MLNet.Regression.Tuning;

namespace MsrLearner.MLNet.Pipeline.Learners;

/// <summary>One of ML.NET's boosted-tree trainers, set to the built-in trees' shape.</summary>
internal sealed record TreeLibrary(string Name, Func<MLContext, IEstimator<ITransformer>> Create)
    : LearnerSource(Name, Create)
{
    private const int Bins = 63;

    public static TreeLibrary LightGbm { get; } =
        new("LightGBM", ml => ml.Regression.Trainers.LightGbm(LightGbmOptions()));

    public static TreeLibrary FastTree { get; } =
        new("FastTree", ml => ml.Regression.Trainers.FastTree(FastTreeOptions()));

    private Lazy<bool>? Loads { get; set; }

    /// <summary>LightGBM, or FastTree where its native library is missing.</summary>
    public static TreeLibrary FirstAvailable(Work work)
    {
        if (LightGbm.IsAvailable() || !FastTree.IsAvailable())
        {
            return LightGbm.Required();
        }

        work.Warn(
            FitWarningKind.Learner,
            $"LightGBM's native library does not load on this machine, so FastTree was used for trees, "
                + $"which fixes its thread count in this process at 1."
        );
        return FastTree;
    }

    public TreeLibrary Required() =>
        IsAvailable()
            ? this
            : throw new InvalidInputException(
                $"{Name}'s native library does not load on this machine. "
                    + $"Choose other learners, or the automatic ones, which do without it."
            );

    private static LightGbmRegressionTrainer.Options LightGbmOptions() =>
        new()
        {
            ExampleWeightColumnName = LearnerData.Weight,
            NumberOfIterations = TreeShape.TreesPerRound,
            NumberOfLeaves = TreeShape.Leaves,
            MinimumExampleCountPerLeaf = TreeShape.RowsPerLeaf,
            LearningRate = TreeShape.LearningRate,
            MaximumBinCountPerFeature = Bins,
            HandleMissingValue = false,
            UseCategoricalSplit = false,
            NumberOfThreads = 1,
            Deterministic = true,
            ForceColumnWise = true,
            Booster = new GradientBooster.Options { L2Regularization = TreeShape.Ridge },
        };

    private static FastTreeRegressionTrainer.Options FastTreeOptions() =>
        new()
        {
            ExampleWeightColumnName = LearnerData.Weight,
            NumberOfTrees = TreeShape.TreesPerRound,
            NumberOfLeaves = TreeShape.Leaves,
            MinimumExampleCountPerLeaf = TreeShape.RowsPerLeaf,
            LearningRate = TreeShape.LearningRate,
            MaximumBinCountPerFeature = Bins,
            NumberOfThreads = 1,
            MemoryStatistics = false,
        };

    private static bool IsLoadFailure(Exception error) =>
        error is DllNotFoundException or BadImageFormatException or EntryPointNotFoundException;

    private bool IsAvailable()
    {
        Loads ??= new Lazy<bool>(CanFit);
        return Loads.Value;
    }

    private bool CanFit()
    {
        try
        {
            IDataView line = LearnerData.Create(
                100,
                1,
                (row, x) => x[0] = row,
                LabelKind.Number,
                1,
                row => row,
                _ => 1
            );
            Create(new MLContext(0)).Fit(line);
            return true;
        }
        catch (Exception error) when (IsLoadFailure(error.GetBaseException()))
        {
            return false;
        }
    }
}
