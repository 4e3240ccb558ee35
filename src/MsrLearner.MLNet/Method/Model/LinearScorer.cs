using System.Numerics;
using MsrLearner.MLNet.Method.Membership;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Bases;

namespace MsrLearner.MLNet.Method.Model;

/// <summary>When effects and log odds are all linear in x, one pass over x gives them all.</summary>
internal sealed class LinearScorer
{
    private readonly int _studies;
    private readonly bool _isRiskDifference;

    // For each run of outputs that fills a vector: their intercepts, then their slopes on each input.
    private readonly Vector<double>[][] _weights;

    private LinearScorer(Predictor predictor, MultinomialMembership membership)
    {
        (_studies, _isRiskDifference) = (predictor.Studies, predictor.Effects.IsRiskDifference);
        int terms = 1 + predictor.Input.Width;
        double[] Unstandardised(Basis basis, double[] coefficients, int offset)
        {
            var raw = new double[terms];
            raw[0] = coefficients[0];
            for (int j = 0; j < basis.Features.Length; j++)
            {
                raw[1 + offset + basis.Features[j]] += coefficients[1 + j] * basis.InverseScales[j];
                raw[0] -= coefficients[1 + j] * basis.InverseScales[j] * basis.Centres[j];
            }

            return raw;
        }

        IEnumerable<double[]> outputs = predictor
            .Effects.Coefficients.Select(beta => Unstandardised(predictor.Effects.Basis, beta, 0))
            .Concat(
                membership.Coefficients.Select(gamma =>
                    Unstandardised(membership.Basis, gamma, predictor.Input.MembershipOffset)
                )
            );
        _weights =
        [
            .. outputs
                .Chunk(Vector<double>.Count)
                .Select(run =>
                    Array.ConvertAll(
                        Dense.Transpose([.. run, .. Dense.Zeros(Vector<double>.Count - run.Length, terms)], terms),
                        lanes => new Vector<double>(lanes)
                    )
                ),
        ];
    }

    /// <returns>Null unless the model is wholly linear.</returns>
    public static LinearScorer? For(Predictor predictor) =>
        predictor
            is {
                Others: null,
                Arms: null,
                Effects: { Boosted: [], Hazards: null, Basis: { Curves: [], Smooth: null, RiskScale: null } },
                Input.Membership: MultinomialMembership { Basis.Curves: [] } membership
            }
            ? new LinearScorer(predictor, membership)
            : null;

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
                    effects[output] = _isRiskDifference ? Math.Clamp(sum[lane], -1, 1) : sum[lane];
                }
                else
                {
                    membership[output - _studies] = sum[lane];
                }
            }
        }

        Stats.Softmax(membership);
    }
}
