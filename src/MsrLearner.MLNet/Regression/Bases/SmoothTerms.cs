using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Regression.Bases;

/// <summary>
/// Columns on which a ridge is a Gaussian process with a Matérn 5/2 kernel: a row's likeness to some inducing points,
/// whitened.
/// </summary>
/// <param name="Projection">
/// From the basis's standardised features to the kernel's inputs, each divided by its length scale.
/// </param>
/// <param name="Points">The inducing points, by input. None is a training row.</param>
/// <param name="Whitening">From likenesses to columns, the strongest first.</param>
internal sealed record SmoothTerms(double[][] Projection, double[][] Points, double[][] Whitening)
{
    private const double Farthest = Exponentials.LargestExponent;
    private const int FewestAtOnce = 32;

    internal int Width => Whitening.Length;

    /// <summary>Turns squared distances into the kernel, and gives its derivative in them.</summary>
    public static void Kernel(Span<double> values, Span<double> slopes)
    {
        int whole = values.Length - values.Length % Vector<double>.Count;
        Span<Vector<double>> distances = MemoryMarshal.Cast<double, Vector<double>>(values),
            decays = MemoryMarshal.Cast<double, Vector<double>>(slopes);
        for (int i = 0; i < distances.Length; i++)
        {
            Vector<double> distance = Vector.SquareRoot(
                Vector.ConditionalSelect(
                    Vector.GreaterThan(distances[i], Vector<double>.Zero),
                    5 * distances[i],
                    Vector<double>.Zero
                )
            );
            decays[i] = -(distances[i] = Vector.Min(distance, new Vector<double>(Farthest)));
        }

        for (int i = whole; i < values.Length; i++)
        {
            slopes[i] = -(values[i] = Math.Min(Math.Sqrt(values[i] > 0 ? 5 * values[i] : 0), Farthest));
        }

        Exponentials.Exp(slopes);
        for (int i = 0; i < distances.Length; i++)
        {
            (Vector<double> distance, Vector<double> decay) = (distances[i], decays[i]);
            distances[i] = (Vector<double>.One + distance + distance * distance * (1.0 / 3)) * decay;
            decays[i] = -5.0 / 6 * (Vector<double>.One + distance) * decay;
        }

        for (int i = whole; i < values.Length; i++)
        {
            (double distance, double decay) = (values[i], slopes[i]);
            values[i] = (1 + distance + distance * distance * (1.0 / 3)) * decay;
            slopes[i] = -5.0 / 6 * (1 + distance) * decay;
        }
    }

    /// <summary>
    /// The kernel between each point and each of some others, with its derivative in the squared distance. Both are
    /// given by input.
    /// </summary>
    public static void Likenesses(
        double[][] points,
        double[][] others,
        double[] squaredScales,
        double[][] kernel,
        double[][] slopes
    )
    {
        // A squared distance is two squared lengths, less twice a product.
        double[] norms = new double[others[0].Length];
        Dense.AddCombination(norms, squaredScales, Array.ConvertAll(others, other => Block.Multiply(other, other)));
        double[][] factors = Dense.Zeros(kernel.Length, points.Length);
        for (int j = 0; j < kernel.Length; j++)
        {
            double norm = 0;
            for (int input = 0; input < points.Length; input++)
            {
                norm += squaredScales[input] * points[input][j] * points[input][j];
                factors[j][input] = -2 * squaredScales[input] * points[input][j];
            }

            TensorPrimitives.Add(norms, norm, kernel[j]);
        }

        Dense.AddCombinations(kernel, factors, others);
        for (int j = 0; j < kernel.Length; j++)
        {
            Kernel(kernel[j], slopes[j]);
        }
    }

    /// <summary>The terms on many rows at once. Both they and the features are by column.</summary>
    public double[][] Columns(double[][] features)
    {
        int rows = features[0].Length,
            points = Points[0].Length;
        if (rows < FewestAtOnce)
        {
            double[][] byRow = Dense.Zeros(rows, Width),
                ofRow = Dense.Transpose(features, rows);
            for (int i = 0; i < rows; i++)
            {
                Evaluate(ofRow[i], byRow[i]);
            }

            return Dense.Transpose(byRow, Width);
        }

        double[][] inputs = Dense.Zeros(Projection.Length, rows),
            likenesses = Dense.Zeros(points, rows),
            columns = Dense.Zeros(Width, rows);
        Dense.AddCombinations(inputs, Projection, features);
        Likenesses(
            Points,
            inputs,
            Dense.Filled(inputs.Length, 1),
            likenesses,
            [.. Enumerable.Repeat(new double[rows], points)]
        );
        Dense.AddCombinations(columns, Whitening, likenesses);
        return columns;
    }

    public void Likenesses(ReadOnlySpan<double> features, Span<double> likenesses)
    {
        Span<double> scratch = stackalloc double[likenesses.Length];
        likenesses.Clear();
        Span<double> inputs = stackalloc double[Projection.Length];
        Dense.AddTimes(Projection, features, inputs);
        Dense.AddSquaredDistances(Points, inputs, likenesses);

        Kernel(likenesses, scratch);
    }

    public void Evaluate(ReadOnlySpan<double> features, Span<double> columns)
    {
        Span<double> likenesses = stackalloc double[Points[0].Length];
        Likenesses(features, likenesses);
        columns[..Width].Clear();
        Dense.AddTimes(Whitening, likenesses, columns);
    }

    public void Validate(int features)
    {
        const int MostPoints = 1024;
        Integrity.Require(
            Points.Length > 0 && Points[0].Length is > 0 and <= MostPoints && Width <= MostPoints,
            "the smooth terms"
        );
        Integrity.RequireMatrix(Projection, Points.Length, features, "the smooth terms");
        Integrity.RequireMatrix(Points, Points.Length, Points[0].Length, "the smooth terms");
        Integrity.RequireMatrix(Whitening, Width, Points[0].Length, "the smooth terms");
    }
}
