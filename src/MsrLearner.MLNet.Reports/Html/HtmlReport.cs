using System.Reflection;
using MsrLearner.MLNet.Reports.Subject;
using MsrLearner.MLNet.Reports.Words;

namespace MsrLearner.MLNet.Reports.Html;

/// <summary>The sections of report.html, from the finding down to the settings.</summary>
internal sealed class HtmlReport
{
    private readonly FitResult _fit;
    private readonly FitSummary _summary;
    private readonly Findings _findings;
    private readonly EffectFormat _format;
    private readonly Figures _figures;
    private readonly HtmlPage _page;

    public HtmlReport(FitResult fit)
    {
        (_fit, _summary, _findings) = (fit, fit.Summary, new Findings(fit));
        (_format, _figures) = (_findings.Format, new Figures(fit, _findings));
        _page = new HtmlPage($"The effect of {fit.TreatmentName} on {fit.OutcomeName}");
    }

    private string[] OtherWarnings => [.. _fit.Warnings.Except(_fit.Findings.Select(finding => $"{finding}"))];

    public string Render()
    {
        // The slowest check comes first here and last in the JSON, so that writing both at once shares the work.
        _ = _fit.Checks;
        Finding();
        Rule();
        if (_fit.HasSeveralArms)
        {
            NetworkSection.Write(_page, _fit, _findings, _figures);
            FollowUpSection.Write(_page, _fit);
            EachArm();
            Comparability(contrast: null);
        }
        else
        {
            var contrast = new ContrastSections(_page, _fit, "h2");
            contrast.Studies();
            contrast.Subgroups();
            FollowUpSection.Write(_page, _fit);
            contrast.People();
            contrast.Calibration();
            contrast.Confounding();
            Comparability(contrast);
        }

        Weightings();
        Caveats();
        Settings();
        return _page.ToString();
    }

    private void Finding()
    {
        _page.Text(
            "p",
            $"{_summary.Rows:N0} people in {(_summary.Studies.Count == 1 ? "one study" : $"{_summary.Studies.Count} studies")}. Effects are in {_findings.Unit}.",
            "quiet"
        );
        DataCheck();
        _page.Within("section", "finding", () =>
        {
            if (_findings.Incomparable() is { } caution)
            {
                _page.Text("p", caution, "lead warnings");
            }

            if (_fit.HasSeveralArms)
            {
                _page.Text(
                    "p",
                    $"Against {_fit.TreatmentName} = {_summary.ControlValue}, each arm's average change in {_fit.Outcome}, in {_findings.Unit}:",
                    "lead"
                );
                _page.List(
                    _summary
                        .Comparisons.Where(pair => pair.Against == _summary.ControlValue)
                        .Select(pair =>
                            $"{pair.Arm}: {_format.Number(pair.AverageEffect.Value)} (95% interval {_format.Interval(pair.AverageEffect)}){(pair.Evidence == ArmEvidence.Indirect ? ", from indirect evidence alone" : "")}"
                        ),
                    "lead"
                );
                _page.Text("p", _findings.BetweenPeopleInAnyArm());
            }
            else
            {
                _page.Text("p", _findings.Average(), "lead");
                _page.Text("p", _findings.BetweenPeople());
                _page.Text("p", _findings.BetweenStudies());
            }

            var words = new DecisionWords(_fit, _findings);
            if (_summary.Rule is { } rule)
            {
                _page.Text("p", words.Rule(rule));
            }

            if (!_fit.HasSeveralArms && _fit.Checks?.Trials is { PValue: < 0.05 } trials)
            {
                _page.Text("p", words.Trials(trials), "warnings");
            }

            int warnings = OtherWarnings.Length;
            _page.Text(
                "p",
                words.Confounding()
                    + (
                        warnings == 0
                            ? ""
                            : $" Read the {(warnings == 1 ? "warning" : $"{warnings} warnings")} below before acting on it."
                    ),
                "quiet"
            );
        });
    }

