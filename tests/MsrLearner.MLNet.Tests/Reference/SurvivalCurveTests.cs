using System.Globalization;

namespace MsrLearner.MLNet.Tests;

/// <summary>Against R's survfit.</summary>
public class SurvivalCurveTests
{
    [Theory]
    [InlineData("plain")]
    [InlineData("clustered")]
    [InlineData("competing")]
    public void RisksIntervalsAndNumbersAtRiskMatchAtRoundTimes(string name)
    {
        var columns = new CausalColumns
        {
            Cluster = name == "clustered" ? "Cluster" : null,
            ExampleWeight = name == "clustered" ? "Weight" : null,
            TimeToEvent = new()
            {
                Time = "Time",
                Horizon = 9,
                Competing = name == "competing" ? 2 : null,
            },
        };
        Row RowOf(double[] cells, bool isTreated) =>
            new()
            {
                Study = "only",
                Features = [(float)cells[3]],
                Treatment = isTreated,
                Time = cells[0],
                Label = name == "competing" || cells[1] == 1 ? cells[1] : 0,
                Cluster = (int)cells[2],
                Weight = (float)cells[3],
            };
        double[][] people = [.. Lines("curves.csv").Select(Numbers)];
        Row[] rows = [.. people.Select(cells => RowOf(cells, false)), .. people.Select(cells => RowOf(cells, true))];

        SurvivalCurve curve = Fit(rows, LinearNuisances with { Columns = columns }).Model.Summary.SurvivalCurves[0];

        Close(
            Lines("curves_expected.csv").Where(cells => cells[0] == name).SelectMany(cells => Numbers(cells[1..])),
            curve
                .AtRoundTimes.Skip(1)
                .SelectMany(at => new[] { at.Time, at.Risk, at.Lower!.Value, at.Upper!.Value, at.AtRisk }),
            1e-6
        );
    }

    private static double[] Numbers(string[] cells) =>
        Array.ConvertAll(cells, cell => double.Parse(cell, CultureInfo.InvariantCulture));

    private static IEnumerable<string[]> Lines(string file) =>
        File.ReadLines(Path.Combine(AppContext.BaseDirectory, "Reference", file))
            .Skip(1)
            .Select(line => line.Split(','));
}
