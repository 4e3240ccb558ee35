using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;

namespace MsrLearner.MLNet.Regression.ElasticNet;

/// <summary>One training set's elastic net, solved at falling penalties from a warm start.</summary>
internal interface IPathSolver
{
    /// <summary>One vector per output: a single one, or one per class.</summary>
    double[][] Coefficients { get; }

    /// <summary>Fits the free coefficients, and returns the smallest λ that holds all others at zero.</summary>
    double Start();

    /// <summary>Minimises the mean loss plus the penalty.</summary>
    void Solve(double lambda);

    /// <summary>The summed loss on the rows held out from this solver.</summary>
    double HeldOutLoss();
}

/// <summary>The chosen penalty, its held-out loss, and each solver's coefficients there.</summary>
internal sealed record PathChoice(double Lambda, double Loss, FoldFits<double[][]> Coefficients);

/// <summary>Chooses λ by cross-validation, walking every fold down the path together.</summary>
internal static class PenaltyPath
{
    /// <summary>A λ at which only the free coefficients move.</summary>
    public const double Prohibitive = 1e100;

    private const double SmallestShare = 1e-4;

    /// <param name="byFold">A solver for each training set.</param>
    /// <param name="rows">The rows of the whole problem.</param>
    /// <param name="work">The threads.</param>
    /// <param name="gainNeeded">The fall in held-out loss below which only the free coefficients are kept.</param>
    /// <param name="near">The λ that a like problem chose. The path then starts just above it.</param>
    public static PathChoice CrossValidate<TSolver>(
        FoldFits<TSolver> byFold,
        int rows,
        Work work,
        double gainNeeded = 0,
        double near = double.PositiveInfinity
    )
        where TSolver : IPathSolver
    {
        IReadOnlyList<TSolver> solvers = byFold.Values;

        // With many rows the held-out loss is flat near its minimum, so a coarse path loses nothing.
        (double ratio, int patience) =
            rows > 20_000 ? (0.4, 1)
            : rows > 1_500 ? (0.65, 2)
            : (0.75, 3);
        double largest = work.Map(solvers.Count, i => solvers[i].Start()).Max();
        PathChoice start = Snapshot(largest, work.Map(solvers.Count, i => solvers[i].HeldOutLoss()).Sum()),
            best = start;
        int stepsWithoutGain = 0;
        for (double lambda = largest * ratio; lambda > largest * SmallestShare; lambda *= ratio)
        {
            if (lambda * ratio * Math.Sqrt(ratio) > Math.Max(near, largest * SmallestShare))
            {
                continue;
            }

            double loss = work.Map(solvers.Count, i =>
                {
                    solvers[i].Solve(lambda);
                    return solvers[i].HeldOutLoss();
                })
                .Sum();
            stepsWithoutGain = loss < best.Loss * (1 - 0.1 / rows) ? 0 : stepsWithoutGain + 1;
            best = loss < best.Loss * (1 - 1e-9) ? Snapshot(lambda, loss) : best;

            // The first steps may gain nothing only because a single fold set the largest λ.
            if (stepsWithoutGain >= patience && lambda < largest * 0.3)
            {
                break;
            }
        }

        return start.Loss - best.Loss >= gainNeeded ? best : start;

        PathChoice Snapshot(double lambda, double loss) =>
            new(lambda, loss, byFold.Select(solver => Dense.Copy(solver.Coefficients)));
    }

    /// <summary>The largest |gradient| / (α f) among the penalised coefficients.</summary>
    public static double LargestLambda(double[] gradient, double[] factors, double alpha) =>
        gradient
            .Select((slope, j) => factors[j] > 0 ? Math.Abs(slope) / (factors[j] * Math.Max(alpha, 1e-3)) : 0)
            .Max();
}