    private void DataCheck()
    {
        if (_fit.Findings.Length == 0)
        {
            return;
        }

        _page.Within("section", "check", () =>
        {
            _page.Text("p", "Check the data first: the results below may be wrong until these are settled.", "lead");
            _page.List(_fit.Findings.Select(finding => $"{finding}"));
        });
    }

    private void Rule()
    {
        if (_summary.Rule is not { } rule)
        {
            return;
        }

        string cost =
            rule.Options.Cost == 0 ? "" : $", and treatment costs {_format.Number(rule.Options.Cost)} {_findings.Unit}";
        _page.Text("h2", "Whom to treat");
        _page.Text("p", rule.Text, "lead");
        _page.Text(
            "p",
            $"This treats {rule.ShareTreated:0%} of these people. {rule.Options.Better} is better{cost}. Rules of up to two questions were searched, and each was judged on people who played no part in choosing it. "
                + (
                    rule.TreeGain.StandardError == 0
                        ? "None was worth a single question."
                        : $"Over the best single arm for everyone, they gained {_format.Number(rule.TreeGain.Value)} {_findings.Unit} a head (95% interval {_format.Interval(rule.TreeGain)})"
                )
                + (
                    rule.TreeGain.StandardError == 0 ? ""
                    : rule.IsPersonal ? "."
                    : ", which does not show a gain, so the rule is that arm."
                )
        );
    }

    private void EachArm()
    {
        _page.Text("h2", "Each arm in detail");
        foreach (FitResult arm in _fit.ByArm)
        {
            _page.Folded(isLong: true, $"{arm.Summary.TreatedValue} against {_summary.ControlValue}", () =>
            {
                (Findings findings, ContrastSections sections) = (new(arm), new(_page, arm, "h3"));
                _page.Text("p", $"{findings.Average()} {findings.BetweenPeople()} {findings.BetweenStudies()}");
                sections.Studies();
                sections.Subgroups();
                sections.People();
                sections.Calibration();
                sections.Confounding();
                sections.Balance();
            });
        }
    }

    private void Comparability(ContrastSections? contrast)
    {
        NuisanceQuality quality = _summary.Nuisances;
        _page.Text("h2", "Can the groups be compared?");
        BalanceSection.Baseline(_page, _fit);
        contrast?.Balance();
        _page.Text("p", $"Chances so extreme that they were clipped: {quality.ClippedRows:N0}.", "quiet");
        if (_summary.Studies.Count > 1)
        {
            StudySummary least = _summary.Studies.MinBy(study => study.OverlapWithOthers)!;
            _page.Text(
                "p",
                $"Overlap between studies runs from 1, where a study's people are like everyone else's, to 0, where they are wholly different. The lowest is {least.OverlapWithOthers:0.00}, in study {least.Name}."
            );
        }

        _page.Table(
            ["Predicting", "Held-out R²", "Model"],
            [
                ["Outcome", $"{quality.OutcomeRSquared:0.00}", quality.OutcomeLearner],
                ["Treatment", $"{quality.PropensityRSquared:0.00}", quality.PropensityLearner],
                ["Study", $"{quality.MembershipRSquared:0.00}", quality.MembershipLearner],
                .. quality is { EventLearner: { } ofEvent, CensoringLearner: { } ofCensoring }
                    ?
                    [
                        [_fit.TimeToEvent is null ? "Missing outcomes" : "The event", "", ofEvent],
                        [_fit.TimeToEvent is null ? "Being missing" : "Censoring", "", ofCensoring],
                    ]
                    : Array.Empty<string[]>(),
            ],
            "words"
        );
        _page.Text("p", "In a randomised trial, the R² for treatment should be near 0.", "quiet");
    }

