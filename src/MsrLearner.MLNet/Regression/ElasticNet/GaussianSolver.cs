using System.Numerics;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;

namespace MsrLearner.MLNet.Regression.ElasticNet;

/// <summary>The elastic net on half the mean squared error.</summary>
internal sealed class GaussianSolver : IPathSolver
{
    private readonly Curvature _curvature;
    private readonly double[] _gradient;
    private readonly double[] _factors;
    private readonly double _weight;
    private readonly double _alpha;
    private readonly double _tolerance;
    private readonly Func<double[], double> _heldOutLoss;

    public GaussianSolver(Moments training, Moments? heldOut, double[] factors, double alpha, double tolerance = 1e-8)
        : this(new Curvature(training.Gram), training.Cross, training.Weight, factors, alpha, tolerance, beta =>
            heldOut?.ResidualSquares(beta) ?? 0
        ) => Training = training;

    private GaussianSolver(
        Curvature curvature,
        double[] cross,
        double weight,
        double[] factors,
        double alpha,
        double tolerance,
        Func<double[], double> heldOutLoss
    )
    {
        _curvature = curvature;
        _gradient = Array.ConvertAll(cross, value => -value);
        _weight = weight;
        _factors = factors;
        _alpha = alpha;
        _tolerance = tolerance;
        _heldOutLoss = heldOutLoss;
        Coefficients = [new double[cross.Length]];
    }

    public double[][] Coefficients { get; }

    /// <summary>Null for wide data, whose whole Gram matrix is never made.</summary>
    public Moments? Training { get; }

    /// <summary>One solver per training set. The target should have a variance near 1.</summary>
    public static FoldFits<GaussianSolver> ForFolds<T>(
        IReadOnlyList<RowGroup> groups,
        Func<RowGroup, Block<T>> build,
        TrainingSet[] sets,
        double[] factors,
        double alpha,
        Work work
    )
        where T : INumberBase<T>
    {
        int width = factors.Length;
        if (width <= Curvature.WidestWhole)
        {
            var table = MomentTable.Of(1, sets.Count(set => !set.IsAllRows), width, groups, build, work);
            return FoldFits.Of(sets, work, set => new GaussianSolver(
                table.Training(0, set),
                set.IsAllRows ? null : table.HeldOut(0, set.Number),
                factors,
                alpha
            ));
        }

        Block<T>[] blocks = work.Map(groups.Count, i => build(groups[i]));
        return FoldFits.Of(sets, work, set => OnRows(blocks, set, factors, alpha));
    }

    public static GaussianSolver OnRows<T>(Block<T>[] blocks, TrainingSet set, double[] factors, double alpha)
        where T : INumberBase<T>
    {
        Block<T>[] training = Array.FindAll(blocks, block => set.Includes(block.Group.Fold));
        Block<T>[] heldOut = Array.FindAll(blocks, block => !set.Includes(block.Group.Fold));
        var cross = new double[factors.Length];
        foreach (Block<T> block in training)
        {
            Dense.AddTimes(block.Columns, Block.Multiply(block.Target, block.Weights), cross);
        }

        return new GaussianSolver(
            Curvature.Of(factors.Length, training),
            cross,
            training.Sum(block => block.Weights.Sum()),
            factors,
            alpha,
            1e-6,
            beta => heldOut.Sum(block => block.Residuals(beta).Select((r, i) => block.Weights[i] * r * r).Sum())
        );
    }

    public double Start()
    {
        Solve(PenaltyPath.Prohibitive);
        return Stats.Ratio(PenaltyPath.LargestLambda(_gradient, _factors, _alpha), _weight);
    }

    public void Solve(double lambda) => Solve(lambda, _factors);

    public void Solve(double lambda, double[] factors) =>
        CoordinateDescent.Minimise(
            _curvature,
            _gradient,
            Coefficients[0],
            new Penalty(lambda * _weight, _alpha, factors),
            _tolerance * _weight
        );

    public double HeldOutLoss() => _heldOutLoss(Coefficients[0]);
}
