using MsrLearner.MLNet.Method.Parts;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;

namespace MsrLearner.MLNet.Method.Model;

/// <summary>Lists each study's coefficients in the features' own units, averaged over the forms.</summary>
internal static class CoefficientList
{
    public static IEnumerable<EffectCoefficient> Of(
        EffectMixture mixture,
        Contrast contrast,
        string[] studies,
        string[] features
    )
    {
        // The coefficients have one scale, so the terms of a form on the other are basis functions.
        string Suffix(FittedEffects form)
        {
            bool isScaled = form.Basis.RiskScale is not null;
            if (isScaled == mixture.IsScaledByRisk)
            {
                return "";
            }

            return isScaled ? ": curve, scaled by risk" : ": curve, not scaled by risk";
        }

        WeightedEffects[] forms =
        [
            .. mixture.Forms.OrderBy(form => Suffix(form.Effects)).ThenByDescending(form => form.Effects.Basis.Width),
        ];
        for (int k = 0; k < studies.Length; k++)
        {
            var terms =
                from form in forms
                from term in TermsOf(form.Effects, contrast, k, features)
                group (form.Weight, term) by term.Name + Suffix(form.Effects);
            foreach (var term in terms)
            {
                yield return Average(studies[k], term.Key, [.. term]);
            }
        }
    }

    // A form's parts err independently, and two may have the same term.
    private static IEnumerable<EffectTerm> TermsOf(
        FittedEffects form,
        Contrast contrast,
        int study,
        string[] features
    ) =>
        from part in form.Parts
        from term in part.Terms(contrast, study, features)
        group term by term.Name into same
        select new EffectTerm(
            same.Key,
            same.Sum(term => term.Value),
            Math.Sqrt(same.Sum(term => Stats.Square(term.StandardError)))
        );

    // A form that lacks the term has it at exactly 0.
    private static EffectCoefficient Average(string study, string name, (double Weight, EffectTerm Term)[] inForms)
    {
        double mean = inForms.Sum(one => one.Weight * one.Term.Value);
        double meanSquare = inForms.Sum(one => one.Weight * Stats.Square(one.Term.Value));
        double within = inForms.Sum(one => one.Weight * Stats.Square(one.Term.StandardError));
        double between = Math.Max(0, meanSquare - mean * mean);
        return new EffectCoefficient(study, name, mean, Math.Sqrt(within + between));
    }
}