    private void Weightings()
    {
        _page.Text("h2", "Does the weighting of studies matter?");
        if (_summary.Weightings.Count == 0)
        {
            _page.Text(
                "p",
                $"Each person stays in their own study. The paper's weighting {(_summary.IsFederated ? "needs every study's rows" : "is defined for two arms")}, so there is none to compare with."
            );
            return;
        }

        _page.Figure(
            _figures.Weightings(),
            "One effect for everyone, under each way of sharing people among studies; the one in use is blue. "
                + "If Published stands apart, differences between the studies' baselines have leaked into it. "
                + string.Join(
                    "; ",
                    _summary.Weightings.Select(one =>
                        $"{Figures.WeightingName(one.Weighting)}: {_format.Number(one.Effect.Value)}"
                    )
                )
                + "."
        );
    }

    private void Caveats()
    {
        _page.Text("h2", "Assumptions");
        _page.List([
            "Within each study, treatment was randomised, or everything that drove both it and the outcome is among the covariates. The data cannot check this.",
            "Every covariate was recorded before treatment.",
            "Within each study, each kind of person could have had any of its arms.",
            "Treatment and outcome mean the same in every study, and one person's treatment does not affect another's outcome.",
            Independence(),
            .. Unseen(),
            .. _summary.Comparisons.Any(pair => pair.Indirect is not null)
                ? [NetworkSection.Assumption]
                : Array.Empty<string>(),
            "A new person resembles the people in these studies.",
        ]);
        _page.Text("h2", "Warnings");
        _page.List(
            OtherWarnings.DefaultIfEmpty(_fit.Findings.Length > 0 ? "None but those at the top." : "None."),
            OtherWarnings.Length > 0 ? "warnings" : null
        );
    }

    private string[] Unseen() =>
        _fit.TimeToEvent is not null
            ?
            [
                "Among people with the same covariates, arm and study, those who were censored had the same outlook as those still followed. The data cannot check this.",
            ]
        : _summary.MissingOutcomes > 0
            ?
            [
                $"The {_summary.MissingOutcomes:N0} missing outcomes are like those seen in people with the same covariates, arm and study. The data cannot check this.",
            ]
        : [];

    private string Independence()
    {
        string? cluster = _summary.Settings?.Columns.Cluster
            ?? (_summary.Studies.Any(study => study.IndependentUnits < study.Rows) ? "the cluster" : null);
        return cluster is null
            ? "People are independent. If groups were randomised together, the intervals are too narrow."
            : $"People with different values of {cluster} are independent.";
    }

    private static string CrossFitting(FitSettings? settings) =>
        settings switch
        {
            null => "not recorded",
            { Folds: 0 } => "each site's own",
            { Repeats: null } => $"your own columns, {settings.Folds} folds, seed {settings.Seed}",
            _ =>
                $"{settings.Folds} folds, {(settings.Repeats == 1 ? "one split" : $"{settings.Repeats} splits")}, seed {settings.Seed}",
        };

    private void Settings()
    {
        _page.Text("h2", "To repeat this analysis");
        if (_fit.Options.Command is { } command)
        {
            _page.Text("pre", command);
        }

        _page.Table(
            ["Setting", "Value"],
            [
                [
                    "Version",
                    $"msrlearner {typeof(HtmlReport).Assembly.GetCustomAttribute<AssemblyInformationalVersionAttribute>()?.InformationalVersion}",
                ],
                ["Method", _summary.Method],
                ["Effect model", _summary.EffectForm],
                [
                    "Held-out loss",
                    string.Join(
                        "; ",
                        _summary
                            .EffectFormsTried.Select(tried => $"{tried.Form}: {tried.HeldOutLoss:G5}")
                            .DefaultIfEmpty("not measured")
                    ),
                ],
                ["Cross-fitting", CrossFitting(_summary.Settings)],
                ["Rows", $"{_summary.Rows:N0} used, {_fit.Options.RowsDropped:N0} dropped"],
                ["Covariates", PlainText.Shorten(string.Join(", ", _fit.Covariates.DefaultIfEmpty("none")), 2000)],
            ],
            "words"
        );
        _page.Text(
            "p",
            "The method is from Shyr, Ren, Patil and Parmigiani, \"Multi-Study R-Learner for Estimating Heterogeneous Treatment Effects Across Studies Using Statistical Machine Learning\".",
            "quiet"
        );
    }
}
