using System.Numerics;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Method.Model;

/// <summary>When effects and log odds are all linear in x, one pass over x gives them all.</summary>
internal sealed class LinearScorer
{
    private readonly int _studies;
    private readonly Bounds _bounds;

    // For each run of outputs that fills a vector: their intercepts, then their slopes on each input.
    private readonly Vector<double>[][] _weights;

    private LinearScorer(double[][] effects, double[][] logOdds, Bounds bounds)
    {
        _studies = effects.Length;
        _bounds = bounds;
        _weights = [.. effects.Concat(logOdds).Chunk(Vector<double>.Count).Select(InLanes)];
    }

    /// <returns>
    /// Null unless there is one form, and each of its parts and the membership model offer their slopes.
    /// </returns>
    public static LinearScorer? For(EffectMixture mixture, Contrast contrast, ScoringInput input)
    {
        double[][]? effects = mixture.Forms is [var only] ? only.Effects.AsLinear(contrast, input.Width) : null;
        double[][]? logOdds = input.Membership.LinearLogOdds(input.Width, input.MembershipOffset);
        return effects is null || logOdds is null ? null : new LinearScorer(effects, logOdds, mixture.Bounds);
    }

    public void Predict(ReadOnlySpan<float> x, Span<double> effects, Span<double> membership)
    {
        int output = 0;
        foreach (Vector<double>[] weights in _weights)
        {
            Vector<double> sum = weights[0];
            ReadOnlySpan<Vector<double>> slopes = weights.AsSpan(1, x.Length);
            for (int j = 0; j < x.Length; j++)
            {
                sum += slopes[j] * x[j];
            }

            for (int lane = 0; lane < Vector<double>.Count && output < 2 * _studies; lane++, output++)
            {
                if (output < _studies)
                {
                    effects[output] = _bounds.Clamp(sum[lane]);
                }
                else
                {
                    membership[output - _studies] = sum[lane];
                }
            }
        }

        Stats.Softmax(membership);
    }

    private static Vector<double>[] InLanes(double[][] outputs)
    {
        int terms = outputs[0].Length;
        double[][] padded = [.. outputs, .. Dense.Zeros(Vector<double>.Count - outputs.Length, terms)];
        return Array.ConvertAll(Dense.Transpose(padded, terms), lanes => new Vector<double>(lanes));
    }
}
