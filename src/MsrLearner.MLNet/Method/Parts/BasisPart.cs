using System.Numerics.Tensors;
using MsrLearner.MLNet.Method.Graphs;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Bases;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Variances;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Method.Parts;

/// <summary>
/// s_k(x) v(x) · β_k, for a basis v and any risk scale s. Its variance is gᵀ Cov(β̂) g, for the gradient
/// g_k = Σ p_k s_k v, plus what the inducing points of any smooth terms miss.
/// </summary>
/// <param name="Layout">The arms and studies.</param>
/// <param name="Basis">v and s.</param>
/// <param name="Coefficients">β, by study, with a block for each column of the arms.</param>
/// <param name="Covariance">Cov(β̂); absent from the fits that only serve cross-validation.</param>
/// <param name="SmoothVariance">The prior variance of the smooth function.</param>
internal sealed record BasisPart(
    EffectLayout Layout,
    Basis Basis,
    double[][] Coefficients,
    CoefficientCovariance? Covariance,
    double SmoothVariance
) : IEffectPart
{
    // By column, and then study.
    private double[][] AllBlocks => field ??= Layout.Columns == 1 ? Coefficients : Blocks(0, Layout.Studies);

    public void AddLevels(ReadOnlySpan<float> x, Span<double> levels, Range wanted)
    {
        Span<double> own = stackalloc double[Layout.Levels];
        Span<double> scales = stackalloc double[Layout.Studies];
        Basis.Predict(x, AllBlocks, own);
        Scales(x, scales);
        for (int level = 0; level < own.Length; level += scales.Length)
        {
            for (int k = 0; k < scales.Length; k++)
            {
                levels[level + k] += scales[k] * own[level + k];
            }
        }
    }

    public IPartVariance NewVariance(Contrast contrast) => new Gradient(this, Layout.Weights(contrast));

    public PartGraph Graph(Node x)
    {
        GraphBuilder graph = x.Graph;
        Node values = BasisGraph.Evaluate(Basis, x);
        Node scales = Basis.RiskScale is { } scale
            ? BasisGraph.At(scale, x)
            : graph.Row(Dense.Filled(Layout.Studies, 1));
        Node isKept = graph.Matrix([.. Enumerable.Range(0, Layout.Studies).Select(KeptBy)]);

        EffectNodes Of(Contrast contrast, Node shares)
        {
            double[] weights = Layout.Weights(contrast);
            double[][] ofContrast = Array.ConvertAll(Coefficients, blocks =>
                Dense.Times(Dense.Transpose([.. blocks.Chunk(Basis.Width)], Basis.Width), weights)
            );

            Node ofOneColumn = BasisGraph.Outer(shares * scales, values) * isKept;
            Node gradient = graph.Join(2, weights.Select(weight => weight * ofOneColumn));
            Node variance = BasisGraph.Variance(Covariance!, gradient, Layout.Studies, Coefficients[0].Length);
            if (Basis.Smooth is { } smooth)
            {
                Node carried = values.Pick(Enumerable.Range(Basis.FirstSmooth, smooth.Width)).Squared().Sum();
                Node meanScale = (shares * scales).Sum();
                variance +=
                    Dense.Dot(weights, weights) * SmoothVariance * meanScale.Squared() * (1 - carried).AtLeast(0);
            }

            Node unshared = BasisGraph.Variance(Covariance!.Unshared, gradient, Layout.Studies, Coefficients[0].Length);
            return new EffectNodes(scales * values.Dots(ofContrast), variance, unshared);
        }

        return Of;
    }

    public void Validate(int featureCount, EffectLayout layout)
    {
        int width = layout.Columns * Basis.Width;
        Basis.Validate(featureCount, layout.Studies);
        Integrity.RequireMatrix(Coefficients, layout.Studies, width, "the effects");
        Integrity.Require(Covariance is not null && SmoothVariance >= 0, "the effects");
        Covariance.Validate(layout.Studies, width);
    }

    public IEnumerable<EffectTerm> Terms(Contrast contrast, int study, string[] features)
    {
        string[] names = Basis.TermNames(features);
        double[] weights = Layout.Weights(contrast);
        double[][] gradient = Dense.Zeros(Layout.Studies, Coefficients[0].Length);
        foreach (int term in Enumerable.Range(0, Basis.Width).Except(Basis.OmittedBy(study)))
        {
            double[] inOwnUnits = Basis.InOwnUnits(term, study);
            gradient[study] = [.. weights.SelectMany(weight => inOwnUnits.Select(value => value * weight))];
            double estimate = Dense.Dot(gradient[study], Coefficients[study]);
            yield return new EffectTerm(names[term], estimate, Math.Sqrt(Covariance!.Variance(gradient)));
        }
    }

    public double[][] LevelsOf(EffectRows rows)
    {
        (int first, int count) = rows.Studies.GetOffsetAndLength(Layout.Studies);
        double[][] levels = Basis.Predict(rows.Features, rows.Group, Blocks(first, count), rows.BasisColumns);
        for (int k = 0; Basis.RiskScale is not null && k < count; k++)
        {
            double[] scales = rows.Group.Gather(row => Basis.RiskScale.At(rows.Features[row], first + k));
            for (int column = 0; column < Layout.Columns; column++)
            {
                TensorPrimitives.Multiply(levels[column * count + k], scales, levels[column * count + k]);
            }
        }

        return levels;
    }

    public SplitVariance[]? VariancesOf(float[][] people, double[][] shares, Contrast contrast)
    {
        if (Basis.Omitted.Length > 0)
        {
            return null;
        }

        double[] weights = Layout.Weights(contrast);
        double[][] gradients = Dense.Zeros(people.Length, weights.Length * Basis.Width);
        double[][] factors = Dense.Zeros(people.Length, Layout.Studies);
        var missed = new double[people.Length];
        var values = new double[Basis.Width];
        for (int person = 0; person < people.Length; person++)
        {
            Basis.Evaluate(people[person], values);
            Scales(people[person], factors[person]);
            TensorPrimitives.Multiply(factors[person], shares[person], factors[person]);
            missed[person] = Missed(values, factors[person], weights);
            AddToColumns(gradients[person], 1, weights, values);
        }

        SplitVariance[] variances = Covariance!.InBlocks.Of(gradients, factors);
        for (int person = 0; person < people.Length; person++)
        {
            variances[person] += new SplitVariance(missed[person]);
        }

        return variances;
    }

    public double[][]? AsLinear(int inputs) => Basis.AsLinear(AllBlocks, inputs);

    private static void AddToColumns(double[] gradient, double factor, double[] columnWeights, double[] values)
    {
        for (int column = 0; column < columnWeights.Length; column++)
        {
            Span<double> block = gradient.AsSpan(column * values.Length, values.Length);
            Dense.AddScaled(block, factor * columnWeights[column], values);
        }
    }

    private void Scales(ReadOnlySpan<float> x, Span<double> byStudy)
    {
        byStudy.Fill(1);
        Basis.RiskScale?.ByStudy(x, byStudy);
    }

    // The variance of the smooth function that its inducing points do not carry.
    private double Missed(double[] values, double[] factors, double[] columnWeights)
    {
        if (SmoothVariance == 0)
        {
            return 0;
        }

        ReadOnlySpan<double> smooth = values.AsSpan(Basis.FirstSmooth);
        double notCarried = Math.Max(0, 1 - Dense.Dot(smooth, smooth));
        return Stats.Square(factors.Sum()) * Dense.Dot(columnWeights, columnWeights) * SmoothVariance * notCarried;
    }

    private ReadOnlySpan<double> Block(int study, int column) =>
        Coefficients[study].AsSpan(column * Basis.Width, Basis.Width);

    private double[][] Blocks(int firstStudy, int studies) =>
        [
            .. from column in Enumerable.Range(0, Layout.Columns)
            from k in Enumerable.Range(firstStudy, studies)
            select Block(k, column).ToArray(),
        ];

    private double[] KeptBy(int study) =>
        [.. Enumerable.Range(0, Basis.Width).Select(term => Basis.OmittedBy(study).Contains(term) ? 0.0 : 1)];

    private sealed class Gradient(BasisPart part, double[] columnWeights) : IPartVariance
    {
        private readonly double[] _values = new double[part.Basis.Width];
        private readonly double[][] _gradient = Dense.Zeros(part.Layout.Studies, part.Coefficients[0].Length);
        private readonly double[] _factors = new double[part.Layout.Studies];
        private double _missed;

        public void Add(ReadOnlySpan<float> x, ReadOnlySpan<double> shares, double weight)
        {
            part.Basis.Evaluate(x, _values);
            part.Scales(x, _factors);
            for (int k = 0; k < shares.Length; k++)
            {
                _factors[k] *= weight * shares[k];
                if (_factors[k] == 0)
                {
                    continue;
                }

                AddToColumns(_gradient[k], _factors[k], columnWeights, _values);
                foreach (int omitted in part.Basis.OmittedBy(k))
                {
                    _gradient[k][omitted] = 0;
                }
            }

            _missed += part.Missed(_values, _factors, columnWeights);
        }

        public SplitVariance Variance() => part.Covariance!.Split(_gradient) + new SplitVariance(_missed);

        public void Clear()
        {
            _missed = 0;
            Dense.Clear(_gradient);
        }
    }
}
