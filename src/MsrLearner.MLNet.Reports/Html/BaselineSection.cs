using System.Globalization;
using MsrLearner.MLNet.Reports.Subject;

namespace MsrLearner.MLNet.Reports.Html;

/// <summary>The baseline covariates of each arm in each study.</summary>
internal sealed class BaselineSection(FitResult fit, StudyBalance[] studies)
{
    private const int MostStudies = 15;
    private const int MostRows = 60;
    private const int MostColumns = 6;
    private const int LongestName = 14;

    private readonly ArmBaseline[] _described =
    [
        .. studies.SelectMany(study => study.Arms).Where(arm => arm.Features.Count > 0),
    ];

    public static void Write(HtmlPage page, FitResult fit)
    {
        if (fit.Main.Balance is not { } all || fit.Model.Features.Count == 0)
        {
            return;
        }

        bool isCut = all.Count > MostStudies || fit.Model.Features.Count > MostRows;
        string rest = isCut ? " summary.json has the studies and covariates not shown here." : "";
        page.Paragraph(
            "Baseline covariates, as mean (standard deviation) or share. A text covariate's commonest level is the "
                + $"remainder.{rest}",
            "quiet"
        );

        StudyBalance[] largest = [.. all.OrderByDescending(study => study.Arms.Sum(arm => arm.Rows)).Take(MostStudies)];
        var section = new BaselineSection(fit, largest);
        int inATable = Math.Max(1, MostColumns / largest.Max(study => study.Arms.Count));
        page.FirstFew(
            largest,
            inATable,
            _ => "Baseline covariates in the next studies by size",
            some => section.Tables(page, some.Chunk(inATable))
        );
    }

    private static string Short(string name) => PlainText.Shorten(name, LongestName);

    private void Tables(HtmlPage page, IEnumerable<StudyBalance[]> tables)
    {
        foreach (StudyBalance[] some in tables)
        {
            ArmBaseline[] arms = [.. some.SelectMany(study => study.Arms)];
            string[] Row(string title, Func<ArmBaseline, string> cell) => [title, .. arms.Select(cell)];

            string[] header = ["Study", .. some.SelectMany(study => study.Arms.Select(_ => Short(study.Study)))];
            string[][] rows =
            [
                Row(fit.TreatmentName, arm => Short(arm.Arm)),
                Row("People", arm => $"{arm.Rows:N0}"),
                .. fit.Model.Features.Take(MostRows).Select((name, slot) => Row(name, arm => Cell(arm, slot))),
            ];
            page.Table(header, rows);
        }
    }

    private string Cell(ArmBaseline arm, int slot)
    {
        if (arm.Features.ElementAtOrDefault(slot) is not { Mean: not double.NaN } feature)
        {
            return "–";
        }

        if (_described.All(other => other.Features[slot].IsShare))
        {
            return $"{feature.Mean:0%}";
        }

        // Every arm has the same decimals: two digits of the first standard deviation.
        double spread = _described
            .Select(other => other.Features[slot].StandardDeviation)
            .FirstOrDefault(deviation => deviation > 0, 1);
        int decimals = Math.Clamp(1 - (int)Math.Floor(Math.Log10(spread)), 0, 6);
        string Number(double value) => value.ToString($"F{decimals}", CultureInfo.InvariantCulture);
        return $"{Number(feature.Mean)} ({Number(feature.StandardDeviation)})";
    }
}
