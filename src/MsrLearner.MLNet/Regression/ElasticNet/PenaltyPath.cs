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

    // A stride passes stops only while λ and the held-out loss keep these shares, or Newton's steps would overshoot.
    private const double LeastLambdaKept = 0.25;
    private const double LeastLossKept = 0.96;

    /// <param name="byFold">A solver for each training set.</param>
    /// <param name="rows">The rows of the whole problem.</param>
    /// <param name="work">The threads.</param>
    /// <param name="gainNeeded">The fall in held-out loss below which only the free coefficients are kept.</param>
    /// <param name="near">The λ that a like problem chose. The path then starts just above it.</param>
    /// <param name="guides">
    /// How many folds walk the whole path, and choose λ. The other sets follow in long strides, and stop there.
    /// </param>
    public static PathChoice CrossValidate<TSolver>(
        FoldFits<TSolver> byFold,
        int rows,
        Work work,
        double gainNeeded = 0,
        double near = double.PositiveInfinity,
        int guides = int.MaxValue
    )
        where TSolver : IPathSolver
    {
        IPathSolver[] solvers = [.. byFold.Values.Cast<IPathSolver>()];
        IPathSolver[] followers = [.. solvers.Skip(guides)];
        double largest = work.Map(solvers.Length, i => solvers[i].Start()).Max();
        List<Stop> path = Walk(solvers[..^followers.Length], largest, near, rows, work);
        Stop chosen = path[0].Loss - path[^1].Loss >= gainNeeded ? path[^1] : path[0];

        double[] strides = [.. Strides(path[..(path.IndexOf(chosen) + 1)])];
        double[] losses = work.Map(followers.Length, i => LossAfter(followers[i], strides));
        double[][][] coefficients = [.. chosen.Coefficients, .. followers.Select(solver => solver.Coefficients)];
        return new PathChoice(
            chosen.Lambda,
            chosen.Loss + losses.Sum(),
            new FoldFits<double[][]>([.. byFold.Sets], coefficients)
        );
    }

    /// <summary>The largest |gradient| / (α f) among the penalised coefficients.</summary>
    public static double LargestLambda(double[] gradient, double[] factors, double alpha) =>
        gradient
            .Select((slope, j) => factors[j] > 0 ? Math.Abs(slope) / (factors[j] * Math.Max(alpha, 1e-3)) : 0)
            .Max();

    /// <returns>The start, and each λ that was better than all before it.</returns>
    private static List<Stop> Walk(IPathSolver[] solvers, double largest, double near, int rows, Work work)
    {
        Stop Snapshot(double lambda, double loss) =>
            new(lambda, loss, Array.ConvertAll(solvers, solver => Dense.Copy(solver.Coefficients)));

        // With many rows the held-out loss is flat near its minimum, so a coarse path loses nothing.
        (double ratio, int patience) =
            rows > 20_000 ? (0.4, 1)
            : rows > 1_500 ? (0.65, 2)
            : (0.75, 3);
        List<Stop> path = [Snapshot(largest, work.Map(solvers.Length, i => solvers[i].HeldOutLoss()).Sum())];
        int stepsWithoutGain = 0;
        for (double lambda = largest * ratio; lambda > largest * SmallestShare; lambda *= ratio)
        {
            if (lambda * ratio * Math.Sqrt(ratio) > Math.Max(near, largest * SmallestShare))
            {
                continue;
            }

            double loss = work.Map(solvers.Length, i => LossAfter(solvers[i], [lambda])).Sum();
            stepsWithoutGain = loss < path[^1].Loss * (1 - 0.1 / rows) ? 0 : stepsWithoutGain + 1;
            if (loss < path[^1].Loss * (1 - 1e-9))
            {
                path.Add(Snapshot(lambda, loss));
            }

            // The first steps may gain nothing only because a single fold set the largest λ.
            if (stepsWithoutGain >= patience && lambda < largest * 0.3)
            {
                break;
            }
        }

        return path;
    }

    private static IEnumerable<double> Strides(List<Stop> path)
    {
        static bool IsNear(Stop from, Stop to) =>
            to.Lambda >= LeastLambdaKept * from.Lambda && to.Loss >= LeastLossKept * from.Loss;

        Stop last = path[0];
        for (int i = 1; i < path.Count; i++)
        {
            if (i == path.Count - 1 || !IsNear(last, path[i + 1]))
            {
                last = path[i];
                yield return last.Lambda;
            }
        }
    }

    private static double LossAfter(IPathSolver solver, double[] lambdas)
    {
        foreach (double lambda in lambdas)
        {
            solver.Solve(lambda);
        }

        return solver.HeldOutLoss();
    }

    private sealed record Stop(double Lambda, double Loss, double[][][] Coefficients);
}
