using MsrLearner.MLNet.Reports.Pages;
using MsrLearner.MLNet.Reports.Subject;
using MsrLearner.MLNet.Reports.Words;

namespace MsrLearner.MLNet.Reports.Html;

/// <summary>The sections of report.html, from the finding down to the settings.</summary>
internal sealed class HtmlReport(FitResult fit)
{
    private readonly FitSummary _summary = fit.Summary;
    private readonly DesignWords _design = new(fit);
    private readonly Page _page = new($"The effect of {fit.Names.Treatment} on {fit.Names.Outcome}");

    public Page Compose()
    {
        // The slowest check comes first here and last in the JSON, so that writing both at once shares the work.
        _ = fit.Main.Checks;

        _page.Paragraph($"{_design.Size()} {fit.Sharing.InBrief}", "quiet");
        DataCheck();
        _page.Section("finding", Finding);
        Rule();
        OutcomeSection.Write(_page, fit);
        if (fit.Contrasts is [var only])
        {
            OneContrast(new ContrastSections(_page, fit, only, level: 2));
        }
        else
        {
            Network();
        }

        new BlankSection(_page, fit).Write();
        Weightings();
        Caveats();
        Sharing();
        Methods();
        Settings();
        return _page;
    }

    private void DataCheck()
    {
        if (fit.Warnings.Findings.Length == 0)
        {
            return;
        }

        void Content()
        {
            _page.Paragraph("Check the data first: the results below may be wrong until these are settled.", "lead");
            _page.List(fit.Warnings.Findings.Select(finding => $"{finding}"));
        }

        _page.Section("check", Content);
    }

    private void Finding()
    {
        var headline = Headline.Of(fit);
        _page.Paragraph(_summary.LackOfOverlap, "lead warnings");
        _page.Paragraph(fit.Warnings.Conflict, "lead warnings");
        _page.Paragraph(headline.Lead, "lead");
        if (headline.Items is [_, ..] items)
        {
            _page.List(items, "lead");
        }

        _page.Paragraph(headline.Ratios);
        _page.Paragraph(headline.CompetingEvent, "lead");
        string ofStudies = $"{headline.TypicalStudy} {headline.BetweenStudies}".Trim();
        _page.Paragraph(ofStudies == "" || _summary.Studies.Count == 1 ? null : ofStudies);
        _page.Paragraph(headline.InOverlap);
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

        string pointer = fit.Warnings.Others.Except(fit.Warnings.Cautions).Count() switch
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

        var words = new RuleWords(fit, rule);
        _page.Heading("Whom to treat");
        _page.Paragraph(words.Wording.Text, "lead");
        IEnumerable<string> unsaid = words.Wording.IfBlank.Where(sentence =>
            !words.Wording.Text.Contains(sentence, StringComparison.Ordinal)
        );
        _page.Paragraph(unsaid.Any() ? string.Join(' ', unsaid) : null);
        _page.Paragraph(words.Search());
    }

    private void OneContrast(ContrastSections sections)
    {
        sections.Averages();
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
        new NetworkSection(_page, fit).Write();
        FollowUpSection.Write(_page, fit);
        _page.Heading("Each arm in detail");
        foreach (ContrastResult contrast in fit.Contrasts)
        {
            var sections = new ContrastSections(_page, fit, contrast, level: 3);
            _page.Folded($"{fit.Names.Arm(contrast.Arm)} against {fit.Names.Arm(contrast.Against)}", sections.All);
        }

        Baseline();
        Comparability();
    }

    private void Baseline()
    {
        _page.Heading("Who was studied?");
        _page.Table(new RowFlow(fit).ToTable());
        BaselineSection.Write(_page, fit);
        _page.Heading("Can the groups be compared?");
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
                    + $"they are wholly different. The lowest is {least.OverlapWithOthers:0.00}, in study "
                    + $"{fit.Names.Study(least.Name)}."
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

        _page.Table(new Table("nuisance models", ["Predicting", "Held-out R²", "Model"], models) { TextColumns = 3 });
        _page.Paragraph("In a randomised trial, the R² for treatment should be near 0.", "quiet");
    }

    private void Weightings()
    {
        _page.Heading("Does the weighting of studies matter?");
        if (_summary.Weightings.Count == 0)
        {
            _page.Paragraph(_design.WhyNoWeightings());
            return;
        }

        const string Caption =
            "One effect for everyone, under each way of sharing people among studies; the one in use is blue. "
            + "If Published stands apart, differences between the studies' baselines have leaked into it.";
        _page.Figure(new ForestPlots(fit, fit.Main).Weightings(Caption));
    }

    private void Caveats()
    {
        _page.Heading("Assumptions");
        _page.List(_design.Assumptions());
        _page.Heading("Warnings");
        if (fit.Warnings.Others.Length > 0)
        {
            _page.List(fit.Warnings.Others, "warnings");
        }
        else
        {
            _page.List([fit.Warnings.Findings.Length > 0 ? "None but those at the top." : "None."]);
        }
    }

    private void Sharing()
    {
        _page.Heading("Can this be shared?");
        _page.Paragraph($"{fit.Sharing.InBrief} {fit.Options.Worded(fit.Sharing.InFull())}");
    }

    private void Methods()
    {
        var methods = new MethodsParagraph(fit);
        _page.Heading("Methods, for a paper");
        _page.Paragraph(methods.Text);
        _page.List(methods.References, "quiet");
    }

    private void Settings()
    {
        _page.Heading("To repeat this analysis");
        if (fit.Options.Command is { } command)
        {
            _page.Code(command);
        }

        IEnumerable<KeyValuePair<string, string>> inputs = fit.Options.Source?.Checksums.AsEnumerable() ?? [];
        IEnumerable<string> losses = _summary.EffectFormsTried.Select(tried => $"{tried.Form}: {tried.HeldOutLoss:G5}");
        string[][] settings =
        [
            ["Version", $"msrlearner {MethodsParagraph.Version}"],
            .. inputs.Select(string[] (file) => ["Input", $"{file.Key}, with SHA-256 {file.Value}"]),
            ["Method", _summary.Method],
            ["Effect model", _summary.EffectForm],
            ["Held-out loss", string.Join("; ", losses.DefaultIfEmpty("not measured"))],
            ["Cross-fitting", _design.CrossFitting()],
            ["Rows", $"{_summary.Rows:N0} used, {fit.Sharing.Count(fit.Options.RowsDropped)} dropped"],
            ["Covariates", PlainText.Shorten(string.Join(", ", fit.Covariates.DefaultIfEmpty("none")), 2000)],
        ];
        _page.Table(new Table("settings", ["Setting", "Value"], settings) { TextColumns = 2 });
    }
}
