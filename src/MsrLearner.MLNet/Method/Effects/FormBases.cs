using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Regression.Bases;

namespace MsrLearner.MLNet.Method.Effects;

/// <summary>Turns the user's effect forms into one basis, of which each study may use a part.</summary>
internal sealed class FormBases(Sample sample, BasisBuilder builder)
{
    public Basis Build(Basis linear, BasisForm form) =>
        form.Degree == 0 ? builder.Linear([]) : linear with { Curves = Curves(linear, form) };

    public Basis Build(Basis linear, BasisForm form, IReadOnlyDictionary<string, BasisForm> byStudy)
    {
        BasisForm[] forms = [.. Enumerable.Repeat(form, sample.Studies)];
        foreach ((string study, BasisForm own) in byStudy)
        {
            forms[sample.StudyIndex(study, $"StudyEffects")] = own;
        }

        Dictionary<BasisForm, Curve[]> curves = forms.Distinct().ToDictionary(own => own, own => Curves(linear, own));
        IEnumerable<Curve> eachFamilyOnce = curves
            .Values.SelectMany(ofForm => ofForm.GroupBy(curve => curve.Family))
            .DistinctBy(family => family.Key)
            .SelectMany(family => family);
        Basis union = linear with { Curves = [.. eachFamilyOnce] };
        int firstCurve = 1 + linear.Features.Length;

        bool Uses(BasisForm own, int term) =>
            term < firstCurve
                ? own.Degree != 0
                : curves[own].Any(curve => curve.Family == union.Curves[term - firstCurve].Family);

        int[] OmittedBy(BasisForm own) => [.. Enumerable.Range(1, union.Width - 1).Where(term => !Uses(own, term))];

        return union with
        {
            Omitted = Array.ConvertAll(forms, OmittedBy),
        };
    }

    private Curve[] Curves(Basis linear, BasisForm form)
    {
        if (form.Knots is not null)
        {
            var byName = form.Knots.OrderBy(pair => pair.Key, StringComparer.Ordinal);
            return [.. byName.SelectMany(pair => SplineWithKnots(linear, pair.Key, pair.Value))];
        }

        if (form.KnotCount > 0)
        {
            return [.. linear.Features.SelectMany(j => builder.Spline(linear, j, form.KnotCount, givenKnots: null))];
        }

        return form.Degree > 1 ? [.. linear.Features.SelectMany(j => builder.Powers(linear, j, form.Degree))] : [];
    }

    private Curve[] SplineWithKnots(Basis linear, string name, double[] knots)
    {
        int feature = sample.FeatureIndex(name, $"The spline");
        if (!linear.Features.Contains(feature) || !builder.CanBend(feature))
        {
            throw new InvalidInputException(
                $"The spline has knots for '{name}', which is not an effect modifier with three or more values. "
                    + $"Remove them."
            );
        }

        float lowest = builder.Lowest[feature];
        float highest = builder.Highest[feature];
        if (knots.Length == 0 || !knots.All(knot => knot > lowest && knot < highest))
        {
            throw new InvalidInputException(
                $"The spline needs one or more knots for '{name}', "
                    + $"each strictly inside its range of {lowest} to {highest}."
            );
        }

        return builder.Spline(linear, feature, 0, knots);
    }
}
