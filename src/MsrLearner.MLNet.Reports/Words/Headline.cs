using MsrLearner.MLNet.Reports.Subject;

namespace MsrLearner.MLNet.Reports.Words;

/// <summary>What the page and the terminal say first: of the one contrast, or of each of several.</summary>
internal abstract class Headline(FitResult fit)
{
    /// <summary>The arm or arms that are compared with the control.</summary>
    public abstract string Compared { get; }

    /// <summary>The main finding, or what introduces the <see cref="Items"/>.</summary>
    public abstract string Lead { get; }

    public virtual string[] Items => [];

    public abstract string BetweenPeople { get; }

    /// <summary>Null where each contrast has its own.</summary>
    public virtual string? BetweenStudies => null;

    /// <summary>The effect in a typical study; null without a random-effects mean.</summary>
    public abstract string? TypicalStudy { get; }

    /// <summary>
    /// That the trials and the other studies disagree, where only the report was told which are which; otherwise null.
    /// </summary>
    public virtual string? Conflict => null;

    /// <summary>How much hidden confounding the headline could bear; null if that is not known, or is none.</summary>
    public virtual string? Robustness => null;

    /// <summary>The risk ratio and the number needed to treat, where the lead is of one risk.</summary>
    public virtual string? Ratios => null;

    /// <summary>
    /// The effect on a competing event; null if the fit has none to report. It ends by naming the main outcome again,
    /// or the sentences after it would be read as its own.
    /// </summary>
    public string? CompetingEvent
    {
        get
        {
            string Change(ArmComparison pair)
            {
                string arm = Fit.Contrasts.Count > 1 ? $"{Fit.Names.Arm(pair.Arm)}: " : "";
                return arm + new EffectFormat(pair.CompetingEffect!, 100).WithInterval(pair.CompetingEffect!);
            }

            string[] changes =
            [
                .. Fit.Summary.Contrasts.Where(pair => pair.CompetingEffect is not null).Select(Change),
            ];
            string whose = Fit.Summary.IsAnchored ? "For the trials' people, the" : "The";
            return changes.Length == 0
                ? null
                : $"{whose} effect on the risk of the competing event by the horizon, in percentage points, is "
                    + $"{string.Join("; ", changes)}. The effects that follow are on {Fit.OutcomeInWords}.";
        }
    }

    /// <summary>The average over the people who overlap; null if nearly all do.</summary>
    public string? InOverlap
    {
        get
        {
            string Sentence(ArmComparison pair)
            {
                OverlapAverage overlap = pair.InOverlap!;
                string choice =
                    Fit.Contrasts.Count > 1 ? $"{Fit.Names.Arm(pair.Arm)} or of the control" : "one of the arms";
                string average = Fit.Main.Format.WithUnit(overlap.AverageEffect, Fit.Outcome);
                return $"By the fitted propensity, {overlap.RowsLeftOut:N0} people had little chance of {choice}, so "
                    + $"their effects lean on the model. In the {overlap.Rows:N0} who had a fair chance of both, the "
                    + $"average effect is {average}.";
            }

            string[] sentences = [.. Fit.Summary.Contrasts.Where(pair => pair.InOverlap is not null).Select(Sentence)];
            return sentences.Length == 0 ? null : string.Join(' ', sentences);
        }
    }

    protected FitResult Fit => fit;

    public static Headline Of(FitResult fit) => fit.Contrasts.Count == 1 ? new OfOne(fit) : new OfSeveral(fit);

    /// <summary>The average effects in the outcome's own units, under a row of titles.</summary>
    public abstract string[][] Table();

    private string[] Row(string name, object second, object third, Estimate effect)
    {
        var format = new EffectFormat(Fit.Main.Average);
        string shown = PlainText.Printable(PlainText.ShortenName(name, 40));
        return [shown, $"{second}", $"{third}", format.Number(effect.Value), format.Interval(effect)];
    }

    private sealed class OfOne(FitResult fit) : Headline(fit)
    {
        private ContrastWords Words => new(Fit, Fit.Main);

        public override string Compared => Fit.Main.Arm;

        public override string Lead => Words.Average();

        public override string? Ratios => OutcomeSentences.Ratios(Fit.Main);

        public override string BetweenPeople => Words.BetweenPeople();

        public override string BetweenStudies => Words.BetweenStudies();

        public override string? TypicalStudy => Words.TypicalStudy();

        public override string? Conflict
        {
            get
            {
                if (
                    Fit.Warnings.Conflict is not null
                    || Fit.Main.Checks?.Trials is not { PValue: < ContrastWords.Significance } trials
                )
                {
                    return null;
                }

                string rule = Fit.Summary.Rule is null
                    ? ""
                    : " The rule rests on both, since the fit was not told which were randomised.";
                return new ConfoundingWords(Fit, Fit.Main).Trials(trials) + rule;
            }
        }

