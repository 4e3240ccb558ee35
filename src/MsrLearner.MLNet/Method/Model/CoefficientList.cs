using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Bases;
using MsrLearner.MLNet.Regression.Design;

namespace MsrLearner.MLNet.Method.Model;

/// <summary>Lists each study's coefficients in the features' own units.</summary>
internal static class CoefficientList
{
    public static IEnumerable<EffectCoefficient> Of(
        EffectMixture mixture,
        Contrast contrast,
        string[] studies,
        string[] features
    )
    {
        if (mixture.Forms is [var only])
        {
            return Of(only.Effects, contrast, studies, features);
        }

        // The coefficients have one scale, so the terms of a form on the other are basis functions.
        string Suffix(FittedEffects form) =>
            form.Basis.RiskScale is not null == mixture.IsScaledByRisk ? ""
            : mixture.IsScaledByRisk ? ": curve, not scaled by risk"
            : ": curve, scaled by risk";
        var parts = mixture
            .Forms.OrderBy(form => Suffix(form.Effects))
            .ThenByDescending(form => form.Effects.Basis.Width)
            .SelectMany(form =>
                Of(form.Effects, contrast, studies, features)
                    .Select(part => (form.Weight, Coefficient: part with { Term = part.Term + Suffix(form.Effects) }))
            );
        return parts
            .GroupBy(part => (part.Coefficient.Study, part.Coefficient.Term))
            .OrderBy(term => Array.IndexOf(studies, term.Key.Study))
            .Select(term =>
            {
                // A form that lacks the term has it at exactly 0.
                double mean = term.Sum(part => part.Weight * part.Coefficient.Value);
                double disagreement = Math.Max(
                    0,
                    term.Sum(part => part.Weight * Stats.Square(part.Coefficient.Value)) - mean * mean
                );
                double variance =
                    term.Sum(part => part.Weight * Stats.Square(part.Coefficient.StandardError)) + disagreement;
                return new EffectCoefficient(term.Key.Study, term.Key.Term, mean, Math.Sqrt(variance));
            });
    }

    private static IEnumerable<EffectCoefficient> Of(
        FittedEffects effects,
        Contrast contrast,
        string[] studies,
        string[] features
    )
    {
        Basis basis = effects.Basis;
        string[] terms =
        [
            Basis.InterceptName,
            .. basis.Features.Select(feature => features[feature]),
            .. basis.Curves.Select(
                (curve, c) =>
                    FormattableString.Invariant(
                        $"{features[basis.Features[curve.Column - 1]]}: curve {basis.Curves.Take(c + 1).Count(other => other.Column == curve.Column)}"
                    )
            ),
            .. Enumerable.Range(1, basis.Smooth?.Width ?? 0).Select(j => $"(Smooth): curve {j}"),
        ];
        double[][] gradient = Dense.Zeros(studies.Length, effects.Coefficients[0].Length);
        for (int k = 0; k < gradient.Length; k++)
        {
            foreach (int term in Enumerable.Range(0, basis.Width).Except(basis.OmittedBy(k)))
            {
                var ofTerm = new double[basis.Width];

                // Undoes the standardisation, which moves part of every slope into the intercept.
                ofTerm[term] = term >= 1 && term <= basis.Features.Length ? basis.InverseScales[term - 1] : 1;
                for (int j = 0; term == 0 && j < basis.Features.Length; j++)
                {
                    ofTerm[1 + j] = basis.OmittedBy(k).Contains(1 + j) ? 0 : -basis.Centres[j] * basis.InverseScales[j];
                }

                gradient[k] =
                [
                    .. Enumerable
                        .Range(0, effects.Coding.Columns)
                        .SelectMany(column => ofTerm.Select(value => value * effects.Coding.Weight(contrast, column))),
                ];
                yield return new EffectCoefficient(
                    studies[k],
                    terms[term],
                    Dense.Dot(gradient[k], effects.Coefficients[k]),
                    Math.Sqrt(effects.Covariance!.Variance(gradient))
                );
                Array.Clear(gradient[k]);
            }

            if (effects.Hazards is not null)
            {
                yield return new EffectCoefficient(studies[k], "(Hazard): curve 1", 1, 0);
            }
        }
    }
}
