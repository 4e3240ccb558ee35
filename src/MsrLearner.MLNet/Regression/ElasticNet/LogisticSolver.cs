using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;

namespace MsrLearner.MLNet.Regression.ElasticNet;

/// <summary>
/// The binomial (one output) or multinomial (one output per class) elastic net, by proximal Newton steps.
/// A block's target is the class number. Column 0 is the intercept.
/// </summary>
internal sealed class LogisticSolver : IPathSolver
{
    private const int MaxSteps = 200;
    private const int FewestForTiles = 3;
    private const double StalledDamping = 30;

    private readonly Block<float>[] _training;
    private readonly Block<float>[] _heldOut;
    private readonly double[] _factors;
    private readonly double _alpha;
    private readonly double _weight;
    private readonly double _tolerance;
    private readonly double _shareOfGain;
    private readonly double[][] _probabilities;
    private readonly LogisticCurvature _hessian;
    private Curvature[]? _curvature;
    private double[][] _gradient;
    private double _loss;
    private double _driftSinceCurvature;

    /// <param name="blocks">All rows.</param>
    /// <param name="set">Those to train on.</param>
    /// <param name="outputs">1, or the number of classes.</param>
    /// <param name="factors">Each column's penalty factor.</param>
    /// <param name="alpha">The lasso's share of the penalty.</param>
    /// <param name="tolerance">
    /// A solve stops when a step would gain less total log-likelihood than this for each output, or than this share of
    /// what it has gained. What is left then is far less than the gap between two penalties of a path.
    /// </param>
    public LogisticSolver(
        Block<float>[] blocks,
        TrainingSet set,
        int outputs,
        double[] factors,
        double alpha,
        double tolerance = 0.02
    )
    {
        _training = Array.FindAll(blocks, block => set.Includes(block.Group.Fold));
        _heldOut = Array.FindAll(blocks, block => !set.Includes(block.Group.Fold));
        _factors = factors;
        _alpha = alpha;
        _weight = _training.Sum(block => block.Weights.Sum());
        (_tolerance, _shareOfGain) = (tolerance * outputs, tolerance);
        _probabilities = Dense.Zeros(outputs, blocks.Max(block => block.Target.Length));
        _hessian = new LogisticCurvature(_training, factors.Length, _probabilities);
        _gradient = Dense.Zeros(outputs, factors.Length);
        Coefficients = Dense.Zeros(outputs, factors.Length);
    }

    public double[][] Coefficients { get; private set; }

    /// <summary>Where the first solve starts, if not from the intercepts. Columns past its end start at 0.</summary>
    public double[][]? Guess { private get; set; }

    /// <summary>Whether some solve ended only because its steps had been cut very short.</summary>
    public bool HasStalled { get; private set; }

    private int Outputs => Coefficients.Length;

    public double Start()
    {
        var counts = new double[Math.Max(2, Outputs)];
        foreach (Block<float> block in _training)
        {
            for (int i = 0; i < block.Target.Length; i++)
            {
                counts[(int)block.Target[i]] += block.Weights[i];
            }
        }

        // Half a row stands in for a class that this training set lacks, whose exact intercept is infinite.
        double[] logCounts = Array.ConvertAll(counts, count => Math.Log(count > 0 ? count : 0.5));
        for (int k = 0; k < Outputs; k++)
        {
            Coefficients[k][0] = Outputs == 1 ? logCounts[1] - logCounts[0] : logCounts[k];
        }

        _loss = Evaluate(_training, Coefficients, _gradient);
        return Stats.Ratio(_gradient.Max(slope => PenaltyPath.LargestLambda(slope, _factors, _alpha)), _weight);
    }

    public void Solve(double lambda)
    {
        if (Guess is { } guess)
        {
            (Coefficients, Guess) = (
                Array.ConvertAll(guess, double[] (known) => [.. known, .. new double[_factors.Length - known.Length]]),
                null
            );
            Dense.Clear(_gradient);
            _loss = Evaluate(_training, Coefficients, _gradient);
        }

        // The classes move together but each sees only its own block of the Hessian, so their steps are shortened.
        double usualDamping = Outputs == 1 ? 1 : Outputs / (Outputs - 1.0);
        double damping = usualDamping,
            gained = 0;
        var penalty = new Penalty(lambda * _weight, _alpha, _factors);
        for (int step = 0; step < MaxSteps && _weight > 0; step++)
        {
            if (_curvature is null || _driftSinceCurvature > 0.03 * _loss)
            {
                _curvature = _hessian.At(Coefficients);
                _driftSinceCurvature = 0;
            }

            double[][] proposal = Propose(_curvature, penalty, damping, out double expectedGain);
            if (expectedGain < Math.Max(_tolerance, _shareOfGain * gained))
            {
                HasStalled |= damping > StalledDamping;
                return;
            }

            var gradient = Dense.Zeros(Outputs, _factors.Length);
            double loss = Evaluate(_training, proposal, gradient);
            double gain = _loss + Coefficients.Sum(penalty.Of) - loss - proposal.Sum(penalty.Of);
            if (gain < 0.1 * expectedGain)
            {
                damping *= 2;
                _curvature = _driftSinceCurvature > 0 ? null : _curvature;
                continue;
            }

            gained += gain;
            _driftSinceCurvature += Math.Abs(_loss - loss);
            (Coefficients, _gradient, _loss) = (proposal, gradient, loss);
            damping = Math.Max(usualDamping, damping / 2);
        }
    }

