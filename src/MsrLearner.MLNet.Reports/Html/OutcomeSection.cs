using MsrLearner.MLNet.Reports.Pages;
using MsrLearner.MLNet.Reports.Subject;
using MsrLearner.MLNet.Reports.Words;

namespace MsrLearner.MLNet.Reports.Html;

/// <summary>The events and the mean outcome under each arm, with the ratios of each against the control.</summary>
internal static class OutcomeSection
{
    public static void Write(Page page, FitResult fit)
    {
        var words = new OutcomeSentences(fit);
        page.Heading("The outcome under each arm");
        if (fit.Summary.ArmOutcomes is not [var control, ..] arms)
        {
            page.Paragraph(words.WhyUnknown());
            return;
        }

        string[] Row(ArmOutcome arm) =>
            [
                fit.Names.ArmAsTitle(arm.Arm),
                $"{arm.Rows:N0}",
                .. arm.Events is { } events ? [$"{events:N0}"] : Array.Empty<string>(),
                .. fit.Main.Format.Cells(arm.Mean),
            ];

        string[] counts = control.Events is null ? ["People"] : ["People", "Events"];
        string[] header = ["Arm", .. counts, fit.Main.Outcomes.Title("adjusted"), "95% interval"];
        page.Table(new Table("outcomes", header, arms.Select(Row)));
        page.Paragraph(words.Meaning(), "quiet");
        if (!fit.Outcome.IsRisk)
        {
            return;
        }

        OutcomeRow Against(ContrastResult contrast) =>
            new([fit.Names.ArmAsTitle(contrast.Arm)], contrast.Comparison.Outcomes!);

        page.Table(
            OutcomeTables.Ratios(
                "ratios",
                [$"Against {fit.Names.ArmAsTitle(control.Arm)}"],
                fit.Contrasts.Select(Against)
            )
        );
        page.Paragraph(
            $"Brackets hold 95% intervals. {OutcomeSentences.Marginal} {OutcomeSentences.ThroughInfinity}",
            "quiet"
        );
    }
}
