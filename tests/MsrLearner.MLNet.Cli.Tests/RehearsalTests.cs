namespace MsrLearner.MLNet.Cli.Tests;

public class RehearsalTests
{
    // Nothing waits for it in a real run, so a failure there would only make fits slower.
    [Fact]
    public void ItGetsAsFarAsTheReportAndTheModel() => Assert.InRange(Rehearsal.OfFit(), 20_000, 1_000_000);

    [Fact]
    public void ItScoresEveryone() => Assert.Equal(120, Rehearsal.OfScoring());
}
