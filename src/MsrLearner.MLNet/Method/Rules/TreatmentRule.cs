namespace MsrLearner.MLNet;

/// <summary>
/// Whom to give which arm: a tree of depth at most two, or one arm for everyone where no tree is shown to be better.
/// </summary>
public sealed record TreatmentRule
{
    /// <summary>The rule, in the covariates' own names and units.</summary>
    public required string Text { get; init; }

    /// <summary>
    /// What to do if a covariate that it asks for is missing: a sentence for each. The <see cref="Text"/> ends with
    /// those of the covariates that were ever missing in training. Empty in a model saved by release 2.
    /// </summary>
    public IReadOnlyList<string> IfBlank
    {
        get => field ?? [];
        init;
    }

    /// <summary>The same two in the words of the fit's labels; null if it had none.</summary>
    public RuleWording? Labelled { get; init; }

    /// <summary>Whether it gives different people different arms.</summary>
    public required bool IsPersonal { get; init; }

    /// <summary>The best arm to give everyone, after costs.</summary>
    public required string BestSingleArm { get; init; }

    /// <summary>The share of the training rows that it gives another arm than the control.</summary>
    public required double ShareTreated { get; init; }

    /// <summary>
    /// Its gain per head over <see cref="BestSingleArm"/> for everyone, after costs, and positive when it is better:
    /// <see cref="TreeGain"/>, or else exactly 0. Each study's own level is taken out, so it is the gain at a site with
    /// their average effect.
    /// </summary>
    public required Estimate Gain { get; init; }

    /// <summary>
    /// That gain for the search for a tree, with each fold's rows judging the tree that the others chose.
    /// </summary>
    public required Estimate TreeGain { get; init; }

    /// <summary>
    /// Whether the evidence bears it out: a personal rule's gain, or one arm's lead over every other, on average and in
    /// a typical study. If not, it only names the arm that the estimates favour. Null in a model saved by release 2.
    /// </summary>
    public bool? IsShown { get; init; }

    /// <summary>
    /// Whether it rests on the randomised studies alone, because the others disagree or the fit was anchored.
    /// </summary>
    public bool IsFromTrialsAlone { get; init; }

    /// <summary>Whether its gain was judged on studies that did not choose it, and not merely on other rows.</summary>
    public bool IsJudgedOnOtherStudies { get; init; }

    /// <summary>
    /// Whether it goes by either event, so that a competing one is no success. Its gains are then in the risk of
    /// either, or the time free of both, and it may differ from what the effects on the event alone suggest.
    /// </summary>
    public bool CountsCompetingEvent { get; init; }

    /// <summary>What was asked for.</summary>
    public required RuleOptions Options { get; init; }
}

/// <summary>A rule in words.</summary>
/// <param name="Text">As <see cref="TreatmentRule.Text"/>.</param>
/// <param name="IfBlank">As <see cref="TreatmentRule.IfBlank"/>.</param>
public sealed record RuleWording(string Text, IReadOnlyList<string> IfBlank);
