using MsrLearner.MLNet.Reports.Pages;
using MsrLearner.MLNet.Reports.Subject;
using MsrLearner.MLNet.Reports.Words;

namespace MsrLearner.MLNet.Reports.Html;

/// <summary>One contrast's average effects: by study, by subgroup, and by risk without treatment.</summary>
/// <param name="page">Where to write.</param>
/// <param name="fit">The whole fit.</param>
/// <param name="contrast">The arm's results.</param>
/// <param name="level">That of the headings.</param>
internal sealed class AverageSections(Page page, FitResult fit, ContrastResult contrast, int level)
{
    private readonly ContrastWords _words = new(fit, contrast);
    private readonly EffectFormat _format = contrast.Format;
    private readonly ForestPlots _forests = new(fit, contrast);
    private readonly OutcomeTables _outcomes = new(page, fit, contrast);

    private string Folded => fit.Outcome.IsRisk ? "effects, risks and ratios" : "effects and means";

    public void Studies()
    {
        IReadOnlyList<StudySummary> studies = contrast.Comparison.Studies;
        string[] header = ["Study", "People", "Treated", "Effect", "95% interval", "Weight (%)", "Overlap"];
        OutcomeRow[] outcomes =
        [
            .. from study in studies
            where study.Outcomes is not null
            select new OutcomeRow([fit.Names.Study(study.Name)], study.Outcomes!),
        ];

        page.Heading("The average effect in each study", level);
        page.Figure(_forests.Studies(CaptionOfStudies()));
        page.Folded($"Tables of each study's {(outcomes.Length > 0 ? Folded : "effect")}", () =>
        {
            page.Table(new Table(contrast.FileName("studies"), header, studies.Select(StudyRow)));
            _outcomes.Write("studies", ["Study"], outcomes);
        });
    }

    public void Subgroups()
    {
        if (contrast.Checks is not { Subgroups: [_, ..] analyses })
        {
            return;
        }

        string multiplicity =
            analyses.Length > 1 ? $" It is not corrected for there being {analyses.Length} tests." : "";
        string caption =
            "Each subgroup's average over the studies that compare both arms, with its 95% interval. Subgroups can "
            + "differ here merely because they come from different studies. The test of interaction compares people "
            + $"only within their own study.{multiplicity}";
        var groups = (
            from analysis in analyses
            from one in analysis.Levels
            let names = new[] { fit.Names.Column(analysis.Covariate), fit.Names.Level(analysis.Covariate, one.Name) }
            select (Names: names, Effect: one, Test: ContrastWords.Interaction(analysis.InteractionPValue))
        ).ToArray();

        page.Heading("The average effect in subgroups", level);
        page.Paragraph(_words.CheckedIsNotHeadline());
        page.Figure(_forests.Subgroups(analyses, _words.NameOfChecked("Everyone"), caption));
        page.Folded($"Tables of each subgroup's {Folded}", () =>
        {
            string[] header = ["Covariate", "Level", "People", "Effect", "95% interval", "Interaction"];
            IEnumerable<string[]> rows = groups.Select(
                string[] (one) => [.. one.Names, .. Cells(one.Effect), one.Test]
            );
            page.Table(new Table(contrast.FileName("subgroups"), header, rows) { TextColumns = 2 });
            _outcomes.Write(
                "subgroups",
                header[..2],
                [.. groups.Select(one => new OutcomeRow(one.Names, one.Effect.Outcomes!))]
            );
        });
    }

    public void RiskGroups()
    {
        if (contrast.RiskGroups is not [_, ..] quarters)
        {
            return;
        }

        SubgroupEffect[] groups = [.. quarters.Select(quarter => quarter with { Name = NameOf(quarter) })];
        string test = ContrastWords.Interaction(contrast.Evaluation!.RiskGroupsPValue);
        string ofStudies =
            fit.Summary.Studies.Count > 1
                ? " Quarters can differ merely because they come from different studies, so the test compares people "
                    + "only within their own."
                : "";

        page.Heading("The effect by baseline risk", level);
        page.Paragraph(
            $"People are in quarters by their risk in the control arm, as predicted by a model "
                + "fitted to others. The same ratio makes a larger difference where the risk is higher."
        );
        page.Paragraph(_words.CheckedIsNotHeadline());
        page.Figure(
            _forests.Differences(
                "risk groups",
                groups,
                $"The difference in risk. Test that it is the same in each quarter: {test}.{ofStudies}"
            )
        );
        page.Figure(
            _forests.RiskRatios("risk groups ratios", groups, "The ratio of the risks, on a logarithmic scale.")
        );
        page.Folded($"Tables of each quarter's {Folded}", () =>
        {
            string[] header = ["Quarter", "People", "Effect", "95% interval"];
            IEnumerable<string[]> rows = groups.Select(string[] (group) => [group.Name, .. Cells(group)]);
            page.Table(new Table(contrast.FileName("risk groups"), header, rows));
            _outcomes.Write(
                "risk groups",
                header[..1],
                [.. groups.Select(group => new OutcomeRow([group.Name], group.Outcomes!))]
            );
        });
    }

    private string NameOf(SubgroupEffect quarter)
    {
        string rank = quarter.Name switch
        {
            "1" => "Lowest",
            "2" => "Second",
            "3" => "Third",
            _ => "Highest",
        };
        ArmOutcome control = quarter.Outcomes!.Against;
        return control.Mean is null ? rank : $"{rank} (risk {contrast.Outcomes.Mean(control)})";
    }

    private string[] Cells(SubgroupEffect group) => [$"{group.Rows:N0}", .. _format.Cells(group.AverageEffect)];

    private string CaptionOfStudies()
    {
        ArmComparison comparison = contrast.Comparison;
        List<string> sentences =
        [
            "Each line is a 95% interval, adjusted for the covariates. The dashed line is no effect.",
        ];
        if (comparison.Studies.Any(study => study.Share > 0))
        {
            string average = comparison.Direct == comparison.AverageEffect ? "All studies" : "Direct evidence";
            sentences.Add($"A study's weight in \"{average}\" is its share of the people.");
        }

        if (comparison is { Mean: not null, Heterogeneity.NewStudy: not null })
        {
            sentences.Add(
                "\"All studies\" is the average over these people, and \"A typical study\" the random-effects mean."
            );
        }

        if (comparison.Studies.Any(study => study.IsBorrowed))
        {
            sentences.Add("A study without a line has no estimate of its own; the table has the one that it borrows.");
        }

        return string.Join(' ', sentences);
    }

    private string[] StudyRow(StudySummary study) =>
        [
            fit.Names.Study(study.Name),
            $"{study.Rows:N0}",
            $"{study.Treated:N0}",
            _format.Number(study.AverageEffect.Value),
            study.IsBorrowed ? "borrowed" : _format.Interval(study.AverageEffect),
            $"{100 * study.Share:0.0}",
            $"{study.OverlapWithOthers:0.00}",
        ];
}
