namespace MsrLearner.MLNet.Tests;

public class ClippingTests
{
    [Fact]
    public void MoreSplitsNeverHideAClippedRow()
    {
        Row[] rows = new World { Propensity = (x, _) => 1 / (1 + Math.Exp(-3.5 * x[0])) }.Draw(1);
        int Clipped(int repeats) =>
            Fit(rows, LinearNuisances with { Repeats = repeats }).Model.Summary.Nuisances.ClippedRows;

        // Every run has the same first split.
        int ofOneSplit = Clipped(1);

        Assert.InRange(ofOneSplit, 30, 200);
        Assert.InRange(Clipped(6), ofOneSplit, 2 * ofOneSplit);
    }
}
