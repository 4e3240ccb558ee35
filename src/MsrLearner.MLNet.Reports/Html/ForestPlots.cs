using MsrLearner.MLNet.Reports.Charts;
using MsrLearner.MLNet.Reports.Pages;
using MsrLearner.MLNet.Reports.Subject;
using MsrLearner.MLNet.Reports.Words;

namespace MsrLearner.MLNet.Reports.Html;

/// <summary>The charts that list average effects, a line for each.</summary>
/// <param name="fit">The whole fit.</param>
/// <param name="contrast">The arms that are compared, and the precision of their effect.</param>
internal sealed class ForestPlots(FitResult fit, ContrastResult contrast)
{
    // More studies than this are easier to read in order of their weights.
    private const int MostUnsorted = 8;

    public Figure Studies(string caption)
    {
        ArmComparison comparison = contrast.Comparison;
        IEnumerable<StudySummary> studies =
            comparison.Studies.Count > MostUnsorted
                ? comparison.Studies.OrderByDescending(study => (study.Share, study.Rows))
                : comparison.Studies;
        List<ForestLine> lines = [.. studies.Select(LineOf)];

        // The weights are those of the studies' own average, which a network or anchoring goes beyond.
        if (comparison.Direct is { } direct && direct != comparison.AverageEffect)
        {
            lines.Add(Overall("Direct evidence", direct));
        }

        lines.Add(Overall("All studies", comparison.AverageEffect) with { Counts = CountsOf(comparison.Outcomes) });

        // With two studies its interval is so wide that it says nothing.
        if (comparison is { Mean: { } mean, Heterogeneity.NewStudy: not null })
        {
            lines.Add(Overall("A typical study", mean));
        }

        if (comparison.Heterogeneity?.NewStudy is { } next)
        {
            ForestLine prediction = Line("A new study", next);
            lines.Add(prediction with { Kind = ForestKind.Prediction, Text = contrast.Format.Interval(next) });
        }

        return Draw(contrast.FileName("studies"), lines, "Forest plot of each study's average effect", caption);
    }

    public Figure Weightings(string caption)
    {
        ForestLine Of(WeightingEffect one) =>
            Line(NameOf(one.Weighting), one.Effect) with
            {
                Kind = one.Weighting == fit.Summary.Settings?.Weighting ? ForestKind.Single : ForestKind.Faint,
            };

        return Draw(
            "weightings",
            [.. fit.Summary.Weightings.Select(Of)],
            "One constant effect under each weighting",
            caption
        );
    }

    public Figure AgainstControl(string caption)
    {
        ForestLine Of(ContrastResult one) =>
            Line(fit.Names.Arm(one.Arm), one.Average) with
            {
                Kind = one.IsIndirect ? ForestKind.Faint : ForestKind.Single,
            };

        return Draw("arms", [.. fit.Contrasts.Select(Of)], "Each arm's average effect against the control", caption);
    }

    public Figure Subgroups(SubgroupAnalysis[] analyses, string overallName, string caption)
    {
        List<ForestLine> lines = [];
        foreach (SubgroupAnalysis analysis in analyses)
        {
            string test = $"interaction: {ContrastWords.Interaction(analysis.InteractionPValue)}";
            lines.Add(new ForestLine(fit.Names.Column(analysis.Covariate), null, test) { Kind = ForestKind.Title });
            lines.AddRange(
                analysis.Levels.Select(level => LineOf(fit.Names.Level(analysis.Covariate, level.Name), level))
            );
        }

        lines.Add(Overall(overallName, contrast.Evaluation!.AverageEffect));
        return Draw(contrast.FileName("subgroups"), lines, "Forest plot of the subgroups' average effects", caption);
    }

    public Figure Differences(string name, IEnumerable<SubgroupEffect> groups, string caption)
    {
        List<ForestLine> lines = [.. groups.Select(group => LineOf(group.Name, group))];
        return Draw(contrast.FileName(name), lines, "Forest plot of each group's risk difference", caption);
    }

    public Figure RiskRatios(string name, IEnumerable<SubgroupEffect> groups, string caption)
    {
        static ForestLine Of(SubgroupEffect group) =>
            new(group.Name, group.Outcomes!.RiskRatio, OutcomeFormat.BriefRatio(group.Outcomes.RiskRatio))
            {
                Counts = CountsOf(group.Outcomes),
            };

        List<ForestLine> lines = [.. groups.Select(Of)];
        return Draw(contrast.FileName(name), lines, "Forest plot of each group's risk ratio", caption, isRatio: true);
    }

    private static string NameOf(StudyWeighting weighting) =>
        weighting switch
        {
            StudyWeighting.OwnStudy => "Own study",
            StudyWeighting.TreatmentAdjusted => "Treatment-adjusted",
            _ => "Published",
        };

    private static string[] CountsOf(ComparedOutcomes? both) =>
        both is null ? [] : [OutcomeFormat.Count(both.Arm, "/"), OutcomeFormat.Count(both.Against, "/")];

    private ForestLine Line(string name, Estimate effect) =>
        new(name, contrast.Format.Scaled(effect), contrast.Format.Brief(effect));

    private ForestLine Overall(string name, Estimate effect) => Line(name, effect) with { Kind = ForestKind.Overall };

    // A borrowed effect has the model's interval, which would make a study of two people look precise.
    private ForestLine LineOf(StudySummary study)
    {
        string name = fit.Names.Study(study.Name);
        ForestLine line = study.IsBorrowed
            ? new(name, null, new DesignWords(fit).WhyBorrowed(study))
            : Line(name, study.AverageEffect);
        return line with { Counts = CountsOf(study.Outcomes), Weight = study.Share > 0 ? study.Share : null };
    }

    private ForestLine LineOf(string name, SubgroupEffect group)
    {
        ForestLine line = group.AverageEffect is { } effect ? Line(name, effect) : new(name, null, "too few to tell");
        return line with { Counts = CountsOf(group.Outcomes) };
    }

    private Figure Draw(string name, List<ForestLine> lines, string description, string caption, bool isRatio = false)
    {
        bool countsEvents = fit.Outcome.IsRisk || fit.Outcome.TimeToEvent is not null;
        var forest = new Forest(lines, isRatio ? "Risk ratio" : fit.Outcome.EffectTitle, isRatio)
        {
            Arms = [fit.Names.ArmAsTitle(contrast.Arm), fit.Names.ArmAsTitle(contrast.Against)],
            CountTitle = countsEvents ? "events/people" : "people",
        };
        return new Figure(name, forest.Wide(description), caption) { NarrowSvg = forest.Narrow(description) };
    }
}
