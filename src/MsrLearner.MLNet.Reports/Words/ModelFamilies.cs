namespace MsrLearner.MLNet.Reports.Words;

/// <summary>
/// The field's terms for the models in a fit, whose own names are blends such as "60% linear; 40% smooth".
/// </summary>
internal static class ModelFamilies
{
    // Each with the words by which the library names it.
    private static readonly (string Mark, string Term)[] s_ofNuisances =
    [
        ("known", "the known allocation"),
        ("study mean", "each study's mean"),
        ("elastic net", "elastic nets"),
        ("partially pooled model", "a hierarchical regression"),
        ("sparse", "a sparse Bayesian logistic regression"),
        ("hazard model", "a hazard model"),
        ("smooth function", "a Gaussian process"),
        ("boosted", "gradient-boosted trees"),
        ("your", "a learner supplied by the analyst"),
    ];

    private static readonly (string Mark, string Term)[] s_ofEffects =
    [
        ("constant", "a constant"),
        ("linear", "linear terms"),
        ("polynomial", "polynomials"),
        ("spline", "natural cubic splines"),
        ("smooth", "a Gaussian process"),
        ("sparse", "a sparse Bayesian model of the outcome"),
        ("scaled by risk", "terms scaled by the baseline risk"),
        ("hazards", "the effect implied by a hazard model"),
        ("boosted", "boosted regression"),
    ];

    public static string[] OfNuisance(string name) => In(name, s_ofNuisances);

    public static string[] OfEffect(string name) => In(name, s_ofEffects);

    // A name that holds none of them is quoted.
    private static string[] In(string name, (string Mark, string Term)[] families) =>
        [
            .. families
                .Where(family => name.Contains(family.Mark, StringComparison.OrdinalIgnoreCase))
                .Select(family => family.Term)
                .DefaultIfEmpty($"\"{name}\""),
        ];
}
