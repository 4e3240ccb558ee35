using System.Numerics.Tensors;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Regression.Bases;

/// <summary>
/// Columns on which a ridge is a Gaussian process with a Matérn 5/2 kernel: a row's likeness to some inducing points, whitened.
/// </summary>
/// <param name="Projection">From the basis's standardised features to the kernel's inputs, each divided by its length scale.</param>
/// <param name="Points">The inducing points, by input. None is a training row.</param>
/// <param name="Whitening">From likenesses to columns, the strongest first.</param>
internal sealed record SmoothTerms(double[][] Projection, double[][] Points, double[][] Whitening)
{
    internal int Width => Whitening.Length;

    /// <summary>Turns squared distances into the kernel, and gives its derivative in them.</summary>
    public static void Kernel(Span<double> values, Span<double> slopes)
    {
        TensorPrimitives.MaxNumber(values, 0, values);
        TensorPrimitives.Multiply(values, 5, values);
        TensorPrimitives.Sqrt(values, values);
        TensorPrimitives.MinNumber(values, 500, values);
        TensorPrimitives.Negate(values, slopes);
        TensorPrimitives.Exp(slopes, slopes);
        for (int i = 0; i < values.Length; i++)
        {
            (double distance, double decay) = (values[i], slopes[i]);
            values[i] = (1 + distance + distance * distance * (1.0 / 3)) * decay;
            slopes[i] = -5.0 / 6 * (1 + distance) * decay;
        }
    }

    public void Likenesses(ReadOnlySpan<double> features, Span<double> likenesses)
    {
        Span<double> scratch = stackalloc double[likenesses.Length];
        likenesses.Clear();
        for (int input = 0; input < Projection.Length; input++)
        {
            TensorPrimitives.Subtract(Points[input], Dense.Dot(Projection[input], features), scratch);
            TensorPrimitives.MultiplyAdd(scratch, scratch, likenesses, likenesses);
        }

        Kernel(likenesses, scratch);
    }

    public void Evaluate(ReadOnlySpan<double> features, Span<double> columns)
    {
        Span<double> likenesses = stackalloc double[Points[0].Length];
        Likenesses(features, likenesses);
        for (int j = 0; j < Whitening.Length; j++)
        {
            columns[j] = Dense.Dot(Whitening[j], likenesses);
        }
    }

    public void Validate(int features)
    {
        const int MostPoints = 1024;
        Integrity.Require(Points.Length > 0 && Points[0].Length is > 0 and <= MostPoints && Width <= MostPoints, "the smooth terms");
        Integrity.RequireMatrix(Projection, Points.Length, features, "the smooth terms");
        Integrity.RequireMatrix(Points, Points.Length, Points[0].Length, "the smooth terms");
        Integrity.RequireMatrix(Whitening, Width, Points[0].Length, "the smooth terms");
    }
}
