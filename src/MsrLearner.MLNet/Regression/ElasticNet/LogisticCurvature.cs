using System.Numerics.Tensors;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;

namespace MsrLearner.MLNet.Regression.ElasticNet;

/// <summary>
/// Each output's own block of a logistic Hessian, Σ w p (1 − p) x xᵀ. A measurement overwrites the one before.
/// </summary>
internal sealed class LogisticCurvature(Block<float>[] blocks, int width, double[][] probabilities)
{
    // With this many outputs it pays to multiply each row's columns once, for all of them.
    private const int FewestSharingProducts = 8;
    private const int RowsAtOnce = 128;
    private const double LeastVariance = 1e-6;

    private readonly double[][][] _grams = Array.ConvertAll(probabilities, _ =>
        Dense.Zeros(width <= Curvature.WidestWhole ? width : 0, width)
    );
    private double[][]? _sums;
    private double[][]? _products;

    private int Outputs => probabilities.Length;

    public Curvature[] At(double[][] coefficients)
    {
        if (width > Curvature.WidestWhole)
        {
            Block<float>[][] weighted = Array.ConvertAll(blocks, block =>
                Array.ConvertAll(Weights(block, coefficients), weights =>
                    block with
                    {
                        Weights = weights[..block.Weights.Length],
                    }
                )
            );
            return
            [
                .. coefficients.Select(
                    (_, k) => Curvature.Of(width, Array.ConvertAll(weighted, byOutput => byOutput[k]))
                ),
            ];
        }

        if (Outputs > 1 && coefficients.All(ofOutput => !ofOutput.AsSpan(1).ContainsAnyExcept(0.0)))
        {
            ScaleOneGram(Array.ConvertAll(coefficients, ofOutput => ofOutput[0]));
        }
        else if (Outputs >= FewestSharingProducts)
        {
            SumSharedProducts(coefficients);
        }
        else
        {
            Array.ForEach(_grams, Dense.Clear);
            foreach (Block<float> block in blocks)
            {
                foreach ((double[] weights, double[][] gram) in Weights(block, coefficients).Zip(_grams))
                {
                    Dense.AddProducts(block.Columns, block.Columns, gram, lowerOnly: true, weights);
                }
            }
        }

        return Array.ConvertAll(_grams, gram => new Curvature(Dense.Mirror(gram)));
    }

    private double[][] Weights(Block<float> block, double[][] coefficients)
    {
        Span<double> others = stackalloc double[block.Weights.Length];
        foreach (double[] ofOutput in Softmax.Of(block, coefficients, probabilities))
        {
            Span<double> weights = ofOutput.AsSpan(0, others.Length);
            TensorPrimitives.Subtract(1, weights, others);
            TensorPrimitives.Multiply(weights, others, weights);
            TensorPrimitives.MaxNumber(weights, LeastVariance, weights);
            TensorPrimitives.Multiply(weights, block.Weights, weights);
        }

        return probabilities;
    }

    // With intercepts alone every row has the same probabilities, so the outputs' blocks differ only by a factor.
    private void ScaleOneGram(double[] intercepts)
    {
        Stats.Softmax(intercepts);
        double[][] gram = Moments.Of(width, blocks).Gram;
        foreach ((double chance, double[][] ofOutput) in intercepts.Zip(_grams))
        {
            Dense.Clear(ofOutput);
            Dense.AddScaled(ofOutput, Math.Max(LeastVariance, chance * (1 - chance)), gram);
        }
    }

    // A row's products are the rows of a lower triangle, end to end.
    private void SumSharedProducts(double[][] coefficients)
    {
        int pairs = width * (width + 1) / 2;
        (double[][] sums, double[][] products) = (
            _sums ??= Dense.Zeros(Outputs, pairs),
            _products ??= Dense.Zeros(RowsAtOnce, pairs)
        );
        (double[][] shares, double[] row) = (Dense.Zeros(Outputs, RowsAtOnce), new double[width]);
        Dense.Clear(sums);
        foreach (Block<float> block in blocks)
        {
            double[][] weights = Weights(block, coefficients);
            for (int first = 0; first < block.Weights.Length; first += RowsAtOnce)
            {
                int rows = Math.Min(RowsAtOnce, block.Weights.Length - first);
                for (int i = 0; i < rows; i++)
                {
                    for (int j = 0; j < width; j++)
                    {
                        row[j] = block.Columns[j][first + i];
                    }

                    Dense.PairProducts(row, products[i]);
                }

                for (int k = 0; k < Outputs; k++)
                {
                    weights[k].AsSpan(first, rows).CopyTo(shares[k]);
                }

                Dense.AddCombinations(sums, shares, rows == RowsAtOnce ? products : products[..rows]);
            }
        }

        for (int k = 0; k < Outputs; k++)
        {
            for (int j = 0; j < width; j++)
            {
                sums[k].AsSpan(j * (j + 1) / 2, j + 1).CopyTo(_grams[k][j]);
            }
        }
    }
}
