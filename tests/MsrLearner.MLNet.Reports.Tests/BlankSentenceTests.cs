namespace MsrLearner.MLNet.Reports.Tests;

public class BlankSentenceTests
{
    private static readonly Design s_gappy = new() { IsSexBlank = row => row % 2 == 1 };

    [Fact]
    public void BlanksAreCountedByStudyAndArmAndTheirHandlingIsSaid()
    {
        Report report = s_gappy
            .Report()
            .Says("What was not measured?", "300 (50%)", "(100%)", "Filled in from the other covariates")
            .Says("Where treatment was not randomised, the arms are taken to differ", "missing at random");

        var cells = report.Json["blanks"]![0]!["by_study_and_arm"]!.AsArray();
        Assert.Equal(["s0 A", "s0 B", "s1 A", "s1 B"], cells.Select(cell => $"{cell!["study"]} {cell["arm"]}"));
        Assert.Equal(
            [0, 0, (int)cells[2]!["rows"]!, (int)cells[3]!["rows"]!],
            cells.Select(cell => (int)cell!["blank"]!)
        );
    }

    [Fact]
    public void ArmsAreSaidToBeAlikeOnlyIfTheFitTookThemSo()
    {
        const string Alike = "Randomised arms are taken to be alike";

        (s_gappy with { CrossFit = s_gappy.CrossFit with { Randomised = ["s0", "s1"] } }).Report().Says(Alike);
        s_gappy.Report(new ReportOptions { Randomised = ["s0", "s1"] }).DoesNotSay(Alike);
    }

    [Fact]
    public void CompleteDataHasNoSuchSection() => new Design().Report().DoesNotSay("What was not measured?");
}
