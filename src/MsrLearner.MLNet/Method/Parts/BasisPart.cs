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
    public void AddLevels(ReadOnlySpan<float> x, Span<double> levels, Range wanted)
    {
        Span<double> values = Basis.Width <= 512 ? stackalloc double[Basis.Width] : new double[Basis.Width];
        Basis.Evaluate(x, values);
        (int first, int count) = wanted.GetOffsetAndLength(Layout.Studies);
        for (int k = first; k < first + count; k++)
        {
            double scale = ScaleAt(x, k);
            for (int column = 0; column < Layout.Columns; column++)
            {
                levels[Layout.IndexOf(column, k)] += scale * Dense.Dot(values, Block(k, column));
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
            double[] scales = rows.Group.Gather(row => ScaleAt(rows.Features[row], first + k));
            for (int column = 0; column < Layout.Columns; column++)
            {
                TensorPrimitives.Multiply(levels[column * count + k], scales, levels[column * count + k]);
            }
        }

        return levels;
    }

    public double[][]? AsLinear(int inputs) => Basis.AsLinear(Blocks(0, Layout.Studies), inputs);

    private double ScaleAt(ReadOnlySpan<float> x, int study) => Basis.RiskScale?.At(x, study) ?? 1;

    private ReadOnlySpan<double> Block(int study, int column) =>
        Coefficients[study].AsSpan(column * Basis.Width, Basis.Width);

    // By column, and then study.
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
        private double _missed;

        public void Add(ReadOnlySpan<float> x, ReadOnlySpan<double> shares, double weight)
        {
            part.Basis.Evaluate(x, _values);
            double meanScale = 0;
            for (int k = 0; k < shares.Length; k++)
            {
                double scale = part.ScaleAt(x, k);
                meanScale += shares[k] * scale;
                for (int column = 0; column < columnWeights.Length; column++)
                {
                    Span<double> block = _gradient[k].AsSpan(column * _values.Length, _values.Length);
                    Dense.AddScaled(block, weight * shares[k] * columnWeights[column] * scale, _values);
                }

                foreach (int omitted in part.Basis.OmittedBy(k))
                {
                    _gradient[k][omitted] = 0;
                }
            }

            ReadOnlySpan<double> smooth = _values.AsSpan(part.Basis.FirstSmooth);
            double notCarried = Math.Max(0, 1 - Dense.Dot(smooth, smooth));
            _missed +=
                Stats.Square(weight * meanScale)
                * Dense.Dot(columnWeights, columnWeights)
                * part.SmoothVariance
                * notCarried;
        }

        public double Variance() => part.Covariance!.Variance(_gradient) + _missed;

        public double UnsharedVariance() => part.Covariance!.UnsharedVariance(_gradient);

        public void Clear()
        {
            _missed = 0;
            Dense.Clear(_gradient);
        }
    }
}
