namespace MsrLearner.MLNet.Reports.Words;

/// <summary>A published method.</summary>
/// <param name="Citation">As the text cites it.</param>
/// <param name="Reference">As the list of references has it.</param>
internal sealed record Source(string Citation, string Reference);

/// <summary>The works that a methods paragraph may cite.</summary>
internal static class Sources
{
    public static Source Aipw { get; } =
        new(
            "Robins et al., 1994",
            "Robins JM, Rotnitzky A, Zhao LP (1994). Estimation of regression coefficients when some regressors are not "
                + "always observed. Journal of the American Statistical Association 89:846–866."
        );

    public static Source CrossFitting { get; } =
        new(
            "Chernozhukov et al., 2018",
            "Chernozhukov V, Chetverikov D, Demirer M, Duflo E, Hansen C, Newey W, Robins J (2018). Double/debiased "
                + "machine learning for treatment and structural parameters. The Econometrics Journal 21:C1–C68."
        );

    public static Source NumberNeeded { get; } =
        new(
            "Altman, 1998",
            "Altman DG (1998). Confidence intervals for the number needed to treat. BMJ 317:1309–1312."
        );

    public static Source Censoring { get; } =
        new(
            "Rubin and van der Laan, 2007",
            "Rubin D, van der Laan MJ (2007). A doubly robust censoring unbiased transformation. The International "
                + "Journal of Biostatistics 3(1): Article 4."
        );

    public static Source BetweenVariance { get; } =
        new(
            "Paule and Mandel, 1982",
            "Paule RC, Mandel J (1982). Consensus values and weighting factors. Journal of Research of the National "
                + "Bureau of Standards 87:377–385."
        );

    public static Source RandomEffectsInterval { get; } =
        new(
            "Hartung and Knapp, 2001",
            "Hartung J, Knapp G (2001). A refined method for the meta-analysis of controlled clinical trials with "
                + "binary outcome. Statistics in Medicine 20:3875–3889."
        );

    public static Source PredictionInterval { get; } =
        new(
            "Higgins et al., 2009",
            "Higgins JPT, Thompson SG, Spiegelhalter DJ (2009). A re-evaluation of random-effects meta-analysis. "
                + "Journal of the Royal Statistical Society, Series A 172:137–159."
        );

    public static Source RLearner { get; } =
        new(
            "Nie and Wager, 2021",
            "Nie X, Wager S (2021). Quasi-oracle estimation of heterogeneous treatment effects. Biometrika 108:299–319."
        );

    public static Source MultiStudy { get; } =
        new(
            "Shyr et al.",
            "Shyr C, Ren B, Patil P, Parmigiani G. Multi-Study R-Learner for Estimating Heterogeneous Treatment "
                + "Effects Across Studies Using Statistical Machine Learning. Preprint, arXiv:2306.01086."
        );

    public static Source RiskGroups { get; } =
        new(
            "Kent et al., 2020",
            "Kent DM, Paulus JK, van Klaveren D, et al. (2020). The Predictive Approaches to Treatment effect "
                + "Heterogeneity (PATH) Statement. Annals of Internal Medicine 172:35–45."
        );

    public static Source HiddenConfounding { get; } =
        new(
            "Chernozhukov et al., 2022",
            "Chernozhukov V, Cinelli C, Newey W, Sharma A, Syrgkanis V (2022). Long story short: omitted variable "
                + "bias in causal machine learning. NBER Working Paper 30302."
        );

    public static Source Rule { get; } =
        new(
            "Athey and Wager, 2021",
            "Athey S, Wager S (2021). Policy learning with observational data. Econometrica 89:133–161."
        );
}
