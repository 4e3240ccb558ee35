using System.Numerics.Tensors;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Bases;
using MsrLearner.MLNet.Regression.Design;

namespace MsrLearner.MLNet.Regression.Smoothing;

/// <summary>
/// The marginal likelihood of target = multiplier × g(inputs) + noise, for a Gaussian process g seen through inducing
/// points. With A = K_mn K_nm + λ K_mm and the noise level profiled out, −2 log L = n log RSS + log |A| − log |λ K_mm|.
/// </summary>
internal sealed class SparseProcess
{
    private const double Jitter = 1e-5;

    private readonly double[][] _inputs;
    private readonly double[][] _points;
    private readonly double[] _multipliers;
    private readonly double[] _target;
    private readonly double _rows;
    private readonly double[][] _cross;
    private readonly double[][] _slopes;
    private readonly double[][] _pull;

    /// <param name="inputs">By input, then row.</param>
    /// <param name="points">By input, then point.</param>
    /// <param name="multipliers">Times the root of the row's weight.</param>
    /// <param name="target">Times the same.</param>
    public SparseProcess(double[][] inputs, double[][] points, double[] multipliers, double[] target)
    {
        (_inputs, _points, _multipliers, _target, _rows) = (inputs, points, multipliers, target, target.Length);
        int count = points[0].Length;
        (_cross, _slopes, _pull) = (
            Dense.Zeros(count, target.Length),
            Dense.Zeros(count, target.Length),
            Dense.Zeros(count, target.Length)
        );
    }

    /// <summary>The gradient of −2 log L in the log of each input's inverse length scale, and last in log λ.</summary>
    public double[] Gradient(double[] logScales, double logRidge)
    {
        int count = _cross.Length;
        double ridge = Math.Exp(logRidge);
        double[] squaredScales = Array.ConvertAll(logScales, log => Math.Exp(2 * log));
        (double[][] among, double[][] amongSlopes) = (Dense.Zeros(count, count), Dense.Zeros(count, count));
        SmoothTerms.Likenesses(_points, _points, squaredScales, among, amongSlopes);
        SmoothTerms.Likenesses(_points, _inputs, squaredScales, _cross, _slopes);
        for (int j = 0; j < count; j++)
        {
            among[j][j] += Jitter;
            TensorPrimitives.Multiply(_cross[j], _multipliers, _cross[j]);
        }

        var information = Dense.Zeros(count, count);
        Dense.AddProducts(_cross, _cross, information, lowerOnly: true);
        Dense.AddScaled(Dense.Mirror(information), ridge, among);
        (double[][] inverse, double[][] amongInverse) = (Cholesky.Inverse(information), Cholesky.Inverse(among));
        double[] weights = Dense.Times(inverse, Dense.Times(_cross, _target)),
            errors = [.. _target];
        Dense.AddCombination(errors, Array.ConvertAll(weights, weight => -weight), _cross);
        double precision = _rows / Math.Max(1e-12 * _rows, Dense.Dot(errors, _target)),
            trace = 0;
        Dense.Clear(_pull);
        Dense.AddCombinations(_pull, inverse, _cross);
        for (int j = 0; j < count; j++)
        {
            Dense.AddScaled(_pull[j], -precision * weights[j], errors);
            TensorPrimitives.Multiply(_pull[j], _multipliers, _pull[j]);
            TensorPrimitives.Multiply(_pull[j], _slopes[j], _pull[j]);
            trace += Dense.Dot(inverse[j], among[j]);
            for (int other = 0; other < count; other++)
            {
                amongSlopes[j][other] *=
                    ridge * (precision * weights[j] * weights[other] + inverse[j][other]) - amongInverse[j][other];
            }
        }

        (double[] throughRows, double[] throughPoints) = (
            WeightedSquares(_pull, _inputs),
            WeightedSquares(amongSlopes, _points)
        );
        return
        [
            .. squaredScales.Select((scale, input) => 2 * scale * (2 * throughRows[input] + throughPoints[input])),
            ridge * (precision * Dense.QuadraticForm(among, weights) + trace) - count,
        ];
    }

    // For each input, Σ_ji weights_ji (point_j − other_i)².
    private double[] WeightedSquares(double[][] weights, double[][] others)
    {
        double[] ofPoint = Array.ConvertAll(weights, row => TensorPrimitives.Sum<double>(row)),
            ofOther = new double[others[0].Length];
        Array.ForEach(weights, row => Dense.AddScaled(ofOther, 1, row));
        double[][] products = Dense.Products(others, weights);
        return
        [
            .. others.Select(
                (other, input) =>
                    Dense.Dot(Block.Multiply(other, other), ofOther)
                    + Dense.Dot(Block.Multiply(_points[input], _points[input]), ofPoint)
                    - 2 * Dense.Dot(products[input], _points[input])
            ),
        ];
    }
}
