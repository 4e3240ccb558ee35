using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.ElasticNet;
using MsrLearner.MLNet.Regression.Variances;

namespace MsrLearner.MLNet.Method.Membership;

/// <summary>Cov(γ̂) of the multinomial membership model, for the delta-method term of Var τ̂(x).</summary>
internal static class MembershipCovariance
{
    // Beyond this many coefficients the studies are taken as independent, which is exact for multinomial-Poisson with equal shares.
    private const int LargestJoint = 400;

    public static CoefficientCovariance Estimate(SplitData split, Block<float>[] blocks, double[][] coefficients)
    {
        int studies = coefficients.Length,
            width = coefficients[0].Length;
        int[] kept =
        [
            .. Enumerable
                .Range(0, width)
                .Where(j => j == 0 || width <= Curvature.WidestWhole / 2 || coefficients.Any(gamma => gamma[j] != 0))
                .OrderByDescending(j => j == 0 ? double.MaxValue : coefficients.Sum(gamma => Math.Abs(gamma[j])))
                .Take(Curvature.WidestWhole / 2)
                .Order(),
        ];

        // The penalty acts as a ridge as wide as the fitted slopes are, or as their noise if that is wider.
        double slopeVariance = Stats.Ratio(
            coefficients.Sum(gamma => kept.Skip(1).Sum(j => gamma[j] * gamma[j])),
            studies * (kept.Length - 1)
        );
        double ridge = 1 / Math.Max(2 * slopeVariance, 0.5 * studies / split.Sample.Rows);
        double inflation = DesignEffect(split.Sample, blocks, coefficients);
        double[][] Invert(double[][] information)
        {
            for (int i = 0; i < information.Length; i++)
            {
                System.Numerics.Tensors.TensorPrimitives.Divide(information[i], inflation, information[i]);
                information[i][i] += i % kept.Length == 0 ? 1e-3 : ridge;
            }

            return Cholesky.Inverse(information);
        }

        // The information is blockdiag(Σ w p_k v vᵀ) − Σ w (p ⊗ v)(p ⊗ v)ᵀ; a few thousand rows a study give it closely enough.
        int stride = 1 + split.Sample.Rows / (20_000 * studies);
        (Block<float> Block, double[][] Membership)[] rows =
        [
            .. blocks
                .GroupBy(block => block.Group.Study)
                .SelectMany(ofStudy =>
                {
                    Block<float>[] used = [.. ofStudy.Where((_, b) => b % stride == 0)];
                    double share = used.Sum(block => block.Weights.Sum()) / ofStudy.Sum(block => block.Weights.Sum());
                    return used.Select(block =>
                        (
                            block with
                            {
                                Columns = Array.ConvertAll(kept, j => block.Columns[j]),
                                Weights = Array.ConvertAll(block.Weights, weight => Stats.Ratio(weight, share)),
                            },
                            Softmax.Of(block, coefficients)
                        )
                    );
                }),
        ];
        double[][] Products(Func<double[][], double[]> factor)
        {
            var gram = Dense.Zeros(kept.Length, kept.Length);
            Array.ForEach(rows, part =>
                Dense.AddProducts(
                    part.Block.Columns,
                    part.Block.Columns,
                    gram,
                    lowerOnly: true,
                    Block.Multiply(part.Block.Weights, factor(part.Membership))
                )
            );
            return Dense.Mirror(gram);
        }

        if (studies * kept.Length > LargestJoint)
        {
            return new CoefficientCovariance
            {
                Columns = kept,
                Blocks = split.Work.Map(studies, k => Invert(Products(membership => membership[k]))),
            };
        }

        // Probabilities sum to 1, so a study's own block is minus the sum of its others.
        var joint = Dense.Zeros(studies * kept.Length, studies * kept.Length);
        (int One, int Other)[] pairs =
        [
            .. Enumerable.Range(0, studies).SelectMany(k => Enumerable.Range(0, k).Select(other => (k, other))),
        ];
        foreach (
            ((int one, int other), double[][] shared) in pairs.Zip(
                split.Work.Map(pairs.Length, p =>
                    Products(membership => Block.Multiply(membership[pairs[p].One], membership[pairs[p].Other]))
                )
            )
        )
        {
            foreach ((int row, int column) in new[] { (one, one), (other, other), (one, other) })
            {
                for (int i = 0; i < kept.Length; i++)
                {
                    Dense.AddScaled(
                        joint[row * kept.Length + i].AsSpan(column * kept.Length, kept.Length),
                        row == column ? 1 : -1,
                        shared[i]
                    );
                }
            }
        }

        return new CoefficientCovariance { Columns = kept, Core = Invert(joint) };
    }

    // A cluster joins its study whole, so its rows say no more about the studies' shares than one row of their summed weight.
    private static double DesignEffect(Sample sample, Block<float>[] blocks, double[][] coefficients)
    {
        if (sample.Units.AreRows && !sample.IsWeighted)
        {
            return 1;
        }

        var surprise = new double[sample.Rows];
        foreach (Block<float> block in blocks)
        {
            double[] own = Softmax.Of(block, coefficients)[block.Group.Study];
            for (int i = 0; i < own.Length; i++)
            {
                surprise[block.Group.Rows[i]] = 1 - own[i];
            }
        }

        return Math.Max(
            1,
            Stats.Ratio(
                sample.Units.Totals(sample.AllRows, row => sample.Weights[row] * surprise[row]).Sum(Stats.Square),
                sample.AllRows.Sum(row => sample.Weights[row] * Stats.Square(surprise[row]))
            )
        );
    }
}