        // The bounds stand beside the headline only if they are bounds on it.
        public override string? Robustness =>
            Fit.Main.Checks?.Sensitivity is { RobustnessValueOfInterval: > 0 } sensitivity
            && Fit.Main.Checked == CheckedAverage.All
                ? new ConfoundingWords(Fit, Fit.Main).Robustness(sensitivity)
                : null;

        public override string[][] Table()
        {
            IReadOnlyList<StudySummary> studies = Fit.Summary.Studies;
            return
            [
                ["Study", "Rows", "Treated", "Effect", "95% interval"],
                .. studies.Select(study =>
                    Row(DesignWords.NameOf(study), study.Rows, study.Treated, study.AverageEffect)
                ),
                Row("All studies", Fit.Summary.Rows, studies.Sum(study => study.Treated), Fit.Main.Average),
            ];
        }
    }

    private sealed class OfSeveral(FitResult fit) : Headline(fit)
    {
        public override string Compared => "each other value";

        public override string Lead
        {
            get
            {
                string control = Fit.Summary.Outcomes is { } both ? $" ({Fit.Main.Outcomes.Mean(both.Against)})" : "";
                return $"Against {Fit.Names.ArmInFull(Fit.Main.Against)}{control}, each arm's average change in "
                    + $"{Fit.OutcomeInWords}, in {Fit.Outcome.Unit}:";
            }
        }

        public override string[] Items => [.. Fit.Contrasts.Select(Item)];

        public override string? TypicalStudy
        {
            get
            {
                string[] means =
                [
                    .. from pair in Fit.Summary.Contrasts
                    where pair.Mean is not null
                    select $"{Fit.Names.Arm(pair.Arm)}: {Fit.Main.Format.WithUnit(pair.Mean!, Fit.Outcome)}",
                ];
                const string Meaning =
                    "Those averages are for the people in these studies. "
                    + "In a typical study like them (the random-effects mean)";
                return means.Length == 0 ? null : $"{Meaning}, {string.Join("; ", means)}.";
            }
        }

        public override string? Robustness =>
            Fit.Contrasts.Any(contrast =>
                contrast.Checks is { Sensitivity: null } && new ContrastWords(Fit, contrast).NoSensitivity() is not null
            )
                ? "Some arms' averages draw on such studies through other arms, and how far hidden confounding could "
                    + "move them is not known."
                : null;

        // With Bonferroni's correction for the number of arms tested.
        public override string BetweenPeople
        {
            get
            {
                ContrastResult[] tested = [.. Fit.Contrasts.Where(contrast => contrast.Evaluation is not null)];
                if (tested.Length == 0)
                {
                    return new ContrastWords(Fit, Fit.Main).BetweenPeople();
                }

                IEnumerable<string> varying =
                    from contrast in tested
                    let p = contrast.Within!.Calibration.PValue
                    where p * tested.Length < ContrastWords.Significance
                    select $"{Fit.Names.Arm(contrast.Arm)} ({ContrastWords.P(p)})";
                return varying.Any()
                    ? $"On held-out rows, the effect varies between {ContrastWords.People(Fit)} for "
                        + $"{string.Join(", ", varying)}."
                    : "Allowing for the number of arms, there is no evidence on held-out rows that an effect varies "
                        + $"between {ContrastWords.People(Fit)}. Differences between personal predictions may be "
                        + $"noise.";
            }
        }

        public override string[][] Table() =>
            [
                ["Arm", "Rows", "Evidence", "Effect", "95% interval"],
                .. Fit.Summary.Contrasts.Select(ArmRow),
            ];

        private string Item(ContrastResult contrast)
        {
            string route = contrast.IsIndirect ? ", from indirect evidence alone" : "";
            string reached = contrast.Comparison.Outcomes is { } both ? $", to {Fit.Main.Outcomes.Mean(both.Arm)}" : "";
            return $"{Fit.Names.Arm(contrast.Arm)}: "
                + $"{Fit.Main.Format.WithInterval(contrast.Average)}{reached}{route}{InOnePopulation(contrast)}";
        }

        // Only where it says something else than the average.
        private string InOnePopulation(ContrastResult contrast)
        {
            Estimate average = contrast.Average;
            return
                contrast.Comparison.Standardised is { } standard
                && Math.Abs(standard.Value - average.Value) > average.StandardError
                ? $"; standardised to one population, {Fit.Main.Format.WithInterval(standard)}"
                : "";
        }

        private string[] ArmRow(ArmComparison pair) =>
            Row(
                pair.Arm,
                pair.Studies.Sum(study => study.Treated),
                DesignWords.NameOf(pair.Evidence),
                pair.AverageEffect
            );
    }
}
