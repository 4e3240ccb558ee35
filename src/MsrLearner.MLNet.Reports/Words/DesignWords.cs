using MsrLearner.MLNet.Reports.Subject;

namespace MsrLearner.MLNet.Reports.Words;

/// <summary>The sentences that depend on how the studies were designed, and on what the fit was told of that.</summary>
internal sealed class DesignWords(FitResult fit)
{
    public const string Transitivity =
        "An indirect comparison needs each arm's effect to be the same, on average, in the studies that link the two. "
        + "It fails if those studies' people or treatments differ in a way that changes the effect, and randomisation "
        + "does not protect it.";

    private const string Uncheckable = "The data cannot check this.";

    private readonly FitSummary _summary = fit.Summary;

    public bool HasIndirectEvidence => _summary.Comparisons.Any(pair => pair.Indirect is not null);

    public static string NameOf(StudySummary study) => study.IsBorrowed ? $"{study.Name} (borrowed)" : study.Name;

    public static string NameOf(ArmEvidence evidence) => $"{evidence}".ToLowerInvariant();

    /// <summary>Why a study has no estimate of its own.</summary>
    public string WhyBorrowed(StudySummary study)
    {
        // A federated study is never borrowed, so these counts are known.
        if (!ContrastResult.HasBothArms(study))
        {
            return "lacks an arm";
        }

        if (_summary.IsAnchored && !_summary.Randomised.Contains(study.Name))
        {
            return "not randomised";
        }

        return study.Share == 0 ? "too few outcomes seen" : "too few to tell";
    }

    public string Size()
    {
        string studies = _summary.Studies.Count == 1 ? "one study" : $"{_summary.Studies.Count} studies";
        return $"{_summary.Rows:N0} people in {studies}. Effects are in {fit.Outcome.Unit}.";
    }

    /// <summary>Whether the headline is a causal effect.</summary>
    /// <param name="robustness">How much hidden confounding it could bear, if that is known.</param>
    public string Causality(string? robustness)
    {
        const string Unless =
            "Where treatment was not randomised, this is a causal effect only if the covariates cover every reason "
            + "for giving it.";
        if (_summary.IsAnchored)
        {
            return Anchoring();
        }

        if (fit.IsEveryStudyRandomised)
        {
            const string Randomised =
                "Treatment was randomised in every study, so hidden confounding cannot explain this.";
            bool restsOnOtherArms = fit.Contrasts.Any(contrast => contrast.Comparison.Indirect is not null);
            return restsOnOtherArms ? $"{Randomised} Randomisation does not protect indirect evidence." : Randomised;
        }

        return robustness is null ? Unless : $"{Unless} {robustness}";
    }

    public IEnumerable<string> Assumptions()
    {
        yield return _summary.IsAnchored
            ? $"The studies named as randomised were, and their effect carries over to people with the same "
                + $"covariates in the others. {Uncheckable}"
            : $"Within each study, treatment was randomised, or everything that drove both it and the outcome is "
                + $"among the covariates. {Uncheckable}";
        yield return "Every covariate was recorded before treatment.";
        yield return "Within each study, each kind of person could have had any of its arms.";
        yield return "Treatment and outcome mean the same in every study, and one person's treatment does not affect "
            + "another's outcome.";
        yield return Independence();
        if (Unseen() is { } unseen)
        {
            yield return unseen.Assumption;
        }

        if (HasIndirectEvidence)
        {
            yield return Transitivity;
        }

        yield return "A new person resembles the people in these studies.";
    }

    /// <summary>The words for outcomes that were censored or missing; null if none can be.</summary>
    public UnseenWords? Unseen()
    {
        if (fit.Outcome.TimeToEvent is not null)
        {
            string assumption =
                "Among people with the same covariates, arm and study, those who were censored had the same outlook "
                + $"as those still followed. {Uncheckable}";
            return new UnseenWords("The event", "Censoring", assumption);
        }

        string atRandom =
            $"The {_summary.MissingOutcomes:N0} missing outcomes are like those seen in people with the same "
            + $"covariates, arm and study. {Uncheckable}";
        return _summary.MissingOutcomes > 0 ? new UnseenWords("Missing outcomes", "Being missing", atRandom) : null;
    }

    public string CrossFitting() =>
        _summary.Settings switch
        {
            null => "not recorded",
            { Folds: 0 } => "each site's own",
            { Repeats: null } own => $"your own columns, {own.Folds} folds, seed {own.Seed}",
            { Repeats: 1 } once => $"{once.Folds} folds, one split, seed {once.Seed}",
            var repeated => $"{repeated.Folds} folds, {repeated.Repeats} splits, seed {repeated.Seed}",
        };

    public string WhyNoWeightings()
    {
        string reason = _summary switch
        {
            { IsFederated: true } => "needs every study's rows",
            { IsAnchored: true } => "cannot be anchored to trials",
            _ => "is defined for two arms",
        };
        return $"Each person stays in their own study. The paper's weighting {reason}, so there is none to compare "
            + $"with.";
    }

    private string Anchoring()
    {
        string trials = PlainText.Shorten(string.Join(", ", _summary.Randomised.Select(fit.Names.Study)), 200);
        IEnumerable<ArmComparison> pairs = _summary.Comparisons.DefaultIfEmpty(fit.Main.Comparison);
        ArmComparison? worst = pairs
            .Where(pair => pair.AgainstTrials is not null)
            .MinBy(pair => pair.AgainstTrials!.PValue);
        string atFaceValue = worst is null ? "" : $" {AtFaceValue(worst)}";
        return $"This is anchored to the randomised studies ({trials}). The others were allowed any bias in their "
            + $"average, and help only with how the effect varies.{atFaceValue}";
    }

    private string AtFaceValue(ArmComparison pair)
    {
        TrialComparison both = pair.AgainstTrials!;
        EffectFormat format = fit.Main.Format;
        string basis =
            fit.Contrasts.Count == 1
                ? "On the kinds of people that they share with the trials,"
                : $"Where they differ most from the trials, for {fit.Names.Arm(pair.Arm)} against {fit.Names.Arm(pair.Against)},";
        return $"{basis} at face value they give {format.Number(both.Observational.Value)}, and the trials "
            + $"{format.Number(both.Randomised.Value)} ({ContrastWords.P(both.PValue)}).";
    }

    private string Independence()
    {
        // A model saved by release 1 does not remember the column.
        bool hasClusters = _summary.Studies.Any(study => study.IndependentUnits < study.Rows);
        string? cluster = _summary.Settings?.Columns.Cluster ?? (hasClusters ? "the cluster" : null);
        return cluster is null
            ? "People are independent. If groups were randomised together, the intervals are too narrow."
            : $"People with different values of {cluster} are independent.";
    }
}

/// <summary>The words for outcomes that were not seen.</summary>
/// <param name="OutcomeModel">What the model of those outcomes predicts.</param>
/// <param name="LossModel">What the model of not seeing them predicts.</param>
/// <param name="Assumption">What the adjustment rests on.</param>
internal sealed record UnseenWords(string OutcomeModel, string LossModel, string Assumption);
