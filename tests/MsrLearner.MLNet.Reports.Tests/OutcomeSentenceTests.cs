namespace MsrLearner.MLNet.Reports.Tests;

public class OutcomeSentenceTests
{
    private const string Censoring = "those who were censored had the same outlook";
    private const string Missing = "missing outcomes are like those seen";

    [Fact]
    public void ANumberIsInItsOwnUnits() =>
        new Design()
            .Report()
            .Says("Effects are in units of y.", "Effect on y")
            .DoesNotSay("percentage points", "Follow-up", Censoring, Missing);

    [Fact]
    public void AYesOrNoIsInPercentagePointsOfItsEvent() =>
        new Design { Columns = Design.Roles with { Label = "yes" } }
            .Report(new() { Event = "cured" })
            .Says(
                "raises the chance that yes = cured from",
                "percentage points (95% interval",
                "Effect (percentage points)"
            )
            .DoesNotSay("units of", "Follow-up");

    [Fact]
    public void AdjustedOutcomesAreCountedAndTheirAssumptionStated()
    {
        Report report = new Design
        {
            Columns = Design.Roles with { Label = "gappy", AdjustMissingOutcomes = true },
        }.Report();

        report.Says($"The 86 {Missing}", "Being missing").DoesNotSay(Censoring);
        Assert.Contains("86 missing outcomes adjusted for", report.Digest.Heading[^1], StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(SurvivalMeasure.Risk, false, "the risk of event within 100 days", "percentage points")]
    [InlineData(SurvivalMeasure.Risk, true, "the risk of cause within 100 days", "percentage points")]
    [InlineData(SurvivalMeasure.RestrictedMean, false, "the time without event within 100 days", "days")]
    [InlineData(SurvivalMeasure.RestrictedMean, true, "the time within 100 days that is not lost to cause", "days")]
    public void ATimeNamesItsMeasureHorizonAndEstimator(
        SurvivalMeasure measure,
        bool competes,
        string outcome,
        string unit
    )
    {
        var time = new TimeToEvent
        {
            Time = "days",
            Horizon = 100,
            Measure = measure,
            Competing = competes ? 2 : null,
        };
        string[] withCompeting = ["Aalen–Johansen", "the competing event", "With the event (%)"];
        string[] without = ["Kaplan–Meier", "Event-free (%)"];

        Report report = new Design
        {
            Columns = Design.Roles with { Label = competes ? "cause" : "event", TimeToEvent = time },
        }.Report();

        report.Says(outcome, $"Effects are in {unit}.", Censoring, "By the horizon of 100").DoesNotSay(Missing);
        report.Says(competes ? withCompeting : without).DoesNotSay(competes ? without : withCompeting);
    }

    [Fact]
    public void AnEffectIsCalledAGainOnlyOnceItsDirectionIsKnown()
    {
        Report unknown = new Design().Report();
        Report lower = new Design { Better = Better.Lower }.Report();
        Report higher = new Design { Better = Better.Higher }.Report();
        double Area(Report report, string name) => (double)report.Json[name]!["estimate"]!;

        unknown.Says("largest predicted effect first").DoesNotSay(" gain", "Whom to treat");
        Assert.Null(unknown.Json["gain_area"]);
        lower.Says("largest predicted gain first", "Lower is better", "Give everyone arm = A.");
        higher.Says("largest predicted gain first", "Higher is better");
        Assert.Equal(Area(higher, "toc_area"), Area(higher, "gain_area"));
        Assert.Equal(Area(higher, "toc_area"), Area(lower, "toc_area"));
        Assert.NotEqual(Area(lower, "toc_area"), Area(lower, "gain_area"));
        lower.Says(FormattableString.Invariant($"The area under the curve is {Area(lower, "gain_area"):F3} "));
    }
}
