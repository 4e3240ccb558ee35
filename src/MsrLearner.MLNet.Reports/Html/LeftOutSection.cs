using MsrLearner.MLNet.Reports.Charts;
using MsrLearner.MLNet.Reports.Pages;
using MsrLearner.MLNet.Reports.Subject;
using OxyPlot;

namespace MsrLearner.MLNet.Reports.Html;

/// <summary>How well each study's average was foreseen without it.</summary>
internal static class LeftOutSection
{
    private const int MostStudiesShownOpen = 12;

    private const string Caption =
        "Each study's own average with its 95% interval (blue), under the 95% prediction interval that the other "
        + "studies give for people like its own (orange).";

    public static void Write(Page page, FitResult fit, ContrastResult contrast, int level)
    {
        IReadOnlyList<LeftOutStudy> studies = contrast.Comparison.LeaveOneOut;
        if (studies.Count == 0)
        {
            return;
        }

        EffectFormat format = contrast.Format;
        string[] Row(LeftOutStudy study) =>
            [
                fit.Names.Study(study.Name),
                format.Brief(study.Predicted),
                format.Brief(study.Observed),
                study.IsAsPredicted ? "yes" : "no",
            ];

        page.Heading("Would it hold in another study?", level);
        page.Paragraph(
            $"Each study was left out, and its average predicted from a linear effect fitted to the others. In "
                + $"{studies.Count(study => study.IsAsPredicted)} of {studies.Count}, the two are as close as their "
                + $"intervals allow; about 19 in 20 should be. A wide prediction is easily met, and says that "
                + $"another study could differ a lot."
        );
        page.Figure(new Figure(contrast.FileName("left out"), Draw(studies, fit), Caption));
        var table = new Table(
            contrast.FileName("left out"),
            ["Left out", "Predicted", "Observed", "As predicted"],
            studies.Select(Row)
        );
        page.Folded(
            $"The figures for all {studies.Count} studies",
            () => page.Table(table),
            studies.Count <= MostStudiesShownOpen
        );
    }

    private static string Draw(IReadOnlyList<LeftOutStudy> studies, FitResult fit)
    {
        OutcomeKind outcome = fit.Outcome;
        const double Apart = 0.17;
        var chart = new Chart(outcome.EffectTitle, null);
        void Add(Estimate effect, double place, OxyColor colour, MarkerType marker)
        {
            DataPoint At(double value) => new(outcome.UnitFactor * value, place);
            chart.Interval(At(effect.Lower), At(effect.Value), At(effect.Upper), colour, marker);
        }

        chart.ListDownwards([.. studies.Select(study => fit.Names.Study(study.Name))]);
        foreach ((int i, LeftOutStudy study) in studies.Index())
        {
            Add(study.Predicted, i - Apart, Chart.Orange, MarkerType.Square);
            Add(study.Observed, i + Apart, Chart.Blue, MarkerType.Circle);
        }

        chart.Reference(chart.X, 0);
        int lineHeight = studies.Count > MostStudiesShownOpen ? 22 : 32;
        return chart.ToSvg("Each study's average, and its prediction from the others", 60 + studies.Count * lineHeight);
    }
}
