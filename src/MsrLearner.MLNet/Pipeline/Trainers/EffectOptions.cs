using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet;

/// <summary>What every trainer on cross-fitted columns can be told.</summary>
public abstract record RLearnerOptions : FitOptions
{
    /// <summary>
    /// The columns to read. By default, those that the cross-fitting stage read, with its weights and clusters.
    /// </summary>
    public CausalColumns? Columns { get; init; }

    /// <summary>The cross-fitted columns to read: the stage's, or your own.</summary>
    public CrossFitColumns CrossFitted { get; init; } = new();

    /// <summary>The columns to write.</summary>
    public ScoreColumns Output { get; init; } = new();

    /// <summary>The shape of each τ_k(x).</summary>
    public EffectForm Effect { get; init; } = EffectForm.Auto;

    /// <summary>
    /// The features, by slot name or covariate name, that the effect may depend on; by default, all. The others still
    /// adjust for confounding.
    /// </summary>
    public IReadOnlyList<string>? EffectModifiers { get; init; }

    /// <summary>
    /// A vector of <see cref="float"/> that holds p_k(x) at scoring time too. Without it, new rows get p from the
    /// stage's membership model or, with cross-fitted columns of your own, from a multinomial elastic net on the
    /// features.
    /// </summary>
    public string? ScoringMembershipColumnName { get; init; }

    /// <summary>
    /// Asks for a rule on whom to treat, which is saved with the model and scored as
    /// <see cref="ScoreColumns.Recommended"/>.
    /// </summary>
    public RuleOptions? Rule { get; init; }

    /// <summary>
    /// The studies with no hidden confounding. Those whose propensity was given count too. If the others disagree with
    /// them, the fit warns, and any rule rests on these alone.
    /// </summary>
    public IReadOnlyList<string> Randomised { get; init; } = [];

    /// <summary>
    /// How many half-samples a boosted effect is averaged over and takes its interval from; an even number.
    /// </summary>
    public int Resamples { get; init; } = 16;

    internal override void Validate()
    {
        base.Validate();
        Rule?.Validate();
        Require(
            Resamples is >= 4 and <= 1000 && Resamples % 2 == 0,
            nameof(Resamples),
            Resamples,
            "an even number from 4 to 1000"
        );
    }
}

/// <summary>Options of the multi-study R-learner's final stage.</summary>
public sealed record MultiStudyRLearnerOptions : RLearnerOptions
{
    /// <summary>
    /// The final stage of the paper: its weighting, and an elastic net on each study's linear effect.
    /// </summary>
    public static MultiStudyRLearnerOptions AsPublished { get; } =
        new()
        {
            Weighting = StudyWeighting.Published,
            Penalty = EffectPenalty.ElasticNet,
            Effect = EffectForm.Linear,
        };

    /// <summary>How each row is shared among the studies in the loss.</summary>
    public StudyWeighting Weighting { get; init; }

    /// <summary>The penalty on the coefficients.</summary>
    public EffectPenalty Penalty { get; init; }

    /// <summary>
    /// A basis for particular studies, by name, in place of <see cref="RLearnerOptions.Effect"/>, which must then be a
    /// basis too.
    /// </summary>
    public IReadOnlyDictionary<string, EffectForm>? StudyEffects { get; init; }

    /// <summary>
    /// Whether only the <see cref="RLearnerOptions.Randomised"/> studies are trusted to be free of hidden confounding.
    /// They then set the effect's level, and the others help with its shape where they agree.
    /// </summary>
    public bool AnchorToTrials { get; init; }

    internal override void Validate()
    {
        base.Validate();
        RequireDefined(Weighting, nameof(Weighting));
        RequireDefined(Penalty, nameof(Penalty));
        if (AnchorToTrials && (Weighting != StudyWeighting.OwnStudy || Penalty != EffectPenalty.PartialPooling))
        {
            throw new InvalidInputException(
                $"{Option.AnchorToTrials} needs the own-study weighting and partial pooling, which are the defaults."
            );
        }
        Require(
            Effect != EffectForm.Smooth || Penalty == EffectPenalty.PartialPooling,
            "With a smooth effect, Penalty",
            Penalty,
            "PartialPooling, which learns how smooth it is"
        );
        foreach (EffectForm form in StudyEffects is { Count: > 0 } ? StudyEffects.Values.Append(Effect) : [])
        {
            Require(form.IsBasis, "With StudyEffects, an effect", form, "constant, linear, polynomial or a spline");
        }
    }
}

/// <summary>Options of the study-specific and the pooled R-learner.</summary>
public sealed record ComparatorOptions : RLearnerOptions
{
    /// <summary>Starts from a linear effect.</summary>
    public ComparatorOptions() => Effect = EffectForm.Linear;

    /// <summary>Whether to put a cross-validated elastic net on the coefficients.</summary>
    public bool Penalize { get; init; } = true;

    internal override void Validate()
    {
        base.Validate();
        Require(Effect.IsBasis, nameof(Effect), Effect, "constant, linear, polynomial or a spline");
    }
}

/// <summary>Options of Wu and Yang's integrative R-learner.</summary>
public sealed record IntegrativeRLearnerOptions : RLearnerOptions
{
    /// <summary>Starts from a linear effect.</summary>
    public IntegrativeRLearnerOptions() => Effect = EffectForm.Linear;

    /// <summary>The randomised studies. Every other study gets a confounding function.</summary>
    public required IReadOnlyList<string> Trials { get; init; }

    internal override void Validate()
    {
        base.Validate();
        Require(Effect.IsBasis, nameof(Effect), Effect, "constant, linear, polynomial or a spline");
        Require(Trials.Count > 0, nameof(Trials), "empty", "the names of the randomised studies");
    }
}
