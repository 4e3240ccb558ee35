using System.Numerics.Tensors;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.ElasticNet;
using MsrLearner.MLNet.Regression.Variances;

namespace MsrLearner.MLNet.Method.Membership;

/// <summary>Cov(γ̂) of the multinomial membership model, for the delta-method term of Var τ̂(x).</summary>
internal static class MembershipCovariance
{
    // Beyond this many coefficients the studies are taken as independent, which is exact for multinomial-Poisson with
    // equal shares.
    private const int LargestJoint = 400;

    /// <summary>The inverse of the Fisher information, blockdiag(Σ w p_k v vᵀ) − Σ w (p ⊗ v)(p ⊗ v)ᵀ.</summary>
    public static CoefficientCovariance Estimate(SplitData split, Block<float>[] blocks, double[][] coefficients)
    {
        int studies = coefficients.Length;
        int[] kept = KeptColumns(coefficients);
        double ridge = Ridge(coefficients, kept, split.Sample.Rows);
        double inflation = DesignEffect(split.Sample, blocks, coefficients);
        FittedBlock[] rows = Subsample(split.Sample, blocks, coefficients, kept);

        double[][] Invert(double[][] information)
        {
            for (int i = 0; i < information.Length; i++)
            {
                TensorPrimitives.Divide(information[i], inflation, information[i]);
                bool isIntercept = i % kept.Length == 0;
                information[i][i] += isIntercept ? 1e-3 : ridge;
            }

            return Cholesky.Inverse(information);
        }

        if (studies * kept.Length > LargestJoint)
        {
            double[][][] byStudy = split.Work.Map(studies, k => Invert(Products(rows, kept.Length, p => p[k])));
            return new CoefficientCovariance { Columns = kept, Blocks = byStudy };
        }

        double[][] joint = JointInformation(rows, studies, kept.Length, split.Work);
        return new CoefficientCovariance { Columns = kept, Core = Invert(joint) };
    }

    // The intercept and, if there are too many slopes, the largest.
    private static int[] KeptColumns(double[][] coefficients)
    {
        int most = Curvature.WidestWhole / 2;
        int width = coefficients[0].Length;
        bool IsCandidate(int j) => j == 0 || width <= most || coefficients.Any(gamma => gamma[j] != 0);
        double Size(int j) => j == 0 ? double.MaxValue : coefficients.Sum(gamma => Math.Abs(gamma[j]));

        return [.. Enumerable.Range(0, width).Where(IsCandidate).OrderByDescending(Size).Take(most).Order()];
    }

    // The penalty acts as a ridge as wide as the fitted slopes are, or as their noise if that is wider.
    private static double Ridge(double[][] coefficients, int[] kept, int rows)
    {
        int studies = coefficients.Length;
        double squares = coefficients.Sum(gamma => kept.Skip(1).Sum(j => gamma[j] * gamma[j]));
        double slopeVariance = Stats.Ratio(squares, studies * (kept.Length - 1));
        return 1 / Math.Max(2 * slopeVariance, 0.5 * studies / rows);
    }

    // A few thousand rows a study, weighted up to stand for the rest, give the information closely enough.
    private static FittedBlock[] Subsample(Sample sample, Block<float>[] blocks, double[][] coefficients, int[] kept)
    {
        int stride = 1 + sample.Rows / (20_000 * coefficients.Length);
        var subsample = new List<FittedBlock>();
        foreach (IEnumerable<Block<float>> ofStudy in blocks.GroupBy(block => block.Group.Study))
        {
            Block<float>[] used = [.. ofStudy.Where((_, b) => b % stride == 0)];
            double share = used.Sum(block => block.Weights.Sum()) / ofStudy.Sum(block => block.Weights.Sum());
            foreach (Block<float> block in used)
            {
                float[][] columns = Array.ConvertAll(kept, j => block.Columns[j]);
                double[] weights = Array.ConvertAll(block.Weights, weight => Stats.Ratio(weight, share));
                subsample.Add(new FittedBlock(columns, weights, Softmax.Of(block, coefficients)));
            }
        }

        return [.. subsample];
    }

    // Σ w f(p) v vᵀ.
    private static double[][] Products(FittedBlock[] rows, int width, Func<double[][], double[]> factor)
    {
        double[][] gram = Dense.Zeros(width, width);
        foreach (FittedBlock block in rows)
        {
            double[] weights = Block.Multiply(block.Weights, factor(block.Membership));
            Dense.AddProducts(block.Columns, block.Columns, gram, lowerOnly: true, weights);
        }

        return Dense.Mirror(gram);
    }

    // The blocks on and below the diagonal. Probabilities sum to 1, so a study's own is minus the sum of its others.
    private static double[][] JointInformation(FittedBlock[] rows, int studies, int width, Work work)
    {
        (int One, int Other)[] pairs =
        [
            .. Enumerable.Range(0, studies).SelectMany(k => Enumerable.Range(0, k).Select(other => (k, other))),
        ];
        double[][][] byPair = work.Map(pairs.Length, i =>
            Products(rows, width, p => Block.Multiply(p[pairs[i].One], p[pairs[i].Other]))
        );
        double[][] joint = Dense.Zeros(studies * width, studies * width);

        void Add(int row, int column, double sign, double[][] block)
        {
            for (int i = 0; i < width; i++)
            {
                Dense.AddScaled(joint[row * width + i].AsSpan(column * width, width), sign, block[i]);
            }
        }

        for (int i = 0; i < pairs.Length; i++)
        {
            (int one, int other) = pairs[i];
            Add(one, one, 1, byPair[i]);
            Add(other, other, 1, byPair[i]);
            Add(one, other, -1, byPair[i]);
        }

        return joint;
    }

    // A cluster joins its study whole, so its rows say no more about the studies' shares than one row of their summed
    // weight.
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

        double robust = sample
            .Units.Totals(sample.AllRows, row => sample.Weights[row] * surprise[row])
            .Sum(Stats.Square);
        double plain = sample.AllRows.Sum(row => sample.Weights[row] * Stats.Square(surprise[row]));
        return Math.Max(1, Stats.Ratio(robust, plain));
    }

    /// <summary>Some rows' kept columns v, their weights w, and by study their fitted membership p.</summary>
    private sealed record FittedBlock(float[][] Columns, double[] Weights, double[][] Membership);
}
