using MsrLearner.MLNet.Reports.Pages;
using MsrLearner.MLNet.Reports.Subject;
using MsrLearner.MLNet.Reports.Words;

namespace MsrLearner.MLNet.Reports.Html;

/// <summary>Whether hidden confounding could explain one contrast.</summary>
internal static class ConfoundingSection
{
    private const int MostStudiesShownOpen = 12;

    private const string Question = "Could hidden confounding explain it?";

    private const string Caption =
        "The effect after the largest bias from a hidden factor of each strength. Beyond the orange line it could be "
        + "erased, and beyond the dashed one its interval includes no effect. Dots are measured covariates.";

    private static readonly OptionName s_randomised = new(nameof(ReportOptions.Randomised));

    public static void Write(Page page, FitResult fit, ContrastResult contrast, int level)
    {
        if (contrast.Checks is not { } checks)
        {
            return;
        }

        var scope = new ContrastWords(fit, contrast);
        if (checks.Sensitivity is not { } sensitivity)
        {
            if (scope.NoSensitivity() is { } caveat)
            {
                page.Heading(Question, level);
                page.Paragraph(caveat);
            }

            return;
        }

        var words = new ConfoundingWords(fit, contrast);
        page.Heading(Question, level);
        page.Paragraph(scope.CheckedIsNotHeadline());
        page.Paragraph(words.Robustness(sensitivity));
        if (checks.Trials is { } trials)
        {
            page.Paragraph(words.Trials(trials));
        }

        double chosen = fit.Options.Confounding;
        string plot = new ConfoundingPlot(sensitivity, contrast.Format, words.NameOf).Draw();
        page.Figure(new Figure(contrast.FileName("confounding"), plot, Caption));
        page.Table(ByFactor(contrast, sensitivity, chosen, words));
        Table byStudy = ByStudy(contrast, scope.NameOfChecked("All studies"), sensitivity, chosen, fit.Names);
        bool isShort = sensitivity.Studies.Count <= MostStudiesShownOpen;
        page.Folded("The strength needed in each study", () => page.Table(byStudy), isShort);

        Notice exempt =
            $"A randomised study has no hidden confounding, and adds nothing to these bounds once it is named in "
            + $"{s_randomised}.";
        page.Paragraph(fit.Options.Worded(exempt), "quiet");
    }

    private static Table ByFactor(
        ContrastResult contrast,
        Sensitivity sensitivity,
        double chosen,
        ConfoundingWords words
    )
    {
        EffectFormat format = contrast.Format;
        string[] Row(string factor, double ofOutcome, double ofTreatment, ConfoundingBounds bounds) =>
            [
                factor,
                ConfoundingWords.Share(ofOutcome),
                ConfoundingWords.Share(ofTreatment),
                format.Range(bounds.Lower, bounds.Upper),
                format.Range(bounds.LowerLimit, bounds.UpperLimit),
            ];

        string[] Measured(ConfoundingBenchmark one) =>
            Row($"as strong as {words.NameOf(one)}", one.OutcomeShare, one.TreatmentShare, one.Bounds);

        string[] first = Row("of the chosen strength", chosen, chosen, sensitivity.Bounds(chosen, chosen));
        return new Table(
            contrast.FileName("confounding"),
            ["A hidden factor", "Of outcome", "Of treatment", "Effect", "95% limits"],
            [first, .. sensitivity.Benchmarks.Select(Measured)]
        );
    }

    private static Table ByStudy(
        ContrastResult contrast,
        string nameOfAll,
        Sensitivity all,
        double chosen,
        Wording names
    )
    {
        EffectFormat format = contrast.Format;
        string[] Row(string name, Sensitivity own)
        {
            ConfoundingBounds bounds = own.Bounds(chosen, chosen);
            string toErase = ConfoundingWords.Share(own.RobustnessValue);
            string toReach = ConfoundingWords.Share(own.RobustnessValueOfInterval);
            return [name, toErase, toReach, format.Range(bounds.Lower, bounds.Upper)];
        }

        return new Table(
            contrast.FileName("confounding by study"),
            ["Study", "To erase the effect", "To reach its interval", "Effect at the chosen strength"],
            [Row(nameOfAll, all), .. all.Studies.Select(study => Row(names.Study(study.Key), study.Value))]
        );
    }
}
