using MsrLearner.MLNet.Method.Evaluation;
using MsrLearner.MLNet.Method.Model;
using MsrLearner.MLNet.Method.Rules;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Method.Summaries;
using MsrLearner.MLNet.Numerics;

namespace MsrLearner.MLNet.Method.Fitting;

/// <summary>Learns a model's rule, and words it no more strongly than its evidence.</summary>
/// <param name="evidence">What it may rest on.</param>
/// <param name="columns">The treatment's column, and any labels.</param>
internal sealed class RuleStage(RuleEvidence evidence, CausalColumns columns)
{
    private readonly Sample _sample = evidence.Scores.Sample;
    private readonly Support _support = evidence.Support;

    /// <param name="options">What was asked for.</param>
    /// <param name="modifiers">The features that it may ask about.</param>
    /// <param name="work">The threads.</param>
    public (RuleTree Tree, TreatmentRule Summary) Learn(RuleOptions options, int[] modifiers, Work work)
    {
        string[] arms = _sample.Arms.Names;
        double[] costs = options.Costs(_sample);
        var learner = new RuleLearner(evidence.Scores, evidence.InTypicalStudy, options, work);
        (RuleTree tree, int single, Estimate gain) = learner.Learn(modifiers, _support);
        var best = new BestArm(arms[single], evidence.Pairs, options, arm => costs[Array.IndexOf(arms, arm)]);
        bool isShown = !tree.IsLeaf || best is { LeadsOnAverage: true, Dissenters: [] };
        int?[] given = [.. _sample.AllRows.Select(row => tree.ArmFor(_sample.Measured[row], _support, arms.Length))];
        int control = _sample.Arms.Main.Against;
        string[] limits = LimitingFields(tree, given);
        RuleWording plain = Worded(tree, best, limits, options, ColumnLabels.None);
        var summary = new TreatmentRule
        {
            Text = plain.Text,
            IfBlank = plain.IfBlank,
            Labelled = columns.Labels is { } labels ? Worded(tree, best, limits, options, labels) : null,
            CountsCompetingEvent = evidence.CountsCompetingEvent,
            IsPersonal = !tree.IsLeaf,
            IsShown = isShown,
            IsFromTrialsAlone = _sample.IsSetAside is not null,
            IsJudgedOnOtherStudies = learner.IsJudgedOnOtherStudies,
            BestSingleArm = arms[single],
            ShareTreated = _sample.Mean(row => (given[row] ?? control) == control ? 0 : 1),
            Gain = tree.IsLeaf ? new Estimate(0, 0, 0, 0) : gain,
            TreeGain = gain,
            Options = options,
        };
        return (tree, summary);
    }

    private RuleWording Worded(RuleTree tree, BestArm best, string[] limits, RuleOptions options, ColumnLabels labels)
    {
        FeatureSlot[] slots = labels == ColumnLabels.None ? _sample.Slots : Array.ConvertAll(_sample.Slots, labels.Of);
        bool HadBlanks(string covariate) =>
            slots.Any(slot => slot.Covariate == covariate && slot.Role == FeatureRole.Missing);

        (string Covariate, string Sentence)[] ifBlank = tree.IsLeaf ? [] : [.. BlankSides.Describe(tree, slots)];
        IEnumerable<string> oftenNeeded = ifBlank.Where(one => HadBlanks(one.Covariate)).Select(one => one.Sentence);
        string advice =
            Advice(tree, best, slots, labels, isForEveryone: limits.Length == 0)
            + Limited(Array.ConvertAll(limits, labels.Of));
        return new RuleWording(
            string.Join(' ', [advice, .. OnCompetingEvent(options), .. oftenNeeded]),
            [.. ifBlank.Select(one => one.Sentence)]
        );
    }

    private string[] OnCompetingEvent(RuleOptions options)
    {
        string worth = options.IsCompetingEventGood ? "good" : "bad";
        return evidence.CountsCompetingEvent
            ? [$"This goes by either event, taking the competing one to be just as {worth}."]
            : [];
    }

    // The covariates that keep more than a few of the rows from the tree's own arm, commonest first.
    private string[] LimitingFields(RuleTree tree, int?[] given)
    {
        const double Few = 0.01;
        return
        [
            .. _sample
                .AllRows.Where(row => given[row] != tree.ArmFor(_sample.Measured[row]))
                .SelectMany(row => _support.FieldsOutside(_sample.Measured[row], _sample.Coding.Arms))
                .GroupBy(name => name)
                .Where(rows => rows.Count() > Few * _sample.Rows)
                .OrderByDescending(rows => rows.Count())
                .Select(rows => rows.Key),
        ];
    }

    private string Advice(RuleTree tree, BestArm best, FeatureSlot[] slots, ColumnLabels labels, bool isForEveryone)
    {
        string Name(int arm) => labels.Phrase(columns.Treatment, _sample.Arms.Names[arm]);

        string whom = isForEveryone ? "everyone " : "";
        const string Doubt = "No arm is shown to be best for everyone";
        string ofOneArm = best switch
        {
            { LeadsOnAverage: false } => $"{Doubt}; the estimates favour {Name(tree.Arm)}.",
            { Dissenters: [_, ..] studies } =>
                $"{Doubt}: {Name(tree.Arm)} is best on average, but clearly not in study "
                    + $"{InvalidInputException.List(studies.Select(study => labels.Of(columns.Study, study)))}.",
            _ => $"Give {whom}{Name(tree.Arm)}.",
        };
        return tree.IsLeaf ? ofOneArm : tree.Describe(slots, Name);
    }

    private string Limited(string[] limits)
    {
        if (limits.Length == 0)
        {
            return "";
        }

        string otherwise = _sample.Arms.AreSeveral
            ? "the best arm that was studied there is given, if any"
            : "there is no advice";
        string where = _sample.IsSetAside is null ? "" : " in the trials";
        return $" That holds only within the values of {string.Join(", ", limits)} at which the arms were "
            + $"compared{where}; beyond them, {otherwise}.";
    }
}

/// <summary>What a rule may rest on.</summary>
/// <param name="Scores">The rows' scores, with the studies that are not believed set aside.</param>
/// <param name="InTypicalStudy">By column and row, the held-out effect in a typical one of the others.</param>
/// <param name="Pairs">Their comparisons of arms.</param>
/// <param name="Support">Where they studied each arm.</param>
internal sealed record RuleEvidence(ArmScores Scores, double[][] InTypicalStudy, ArmComparison[] Pairs, Support Support)
{
    /// <summary>Whether the scores are for either event, and not the event alone.</summary>
    public bool CountsCompetingEvent { get; init; }
}
