using MsrLearner.MLNet.Reports.Pages;
using MsrLearner.MLNet.Reports.Subject;
using MsrLearner.MLNet.Reports.Words;

namespace MsrLearner.MLNet.Reports.Html;

/// <summary>What the report says of one arm against the control.</summary>
/// <param name="page">Where to write.</param>
/// <param name="fit">The whole fit.</param>
/// <param name="contrast">The arm's results.</param>
/// <param name="level">That of the sections' headings.</param>
internal sealed class ContrastSections(Page page, FitResult fit, ContrastResult contrast, int level)
{
    private readonly ContrastWords _words = new(fit, contrast);
    private readonly EffectFormat _format = contrast.Format;
    private readonly EffectPlots _plots = new(fit, contrast);

    public void All()
    {
        page.Paragraph($"{_words.Average()} {_words.BetweenPeople()} {_words.BetweenStudies()}");
        page.Paragraph(_words.TypicalStudy());
        Averages();
        People();
        Trends();
        Calibration();
        LeftOut();
        Confounding();
        Balance();
    }

    public void Averages()
    {
        var sections = new AverageSections(page, fit, contrast, level);
        sections.Studies();
        sections.Subgroups();
        sections.RiskGroups();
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
        page.Heading("How the effect varies between people", level);
        string setting = fit.Summary.Studies.Count > 1 ? "If they were all treated in one typical study, the" : "The";
        page.Paragraph($"{setting} predicted effect lies from {range} for nine people in ten.{doubt}");

        bool hasDriver = contrast.Within?.Drivers[0].Share > 0;
        IEnumerable<string> leading = hasDriver ? _words.Leading(3).Intersect(fit.Model.Features) : [];
        Figure Against(string feature) =>
            new(
                contrast.FileName($"effect by {feature}"),
                _plots.Against(feature),
                $"The mean predicted effect by {fit.Names.Feature(feature)}, with its 95% interval."
            );

        var spread = new Figure(contrast.FileName("spread"), _plots.Spread(), "The spread of predicted effects.");
        page.SideBySide([spread, .. leading.Select(Against)]);
    }

    public void Calibration()
    {
        if (contrast.Calibration is not { } test)
        {
            return;
        }

        page.Heading("Do the predictions hold up?", level);
        if (test.Slope is not { } slope)
        {
            page.Paragraph(
                "The model predicts the same effect for everyone in a study, so there are no differences to check."
            );
            return;
        }

        string others = contrast.Within is null ? "the other sites" : "other people";
        page.Paragraph(
            $"Each person's effect was predicted by a model fitted to {others}. "
                + $"Between {ContrastWords.People(fit)}, the calibration slope is "
                + $"{slope.Value:0.00} (95% interval {slope.Lower:0.00} to {slope.Upper:0.00}): "
                + "1 means that predicted differences have the right size, and 0 or less that they are noise."
        );
        if (contrast.Within is not { } checks)
        {
            return;
        }

        const string Groups =
            "People in five groups by predicted effect. Well calibrated groups lie on the dashed line.";
        var calibration = new Figure(contrast.FileName("calibration"), _plots.Calibration(checks.Calibration), Groups);

        // Each point of the curve adds a twentieth of the people.
        page.SideBySide(fit.Sharing.IsFew(fit.Summary.Rows / 20) ? [calibration] : [calibration, Targeting(checks)]);
    }

    public void Trends() => new TrendSection(page, fit, contrast).Write(level);

    public void LeftOut() => LeftOutSection.Write(page, fit, contrast, level);

    public void Confounding() => ConfoundingSection.Write(page, fit, contrast, level);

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
        return new Figure(contrast.FileName("targeting"), _plots.Targeting(curve, ranked), caption);
    }
}
