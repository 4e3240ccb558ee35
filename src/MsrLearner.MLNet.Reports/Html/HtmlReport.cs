using System.Reflection;
using MsrLearner.MLNet.Reports.Subject;
using MsrLearner.MLNet.Reports.Words;

namespace MsrLearner.MLNet.Reports.Html;

/// <summary>The sections of report.html, from the finding down to the settings.</summary>
internal sealed class HtmlReport(FitResult fit)
{
    private readonly FitSummary _summary = fit.Summary;
    private readonly DesignWords _design = new(fit);
    private readonly HtmlPage _page = new($"The effect of {fit.TreatmentName} on {fit.Outcome.Name}");

    public string Render()
    {
        // The slowest check comes first here and last in the JSON, so that writing both at once shares the work.
        _ = fit.Main.Checks;

        _page.Text("p", _design.Size(), "quiet");
        DataCheck();
        _page.Within("section", "finding", Finding);
        Rule();
        if (fit.Contrasts is [var only])
        {
            OneContrast(new ContrastSections(_page, fit, only, "h2"));
        }
        else
        {
            Network();
        }

        new BlankSection(_page, fit).Write();
        Weightings();
        Caveats();
        Settings();
        return _page.ToString();
    }

    private void DataCheck()
    {
        if (fit.Warnings.Findings.Length == 0)
        {
            return;
        }

        void Content()
        {
            _page.Text("p", "Check the data first: the results below may be wrong until these are settled.", "lead");
            _page.List(fit.Warnings.Findings.Select(finding => $"{finding}"));
        }

        _page.Within("section", "check", Content);
    }

    private void Finding()
    {
        var headline = Headline.Of(fit);
        _page.Paragraph(headline.Caution, "lead warnings");
        _page.Paragraph(fit.Warnings.Conflict, "lead warnings");
        _page.Paragraph(headline.Lead, "lead");
        if (headline.Items is [_, ..] items)
        {
            _page.List(items, "lead");
        }

        _page.Paragraph(headline.CompetingEvent, "lead");
        _page.Paragraph(headline.TypicalStudy);
        _page.Paragraph(headline.BetweenStudies);
        _page.Paragraph(headline.BetweenPeople);
        if (_summary.Rule is { } rule)
        {
            _page.Paragraph(new RuleWords(fit, rule).Verdict());
        }

        _page.Paragraph(headline.Conflict, "warnings");

        foreach (string caution in fit.Warnings.Cautions.Where(caution => caution != fit.Warnings.Conflict))
        {
            _page.Paragraph(caution, "warnings");
        }

        string pointer = fit.Warnings.Others.Length switch
        {
            0 => "",
            1 => " Read the warning below before acting on it.",
            int count => $" Read the {count} warnings below before acting on it.",
        };
        _page.Paragraph(_design.Causality(headline.Robustness) + pointer, "quiet");
    }

    private void Rule()
    {
        if (_summary.Rule is not { } rule)
        {
            return;
        }

        _page.Text("h2", "Whom to treat");
        _page.Paragraph(rule.Text, "lead");
        if (
            rule.IfBlank.Where(sentence => !rule.Text.Contains(sentence, StringComparison.Ordinal)).ToArray()
            is [_, ..] unsaid
        )
        {
            _page.Paragraph(string.Join(' ', unsaid));
        }
        _page.Paragraph(new RuleWords(fit, rule).Search());
    }

    private void OneContrast(ContrastSections sections)
    {
        sections.Studies();
        sections.Subgroups();
        FollowUpSection.Write(_page, fit);
        sections.People();
        sections.Trends();
        sections.Calibration();
        sections.LeftOut();
        sections.Confounding();
        Baseline();
        sections.Balance();
        Comparability();
    }

    private void Network()
    {
        NetworkSection.Write(_page, fit);
        FollowUpSection.Write(_page, fit);
        _page.Text("h2", "Each arm in detail");
        foreach (ContrastResult contrast in fit.Contrasts)
        {
            var sections = new ContrastSections(_page, fit, contrast, "h3");
            _page.Folded(isLong: true, $"{contrast.Arm} against {contrast.Against}", sections.All);
        }

        Baseline();
        Comparability();
    }

