using System.Reflection;
using MsrLearner.MLNet.Reports.Subject;
using MsrLearner.MLNet.Reports.Words;

namespace MsrLearner.MLNet.Reports.Html;

/// <summary>The sections of report.html, from the finding down to the settings.</summary>
internal sealed class HtmlReport
{
    private const int MostStudiesShownOpen = 12;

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
        Finding();
        Studies();
        FollowUpSection.Write(_page, _fit);
        People();
        Calibration();
        Overlap();
        Weightings();
        Caveats();
        Settings();
        return _page.ToString();
    }

    private void Finding()
    {
        _page.Text("p", $"{_summary.Rows:N0} people in {(_summary.Studies.Count == 1 ? "one study" : $"{_summary.Studies.Count} studies")}. Effects are in {_findings.Unit}.", "quiet");
        DataCheck();
        _page.Within("section", "finding", () =>
        {
            if (_findings.Incomparable() is { } caution)
            {
                _page.Text("p", caution, "lead warnings");
            }

            _page.Text("p", _findings.Average(), "lead");
            _page.Text("p", _findings.BetweenPeople());
            _page.Text("p", _findings.BetweenStudies());
            int warnings = OtherWarnings.Length;
            _page.Text("p", "Where treatment was not randomised, this is a causal effect only if the covariates cover every reason for giving it."
                + (warnings == 0 ? "" : $" Read the {(warnings == 1 ? "warning" : $"{warnings} warnings")} below before acting on it."), "quiet");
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

    private void Studies()
    {
        _page.Text("h2", "The average effect in each study");
        string borrowed = _summary.Studies.Any(study => study.IsBorrowed) ? " A grey study has too few people, or too little follow-up, for its own estimate, and borrows from the others." : "";
        _page.Figure(_figures.Forest(), $"Each line is a 95% interval, adjusted for the covariates. The dashed line is no effect.{borrowed}");
        _page.Folded(_summary.Studies.Count > MostStudiesShownOpen, $"The figures for all {_summary.Studies.Count} studies", () => _page.Table(
            ["Study", "People", "Treated", "Effect", "95% interval", "Overlap"],
            _summary.Studies.Select(study => (string[])
            [
                study.IsBorrowed ? $"{study.Name} (borrowed)" : study.Name, $"{study.Rows:N0}", $"{study.Treated:N0}",
                _format.Number(study.AverageEffect.Value), _format.Interval(study.AverageEffect), $"{study.OverlapWithOthers:0.00}",
            ])));
    }

    private void People()
    {
        _page.Text("h2", "How the effect varies between people");
        _page.Text("p", $"The predicted effect lies from {_format.Number(_figures.EffectQuantile(0.05))} to {_format.Number(_figures.EffectQuantile(0.95))} for nine people in ten."
            + (_findings.EffectVaries || _fit.Evaluation is null ? "" : " There is no evidence that these differences are real, so the patterns below may be chance."));
        _page.Within("div", "pair", () =>
        {
            _page.Figure(_figures.Spread(), "The spread of predicted effects.");
            foreach (string feature in _fit.Evaluation?.Drivers[0].Share > 0 ? _findings.Leading(3).Intersect(_fit.Model.Features) : [])
            {
                _page.Figure(_figures.Against(feature), $"The mean predicted effect by {feature}, with its 95% interval.");
            }
        });
    }

    private void Calibration()
    {
        if (_fit.Evaluation is not { } evaluation)
        {
            return;
        }

        _page.Text("h2", "Do the predictions hold up?");
        if (evaluation.Calibration.Slope is not { } slope)
        {
            _page.Text("p", "The model predicts the same effect for everyone, so there are no differences to check.");
            return;
        }

        _page.Text("p", $"Each person's effect was predicted by a model that had not seen them. The calibration slope is {slope.Value:0.00} (95% interval {slope.Lower:0.00} to {slope.Upper:0.00}): "
            + "1 means that predicted differences have the right size, and 0 or less that they are noise.");
        _page.Within("div", "pair", () =>
        {
            _page.Figure(_figures.Calibration(evaluation.Calibration), "People in five groups by predicted effect. Well calibrated groups lie on the dashed line.");
            _page.Figure(_figures.Targeting(evaluation.Toc), $"The gain from choosing whom to treat. The area under the curve is {_format.Number(evaluation.Toc.Area.Value)} (95% interval {_format.Interval(evaluation.Toc.Area)}); 0 is no better than chance.");
        });
    }

    private void Overlap()
    {
        NuisanceQuality quality = _summary.Nuisances;
        _page.Text("h2", "Can the groups be compared?");
        _page.Figure(_figures.Overlap(), $"Treated people (blue, above) and controls (orange, below). Where only one colour appears, effects are extrapolated. Chances so extreme that they were clipped: {quality.ClippedRows:N0}.");
        if (_summary.Studies.Count > 1)
        {
            StudySummary least = _summary.Studies.MinBy(study => study.OverlapWithOthers)!;
            _page.Text("p", $"Overlap between studies runs from 1, where a study's people are like everyone else's, to 0, where they are wholly different. The lowest is {least.OverlapWithOthers:0.00}, in study {least.Name}.");
        }

        _page.Table(
            ["Predicting", "Held-out R²", "Model"],
            [
                ["Outcome", $"{quality.OutcomeRSquared:0.00}", quality.OutcomeLearner],
                ["Treatment", $"{quality.PropensityRSquared:0.00}", quality.PropensityLearner],
                ["Study", $"{quality.MembershipRSquared:0.00}", quality.MembershipLearner],
                .. quality is { EventLearner: { } ofEvent, CensoringLearner: { } ofCensoring }
                    ? [[_fit.TimeToEvent is null ? "Missing outcomes" : "The event", "", ofEvent], [_fit.TimeToEvent is null ? "Being missing" : "Censoring", "", ofCensoring]]
                    : Array.Empty<string[]>(),
            ],
            "words");
        _page.Text("p", "In a randomised trial, the R² for treatment should be near 0.", "quiet");
    }

    private void Weightings()
    {
        _page.Text("h2", "Does the weighting of studies matter?");
        _page.Figure(_figures.Weightings(), "One effect for everyone, under each way of sharing people among studies; the one in use is blue. "
            + "If Published stands apart, differences between the studies' baselines have leaked into it. "
            + string.Join("; ", _summary.Weightings.Select(one => $"{Figures.WeightingName(one.Weighting)}: {_format.Number(one.Effect.Value)}")) + ".");
    }

    private void Caveats()
    {
        _page.Text("h2", "Assumptions");
        _page.List(
        [
            "Within each study, treatment was randomised, or everything that drove both it and the outcome is among the covariates. The data cannot check this.",
            "Every covariate was recorded before treatment.",
            "Within each study, each kind of person could have had either treatment.",
            "Treatment and outcome mean the same in every study, and one person's treatment does not affect another's outcome.",
            Independence(),
            .. Unseen(),
            "A new person resembles the people in these studies.",
        ]);
        _page.Text("h2", "Warnings");
        _page.List(OtherWarnings.DefaultIfEmpty(_fit.Findings.Length > 0 ? "None but those at the top." : "None."), OtherWarnings.Length > 0 ? "warnings" : null);
    }

    private string[] Unseen() =>
        _fit.TimeToEvent is not null ? ["Among people with the same covariates, arm and study, those who were censored had the same outlook as those still followed. The data cannot check this."]
        : _summary.MissingOutcomes > 0 ? [$"The {_summary.MissingOutcomes:N0} missing outcomes are like those seen in people with the same covariates, arm and study. The data cannot check this."]
        : [];

    private string Independence()
    {
        string? cluster = _summary.Settings?.Columns.Cluster ?? (_summary.Studies.Any(study => study.IndependentUnits < study.Rows) ? "the cluster" : null);
        return cluster is null
            ? "People are independent. If groups were randomised together, the intervals are too narrow."
            : $"People with different values of {cluster} are independent.";
    }

    private static string CrossFitting(FitSettings? settings) => settings switch
    {
        null => "not recorded",
        { Repeats: null } => $"your own columns, {settings.Folds} folds, seed {settings.Seed}",
        _ => $"{settings.Folds} folds, {(settings.Repeats == 1 ? "one split" : $"{settings.Repeats} splits")}, seed {settings.Seed}",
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
                ["Version", $"msrlearner {typeof(HtmlReport).Assembly.GetCustomAttribute<AssemblyInformationalVersionAttribute>()?.InformationalVersion}"],
                ["Method", _summary.Method],
                ["Effect model", _summary.EffectForm],
                ["Held-out loss", string.Join("; ", _summary.EffectFormsTried.Select(tried => $"{tried.Form}: {tried.HeldOutLoss:G5}"))],
                ["Cross-fitting", CrossFitting(_summary.Settings)],
                ["Rows", $"{_summary.Rows:N0} used, {_fit.Options.RowsDropped:N0} dropped"],
                ["Covariates", PlainText.Shorten(string.Join(", ", _fit.Covariates.DefaultIfEmpty("none")), 2000)],
            ],
            "words");
        _page.Text("p", "The method is from Shyr, Ren, Patil and Parmigiani, \"Multi-Study R-Learner for Estimating Heterogeneous Treatment Effects Across Studies Using Statistical Machine Learning\".", "quiet");
    }
}
