using MsrLearner.MLNet.Reports.Subject;
using MsrLearner.MLNet.Reports.Words;

namespace MsrLearner.MLNet.Reports.Html;

/// <summary>What the report says of one arm against the control.</summary>
/// <param name="page">Where to write.</param>
/// <param name="fit">The whole fit.</param>
/// <param name="contrast">The arm's results.</param>
/// <param name="heading">The tag of the sections' headings.</param>
internal sealed class ContrastSections(HtmlPage page, FitResult fit, ContrastResult contrast, string heading)
{
    private const int MostStudiesShownOpen = 12;

    private readonly ContrastWords _words = new(fit, contrast);
    private readonly EffectFormat _format = contrast.Format;
    private readonly ForestPlots _forests = new(fit);
    private readonly EffectPlots _plots = new(fit, contrast);

    public void All()
    {
        page.Paragraph($"{_words.Average()} {_words.BetweenPeople()} {_words.BetweenStudies()}");
        page.Paragraph(_words.TypicalStudy());
        Studies();
        Subgroups();
        People();
        Trends();
        Calibration();
        LeftOut();
        Confounding();
        Balance();
    }

    public void Studies()
    {
        IReadOnlyList<StudySummary> studies = contrast.Comparison.Studies;
        string caption = "Each line is a 95% interval, adjusted for the covariates. The dashed line is no effect.";
        if (studies.Any(study => study.IsBorrowed))
        {
            caption +=
                " A grey study lacks an arm, enough people or enough follow-up for its own estimate, and borrows "
                + "from the others.";
        }

        if (fit.Summary.IsAnchored)
        {
            caption += " So does each study that was not randomised, since its own estimate may be confounded.";
        }

        if (contrast.Comparison is { Mean: not null, Heterogeneity.NewStudy: not null })
        {
            caption +=
                " \"All studies\" is the average over these people, and \"A typical study\" the random-effects mean.";
        }

        string[] header = ["Study", "People", "Treated", "Effect", "95% interval", "Overlap"];
        page.Text(heading, "The average effect in each study");
        page.Figure(_forests.Studies(contrast.Comparison), caption);
        page.Folded(studies.Count > MostStudiesShownOpen, $"The figures for all {studies.Count} studies", () =>
            page.Table(header, studies.Select(StudyRow))
        );
    }

    public void Subgroups()
    {
        if (contrast.Checks is not { Subgroups: [_, ..] analyses })
        {
            return;
        }

        string caption =
            "Each subgroup's average over the studies that compare both arms, with its 95% interval. Subgroups can "
            + "differ here merely because they come from different studies.";
        Estimate overall = contrast.Evaluation!.AverageEffect;
        page.Text(heading, "The average effect in subgroups");
        page.Paragraph(_words.CheckedIsNotHeadline());
        page.Figure(_forests.Subgroups(analyses, _words.NameOfChecked("Everyone"), overall), caption);
        page.Table(
            ["Covariate", "Level", "People", "Effect", "95% interval", "Interaction"],
            analyses.SelectMany(SubgroupRows)
        );

        string multiplicity =
            analyses.Length > 1 ? $" It is not corrected for there being {analyses.Length} tests." : "";
        page.Paragraph($"The test of interaction compares people only within their own study.{multiplicity}", "quiet");
    }

    public void People()
    {
        if (fit.People.Count == 0)
        {
            return;
        }

        string range = _format.Range(_plots.EffectQuantile(0.05), _plots.EffectQuantile(0.95));
        string doubt =
            _words.EffectVaries || contrast.Evaluation is null
                ? ""
                : " There is no evidence that these differences are real, so the patterns below may be chance.";
        page.Text(heading, "How the effect varies between people");
        string setting = fit.Summary.Studies.Count > 1 ? "If they were all treated in one typical study, the" : "The";
        page.Paragraph($"{setting} predicted effect lies from {range} for nine people in ten.{doubt}");

        bool hasDriver = contrast.Within?.Drivers[0].Share > 0;
        IEnumerable<string> leading = hasDriver ? _words.Leading(3).Intersect(fit.Model.Features) : [];
        Figure Against(string feature) =>
            new(_plots.Against(feature), $"The mean predicted effect by {feature}, with its 95% interval.");
        page.SideBySide([new Figure(_plots.Spread(), "The spread of predicted effects."), .. leading.Select(Against)]);
    }

    public void Calibration()
    {
        if (contrast.Within is not { } checks)
        {
            return;
        }

        page.Text(heading, "Do the predictions hold up?");
        if (checks.Calibration.Slope is not { } slope)
        {
            page.Paragraph(
                "The model predicts the same effect for everyone in a study, so there are no differences to check."
            );
            return;
        }

        page.Paragraph(
            $"Each person's effect was predicted by a model fitted to other people. "
                + $"Between {ContrastWords.People(fit)}, the calibration slope is "
                + $"{slope.Value:0.00} (95% interval {slope.Lower:0.00} to {slope.Upper:0.00}): "
                + "1 means that predicted differences have the right size, and 0 or less that they are noise."
        );

        const string Groups =
            "People in five groups by predicted effect. Well calibrated groups lie on the dashed line.";
        page.SideBySide([new Figure(_plots.Calibration(checks.Calibration), Groups), Targeting(checks)]);
    }

    public void Trends() => new TrendSection(page, fit, contrast).Write(heading);

    public void LeftOut() => LeftOutSection.Write(page, fit, contrast, heading);

    public void Confounding() => ConfoundingSection.Write(page, fit, contrast, heading);

    public void Balance() => BalanceSection.Write(page, fit, contrast);

    private Figure Targeting(WithinStudyChecks checks)
    {
        // Without knowing which way is better, a larger effect cannot be called a gain.
        (RankingCurve curve, string ranked, string meaning) = contrast.Better is { } better
            ? (checks.GainCurve(better), "gain", "The gain from choosing whom to treat")
            : (checks.Toc, "effect", "How much larger the effect is where it is predicted to be largest");
        string caption =
            $"{meaning}, with its 95% band. The area under the curve is {_format.WithInterval(curve.Area)}; "
            + "0 is no better than chance.";
        return new Figure(_plots.Targeting(curve, ranked), caption);
    }

    private string[] StudyRow(StudySummary study) =>
        [
            DesignWords.NameOf(study),
            $"{study.Rows:N0}",
            $"{study.Treated:N0}",
            .. _format.Cells(study.AverageEffect),
            $"{study.OverlapWithOthers:0.00}",
        ];

    // The covariate and its test stand beside its first level only.
    private IEnumerable<string[]> SubgroupRows(SubgroupAnalysis analysis)
    {
        string covariate = analysis.Covariate;
        string test = ContrastWords.Interaction(analysis);
        foreach (SubgroupEffect level in analysis.Levels)
        {
            yield return [covariate, level.Name, $"{level.Rows:N0}", .. _format.Cells(level.AverageEffect), test];
            covariate = "";
            test = "";
        }
    }
}