    private void Baseline()
    {
        _page.Text("h2", "Can the groups be compared?");
        BaselineSection.Write(_page, fit);
    }

    private void Comparability()
    {
        NuisanceQuality quality = _summary.Nuisances;
        _page.Paragraph($"Chances so extreme that they were clipped: {quality.ClippedRows:N0}.", "quiet");
        if (_summary.Studies.Count > 1)
        {
            StudySummary least = _summary.Studies.MinBy(study => study.OverlapWithOthers)!;
            _page.Paragraph(
                "Overlap between studies runs from 1, where a study's people are like everyone else's, to 0, where "
                    + $"they are wholly different. The lowest is {least.OverlapWithOthers:0.00}, in study {least.Name}."
            );
        }

        List<string[]> models =
        [
            ["Outcome", $"{quality.OutcomeRSquared:0.00}", quality.OutcomeLearner],
            ["Treatment", $"{quality.PropensityRSquared:0.00}", quality.PropensityLearner],
            ["Study", $"{quality.MembershipRSquared:0.00}", quality.MembershipLearner],
        ];
        if (quality is { EventLearner: { } ofEvent, CensoringLearner: { } ofLoss } && _design.Unseen() is { } unseen)
        {
            models.Add([unseen.OutcomeModel, "", ofEvent]);
            models.Add([unseen.LossModel, "", ofLoss]);
        }

        _page.Table(["Predicting", "Held-out R²", "Model"], models, "words");
        _page.Paragraph("In a randomised trial, the R² for treatment should be near 0.", "quiet");
    }

    private void Weightings()
    {
        _page.Text("h2", "Does the weighting of studies matter?");
        if (_summary.Weightings.Count == 0)
        {
            _page.Paragraph(_design.WhyNoWeightings());
            return;
        }

        string Figure(WeightingEffect one) =>
            $"{ForestPlots.NameOf(one.Weighting)}: {fit.Main.Format.Number(one.Effect.Value)}";

        string caption =
            "One effect for everyone, under each way of sharing people among studies; the one in use is blue. "
            + "If Published stands apart, differences between the studies' baselines have leaked into it. "
            + $"{string.Join("; ", _summary.Weightings.Select(Figure))}.";
        _page.Figure(new ForestPlots(fit).Weightings(), caption);
    }

    private void Caveats()
    {
        _page.Text("h2", "Assumptions");
        _page.List(_design.Assumptions());
        _page.Text("h2", "Warnings");
        if (fit.Warnings.Others.Length > 0)
        {
            _page.List(fit.Warnings.Others, "warnings");
        }
        else
        {
            _page.List([fit.Warnings.Findings.Length > 0 ? "None but those at the top." : "None."]);
        }
    }

    private void Settings()
    {
        _page.Text("h2", "To repeat this analysis");
        if (fit.Options.Command is { } command)
        {
            _page.Text("pre", command);
        }

        var version = typeof(HtmlReport).Assembly.GetCustomAttribute<AssemblyInformationalVersionAttribute>();
        IEnumerable<string> losses = _summary.EffectFormsTried.Select(tried => $"{tried.Form}: {tried.HeldOutLoss:G5}");
        string[][] settings =
        [
            ["Version", $"msrlearner {version?.InformationalVersion}"],
            ["Method", _summary.Method],
            ["Effect model", _summary.EffectForm],
            ["Held-out loss", string.Join("; ", losses.DefaultIfEmpty("not measured"))],
            ["Cross-fitting", _design.CrossFitting()],
            ["Rows", $"{_summary.Rows:N0} used, {fit.Options.RowsDropped:N0} dropped"],
            ["Covariates", PlainText.Shorten(string.Join(", ", fit.Covariates.DefaultIfEmpty("none")), 2000)],
        ];
        _page.Table(["Setting", "Value"], settings, "words");
        _page.Paragraph(
            "The method is from Shyr, Ren, Patil and Parmigiani, \"Multi-Study R-Learner for Estimating Heterogeneous "
                + "Treatment Effects Across Studies Using Statistical Machine Learning\".",
            "quiet"
        );
    }
}
