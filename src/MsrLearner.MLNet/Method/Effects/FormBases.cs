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
        Basis union = linear with
        {
            Curves =
            [
                .. curves
                    .Values.SelectMany(ofForm => ofForm.GroupBy(curve => curve.Family))
                    .DistinctBy(family => family.Key)
                    .SelectMany(family => family),
            ],
        };
        int firstCurve = 1 + linear.Features.Length;
        return union with
        {
            Omitted = Array.ConvertAll(forms, own =>
                Enumerable
                    .Range(1, union.Width - 1)
                    .Where(j =>
                        j < firstCurve
                            ? own.Degree == 0
                            : !curves[own].Any(curve => curve.Family == union.Curves[j - firstCurve].Family)
                    )
                    .ToArray()
            ),
        };
    }

    private Curve[] Curves(Basis linear, BasisForm form)
    {
        if (form.Knots is null)
        {
            return
            [
                .. linear.Features.SelectMany(feature =>
                    form.KnotCount > 0 ? builder.Spline(linear, feature, form.KnotCount, givenKnots: null)
                    : form.Degree > 1 ? builder.Powers(linear, feature, form.Degree)
                    : []
                ),
            ];
        }

        return
        [
            .. form
                .Knots.OrderBy(pair => pair.Key, StringComparer.Ordinal)
                .SelectMany(pair =>
                {
                    int feature = sample.FeatureIndex(pair.Key, $"The spline");
                    (float lowest, float highest) = (builder.Lowest[feature], builder.Highest[feature]);
                    return !linear.Features.Contains(feature) || !builder.CanBend(feature)
                            ? throw new InvalidInputException(
                                $"The spline has knots for '{pair.Key}', which is not an effect modifier with three or more values. Remove them."
                            )
                        : pair.Value.Length == 0 || !pair.Value.All(knot => knot > lowest && knot < highest)
                            ? throw new InvalidInputException(
                                $"The spline needs one or more knots for '{pair.Key}', each strictly inside its range of {lowest} to {highest}."
                            )
                        : builder.Spline(linear, feature, 0, pair.Value);
                }),
        ];
    }
}
