using MsrLearner.MLNet.Reports.Pages;
using MsrLearner.MLNet.Reports.Subject;

namespace MsrLearner.MLNet.Reports.Html;

/// <summary>Which covariates are blank, by study and arm, and what the fit did about it.</summary>
internal sealed class BlankSection(Page page, FitResult fit)
{
    private const int MostCovariates = 40;
    private const int CovariatesInATable = 5;
    private const int MostCells = 60;
    private const int ShortTable = 12;

    private readonly BlankCovariate[] _blanks =
    [
        .. fit.Summary.Blanks.OrderByDescending(blank => blank.Rows).Take(MostCovariates),
    ];

    public void Write()
    {
        if (_blanks.Length == 0)
        {
            return;
        }

        page.Heading("What was not measured?");
        page.Paragraph(Method());
        page.Table(new Table("blanks", ["Covariate", "Blank", "Handled as"], _blanks.Select(Row)) { TextColumns = 3 });

        int cells = _blanks[0].ByStudyAndArm.Count;
        bool isShort = cells <= ShortTable && _blanks.Length <= CovariatesInATable;
        page.Folded("Blanks by study and arm", ByStudyAndArm, isShort);
        if (cells > MostCells || fit.Summary.Blanks.Count > MostCovariates)
        {
            page.Paragraph("summary.json has the covariates and studies not shown here.", "quiet");
        }
    }

    private static string Count(int blank, int rows) =>
        blank == 0 ? "0" : $"{blank:N0} ({(blank * 200 < rows ? "under 1%" : $"{(double)blank / rows:0%}")})";

    private static string Handling(BlankCovariate blank)
    {
        string filled = blank.IsModelled ? "Filled in from the other covariates." : "Its mean, or its commonest level.";
        string telling = blank.ModifiesEffect ? " Being blank may itself change the effect." : "";
        string wild = blank.WildRows > 0 ? $" Wild values taken as blank: {blank.WildRows:N0}." : "";
        return filled + telling + wild;
    }

    private string Method()
    {
        // What the fit knew, which may be less than the report was told.
        bool areAllTrials = fit.Summary.Randomised.Count == fit.Summary.Studies.Count;
        string arms = areAllTrials
            ? "Randomised arms are taken to be alike in what is blank."
            : "Where treatment was not randomised, the arms are taken to differ in what is blank as they do in what "
                + "was measured, and the averages' intervals allow for the error in that.";
        return "No one was left out for a blank covariate. Blanks were filled in from a normal model of the covariates "
            + $"and the outcome, with means by study and arm. {arms} This holds if values are missing at random: "
            + "being blank may depend on the study, the arm, the outcome or other covariates, but not on the value.";
    }

    private string[] Row(BlankCovariate blank) =>
        [fit.Names.Column(blank.Name), Count(blank.Rows, fit.Summary.Rows), Handling(blank)];

    private void ByStudyAndArm()
    {
        foreach (BlankCovariate[] some in _blanks.Chunk(CovariatesInATable))
        {
            string[] CellRow(BlankCount cell, int place) =>
                [
                    fit.Names.Study(cell.Study),
                    fit.Names.Arm(cell.Arm),
                    $"{cell.Rows:N0}",
                    .. some.Select(blank => Count(blank.ByStudyAndArm[place].Blank, cell.Rows)),
                ];

            string[] header = ["Study", "Arm", "People", .. some.Select(blank => fit.Names.Column(blank.Name))];
            IEnumerable<string[]> rows = some[0].ByStudyAndArm.Take(MostCells).Select(CellRow);
            page.Table(new Table("blanks by study", header, rows) { TextColumns = 2 });
        }
    }
}