    public double HeldOutLoss() => Evaluate(_heldOut, Coefficients, gradient: null);

    private double[][] Propose(Curvature[] curvature, Penalty penalty, double damping, out double expectedGain)
    {
        double[][] proposal = Dense.Copy(Coefficients);
        expectedGain = Coefficients.Sum(penalty.Of);
        for (int k = 0; k < Outputs; k++)
        {
            double[] slope = Array.ConvertAll(_gradient[k], value => value / damping);
            CoordinateDescent.Minimise(
                curvature[k],
                slope,
                proposal[k],
                penalty with
                {
                    Lambda = penalty.Lambda / damping,
                },
                0.02 * _tolerance / Outputs
            );
            for (int j = 0; j < slope.Length; j++)
            {
                expectedGain -= (proposal[k][j] - Coefficients[k][j]) * (_gradient[k][j] + damping * slope[j]) / 2;
            }
        }

        if (Outputs > 1)
        {
            Recentre(proposal);
        }

        expectedGain -= proposal.Sum(penalty.Of);
        return proposal;
    }

    // Adding a constant to a feature's coefficient in every class changes only the penalty, which descent is slow to
    // find.
    private void Recentre(double[][] coefficients)
    {
        var values = new double[Outputs];
        for (int j = 1; j < _factors.Length; j++)
        {
            for (int k = 0; k < Outputs; k++)
            {
                values[k] = coefficients[k][j];
            }

            if (!values.AsSpan().ContainsAnyExcept(0.0))
            {
                continue;
            }

            Array.Sort(values);
            double shift = LeastPenalisedShift(values, (1 - _alpha) * _factors[j]);
            for (int k = 0; k < Outputs; k++)
            {
                coefficients[k][j] -= shift;
            }
        }
    }

    // The root of Σ_k α sign(c − v_k) + ridge (c − v_k), which rises with c.
    private double LeastPenalisedShift(double[] sorted, double ridge)
    {
        int count = sorted.Length;
        if (ridge == 0)
        {
            return Math.Clamp(0, sorted[(count - 1) / 2], sorted[count / 2]);
        }

        double mean = sorted.Average();
        for (int below = 1; below < count; below++)
        {
            double root = mean - _alpha * (2 * below - count) / (ridge * count);
            if (root <= sorted[below])
            {
                return Math.Max(root, sorted[below - 1]);
            }
        }

        return sorted[^1];
    }

    // Turns probabilities into errors, and notes that of each row's class. Classes come in no order, so nothing
    // branches on them.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Subtract(double[] classes, double[][] probabilities, Span<double> observed)
    {
        for (int i = 0; i < observed.Length; i++)
        {
            ref double probability = ref probabilities[probabilities.Length == 1 ? 0 : (int)classes[i]][i];
            double isModelled = probabilities.Length == 1 ? classes[i] : 1;
            observed[i] = 1e-300 + Math.Abs(1 - isModelled - probability);
            probability -= isModelled;
        }
    }

    private double Evaluate(Block<float>[] blocks, double[][] coefficients, double[][]? gradient)
    {
        double loss = 0;
        Span<double> scratch = stackalloc double[_probabilities[0].Length];
        foreach (Block<float> block in blocks)
        {
            Softmax.Of(block, coefficients, _probabilities);
            Span<double> observed = scratch[..block.Target.Length];
            Subtract(block.Target, _probabilities, observed);
            Exponentials.Log(observed);
            loss -= Dense.Dot(observed, block.Weights);
            if (gradient is null)
            {
                continue;
            }

            if (Outputs >= FewestForTiles)
            {
                Dense.AddProducts(
                    _probabilities,
                    block.Columns,
                    gradient,
                    lowerOnly: false,
                    block.Weights.AsSpan().ContainsAnyExcept(1.0) ? block.Weights : null
                );
                continue;
            }

            for (int k = 0; k < Outputs; k++)
            {
                TensorPrimitives.Multiply(_probabilities[k].AsSpan(0, observed.Length), block.Weights, observed);
                Dense.AddTimes(block.Columns, observed, gradient[k]);
            }
        }

        return loss;
    }
}
