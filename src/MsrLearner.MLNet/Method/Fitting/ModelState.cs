using MsrLearner.MLNet.Method.Blanks;
using MsrLearner.MLNet.Method.Model;
using MsrLearner.MLNet.Method.Parts;
using MsrLearner.MLNet.Method.Rules;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Method.Fitting;

/// <summary>
/// Everything that a saved model holds. It has no row of the training data, only the features' ranges and moments.
/// </summary>
internal sealed record ModelState(
    string[] Studies,
    string[] Features,
    float[] Lowest,
    float[] Highest,
    Predictor Predictor,
    FitSummary Summary
)
{
    private Derived<ModelState, double[]> _typicalShares;

    public RuleTree? Rule { get; init; }

    /// <summary>Null before format 4.</summary>
    public Support? Support { get; init; }

    /// <summary>The rule's own, if it rests on fewer studies than the effects do.</summary>
    public Support? RuleSupport { get; init; }

    /// <summary>Null before format 4, and for a method that does not tell the studies' effects apart.</summary>
    public StudySpread? Spread { get; init; }

    /// <summary>Null before format 4, when a blank was scored as the featuriser had filled it.</summary>
    public BlankModel? Blanks { get; init; }

    /// <summary>Null before format 4, and in a federated fit.</summary>
    public UntreatedModel? Untreated { get; init; }

    /// <summary>By feature, whether it only ever had its lowest or its highest value. Null where that is not known.</summary>
    public bool[]? IsTwoValued { get; init; }

    /// <summary>Each study's share in a typical one.</summary>
    internal double[] TypicalShares =>
        _typicalShares.Of(this, static own =>
            (own.Spread ?? StudySpread.OfAll(own.Studies.Length)).Shares(own.Studies.Length)
        );

    internal ArmSet Arms =>
        Predictor.Arms ?? new ArmSet([Summary.ControlValue, Summary.TreatedValue], Contrast.OfTwoArms);

    /// <param name="x">The features, with NaN for a blank, as in all that follows.</param>
    /// <returns>Empty for a person in whom no two arms were compared.</returns>
    public string Recommend(ReadOnlySpan<float> x)
    {
        RuleTree rule = Rule
            ?? throw new InvalidInputException($"The model has no rule. Refit it with {Option.Rule} set.");
        return ArmFor(rule, x) is { } arm ? Arms.Names[arm] : "";
    }

    /// <returns>Null for a person in whom the rule's arms have no support.</returns>
    public int? ArmFor(RuleTree rule, ReadOnlySpan<float> x) =>
        rule.ArmFor(x, RuleSupport ?? Support, Arms.Names.Length);

    /// <summary>The <see cref="Spread"/>, or an error that says why there is none.</summary>
    public StudySpread SpreadForSites()
    {
        if (Support is null)
        {
            throw new InvalidInputException(
                "The model was saved by an earlier release, and cannot give the effect at one site. Refit it."
            );
        }

        return Spread
            ?? throw new InvalidInputException(
                $"The model's method ({Summary.Method}) does not tell the studies' effects apart, so it cannot give "
                    + $"the effect at one site. Refit it with the multi-study R-learner and its default weighting."
            );
    }

    /// <summary>The <see cref="Untreated"/> model, or an error that says why there is none.</summary>
    public UntreatedModel UntreatedForOutcomes() =>
        Untreated
        ?? throw new InvalidInputException(
            Summary.IsFederated
                ? "A federated model gives effects, but not the outcome under each arm."
                : "The model was saved by an earlier release, and cannot give the outcome under each arm. Refit it."
        );

    public string[] FieldsOutside(ReadOnlySpan<float> x) => Support?.FieldsOutside(x, Arms.Names.Length) ?? [];

    /// <summary>The arms whose effect against the control has no support in such a person.</summary>
    public string[] UnsupportedArms(ReadOnlySpan<float> x)
    {
        ArmSet arms = Arms;
        var parts = new int[arms.Names.Length];
        Support?.Link(x, parts);
        return
        [
            .. arms
                .AgainstControl.Where(pair => parts[pair.Arm] != parts[pair.Against])
                .Select(pair => arms.Names[pair.Arm]),
        ];
    }

    public bool IsOutsideTraining(ReadOnlySpan<float> x)
    {
        if (Support is not null)
        {
            return !Support.LinksAll(x, Predictor.Arms?.Names.Length ?? 2);
        }

        for (int j = 0; j < Lowest.Length; j++)
        {
            double margin = SupportFinder.RangeMargin * ((double)Highest[j] - Lowest[j]);
            if (x[j] < Lowest[j] - margin || x[j] > Highest[j] + margin)
            {
                return true;
            }
        }

        return false;
    }

    public void Validate()
    {
        Integrity.Require(
            Studies.Length is > 0 and <= Sample.MostStudies
                && Studies.Distinct().Count() == Studies.Length
                && Summary.Studies.Count == Studies.Length,
            "the studies"
        );
        Integrity.Require(
            Features.Length == Predictor.FeatureCount
                && Lowest.Length == Features.Length
                && Highest.Length == Features.Length
                && (IsTwoValued?.Length ?? Features.Length) == Features.Length,
            "the features"
        );
        Predictor.Validate(new EffectLayout(Arms.Coding, Studies.Length));
        Rule?.Validate(Features.Length, Arms.Names.Length);
        Support?.Validate(Features.Length, Arms.Names.Length);
        RuleSupport?.Validate(Features.Length, Arms.Names.Length);
        Spread?.Validate(Studies.Length);
        Blanks?.Validate(Features.Length);
        Untreated?.Validate(Features.Length, Studies.Length, Arms.Names.Length);
    }
}
