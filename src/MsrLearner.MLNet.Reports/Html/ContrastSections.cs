using MsrLearner.MLNet.Reports.Subject;
using MsrLearner.MLNet.Reports.Words;

namespace MsrLearner.MLNet.Reports.Html;

/// <summary>What the report says of one arm against the control.</summary>
internal sealed class ContrastSections
{
    private const int MostStudiesShownOpen = 12;

    private readonly HtmlPage _page;
    private readonly string _heading;
    private readonly FitResult _fit;
    private readonly FitSummary _summary;
    private readonly Findings _findings;
    private readonly EffectFormat _format;
    private readonly Figures _figures;

    public ContrastSections(HtmlPage page, FitResult fit, string heading)
    {
        (_page, _heading, _fit, _summary, _findings) = (page, heading, fit, fit.Summary, new Findings(fit));
        (_format, _figures) = (_findings.Format, new Figures(fit, _findings));
    }

    public void Studies()
    {
        _page.Text(_heading, "The average effect in each study");
        string borrowed = _summary.Studies.Any(study => study.IsBorrowed)
            ? " A grey study lacks an arm, enough people or enough follow-up for its own estimate, and borrows from the others."
            : "";
        _page.Figure(
            _figures.Forest(),
            $"Each line is a 95% interval, adjusted for the covariates. The dashed line is no effect.{borrowed}"
        );
        _page.Folded(
            _summary.Studies.Count > MostStudiesShownOpen,
            $"The figures for all {_summary.Studies.Count} studies",
            () =>
                _page.Table(
                    ["Study", "People", "Treated", "Effect", "95% interval", "Overlap"],
                    _summary.Studies.Select(study =>
                        (string[])
                            [
                                study.IsBorrowed ? $"{study.Name} (borrowed)" : study.Name,
                                $"{study.Rows:N0}",
                                $"{study.Treated:N0}",
                                _format.Number(study.AverageEffect.Value),
                                _format.Interval(study.AverageEffect),
                                $"{study.OverlapWithOthers:0.00}",
                            ]
                    )
                )
        );
    }

    public void People()
    {
        if (_fit.People.Count == 0)
        {
            return;
        }

        _page.Text(_heading, "How the effect varies between people");
        _page.Text(
            "p",
            $"The predicted effect lies from {_format.Number(_figures.EffectQuantile(0.05))} to {_format.Number(_figures.EffectQuantile(0.95))} for nine people in ten."
                + (
                    _findings.EffectVaries || _fit.Evaluation is null
                        ? ""
                        : " There is no evidence that these differences are real, so the patterns below may be chance."
                )
        );
        _page.Within("div", "pair", () =>
        {
            _page.Figure(_figures.Spread(), "The spread of predicted effects.");
            foreach (
                string feature in _fit.Evaluation?.Drivers[0].Share > 0
                    ? _findings.Leading(3).Intersect(_fit.Model.Features)
                    : []
            )
            {
                _page.Figure(
                    _figures.Against(feature),
                    $"The mean predicted effect by {feature}, with its 95% interval."
                );
            }
        });
    }

    public void Calibration()
    {
        if (_fit.Evaluation is not { } evaluation)
        {
            return;
        }

        _page.Text(_heading, "Do the predictions hold up?");
        if (evaluation.Calibration.Slope is not { } slope)
        {
            _page.Text("p", "The model predicts the same effect for everyone, so there are no differences to check.");
            return;
        }

        _page.Text(
            "p",
            $"Each person's effect was predicted by a model that had not seen them. The calibration slope is {slope.Value:0.00} (95% interval {slope.Lower:0.00} to {slope.Upper:0.00}): "
                + "1 means that predicted differences have the right size, and 0 or less that they are noise."
        );
        _page.Within("div", "pair", () =>
        {
            _page.Figure(
                _figures.Calibration(evaluation.Calibration),
                "People in five groups by predicted effect. Well calibrated groups lie on the dashed line."
            );
            _page.Figure(
                _figures.Targeting(evaluation.Toc),
                $"The gain from choosing whom to treat, with its 95% band. The area under the curve is {_format.Number(evaluation.Toc.Area.Value)} (95% interval {_format.Interval(evaluation.Toc.Area)}); 0 is no better than chance."
            );
        });
    }

    public void Subgroups()
    {
        if (_fit.Checks is not { Subgroups: [_, ..] analyses })
        {
            return;
        }

        _page.Text(_heading, "The average effect in subgroups");
        _page.Figure(
            _figures.Subgroups(analyses),
            "Each subgroup's average over all studies, with its 95% interval. Subgroups can differ here merely because they come from different studies."
        );
        _page.Table(
            ["Covariate", "Level", "People", "Effect", "95% interval", "Interaction"],
            analyses.SelectMany(analysis =>
                analysis.Levels.Select(
                    (level, i) =>
                        (string[])
                            [
                                i == 0 ? analysis.Covariate : "",
                                level.Name,
                                $"{level.Rows:N0}",
                                level.AverageEffect is null ? "too few" : _format.Number(level.AverageEffect.Value),
                                level.AverageEffect is null ? "" : _format.Interval(level.AverageEffect),
                                i > 0 ? ""
                                : analysis.InteractionPValue is { } p ? Findings.P(p)
                                : "not testable",
                            ]
                )
            )
        );
        _page.Text(
            "p",
            $"The test of interaction compares people only within their own study.{(analyses.Length > 1 ? $" It is not corrected for there being {analyses.Length} tests." : "")}",
            "quiet"
        );
    }

    public void Confounding() => ConfoundingSection.Write(_page, _fit, _findings, _heading);

    public void Balance() => BalanceSection.ByStudy(_page, _fit);
}
