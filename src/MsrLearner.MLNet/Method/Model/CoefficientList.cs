using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Bases;

namespace MsrLearner.MLNet.Method.Model;

/// <summary>Lists each study's coefficients in the features' own units.</summary>
internal static class CoefficientList
{
    public static IEnumerable<EffectCoefficient> Of(FittedEffects effects, string[] studies, string[] features)
    {
        Basis basis = effects.Basis;
        string[] terms =
        [
            Basis.InterceptName,
            .. basis.Features.Select(feature => features[feature]),
            .. basis.Curves.Select((curve, c) => FormattableString.Invariant(
                $"{features[basis.Features[curve.Column - 1]]}: curve {basis.Curves.Take(c + 1).Count(other => other.Column == curve.Column)}")),
        ];
        var gradient = Dense.Zeros(studies.Length, basis.Width);
        for (int k = 0; k < gradient.Length; k++)
        {
            foreach (int term in Enumerable.Range(0, basis.Width).Except(basis.OmittedBy(k)))
            {
                // Undoes the standardisation, which moves part of every slope into the intercept.
                gradient[k][term] = term >= 1 && term <= basis.Features.Length ? basis.InverseScales[term - 1] : 1;
                for (int j = 0; term == 0 && j < basis.Features.Length; j++)
                {
                    gradient[k][1 + j] = basis.OmittedBy(k).Contains(1 + j) ? 0 : -basis.Centres[j] * basis.InverseScales[j];
                }

                yield return new EffectCoefficient(studies[k], terms[term], Dense.Dot(gradient[k], effects.Coefficients[k]), Math.Sqrt(effects.Covariance!.Variance(gradient)));
                Array.Clear(gradient[k]);
            }
        }
    }
}
