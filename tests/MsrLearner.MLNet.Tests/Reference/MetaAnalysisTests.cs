using System.Globalization;
using MsrLearner.MLNet.Method.Summaries;
using MsrLearner.MLNet.Regression.Design;

namespace MsrLearner.MLNet.Tests;

/// <summary>Against metafor, on the same estimates.</summary>
public class MetaAnalysisTests
{
    private const double Tolerance = 1e-6;

    private static readonly ILookup<double, ArmMean> s_byStudy = Lines("meta.csv")
        .Select(cells => Array.ConvertAll(cells, Number))
        .ToLookup(cells => cells[0], cells => new ArmMean((int)cells[1], cells[2], cells[3], cells[4]));

    [Theory]
    [InlineData("mean", 1)]
    [InlineData("alike", 0.1)]
    public void TheMeanHasHartungAndKnappsIntervalAndNoNarrower(string name, double scale) =>
        Matches(name, Heterogeneity.Of(Studies(new Contrast(1, 0), scale), OutcomeKind.Of(null, false))!.Mean!);

    [Fact]
    public void TheTrendAcrossStudiesIsAMetaRegression()
    {
        double[] ages = [.. s_byStudy.Select(study => study.First().Age)];

        Matches("trend", Trends.Of("age", within: null, Studies(new Contrast(1, 0)), ages).Across!);
    }

    [Fact]
    public void ANetworksMeanAndItsSplitAllowForStudiesOfThreeArms()
    {
        Contrast[] pairs = [new(1, 0), new(2, 0), new(2, 1)];

        var network = new NetworkMeans(
            3,
            pairs.ToDictionary(pair => pair, IReadOnlyList<StudySummary> (pair) => Studies(pair))
        );

        Matches("network", network.Mean(new Contrast(2, 0))!);
        Assert.Equal(Expected("gap")[4], network.Inconsistency(new Contrast(1, 0))!.PValue, Tolerance);
    }

    private static void Matches(string name, Estimate found) =>
        Close(Expected(name)[..4], [found.Value, found.StandardError, found.Lower, found.Upper], Tolerance);

    private static double[] Expected(string name) =>
        Array.ConvertAll(Lines("meta_expected.csv").Single(cells => cells[0] == name)[1..], Number);

    private static StudySummary[] Studies(Contrast pair, double scale = 1) =>
        [.. s_byStudy.Select(study => Summary($"{study.Key}", [.. study], pair, scale))];

    private static StudySummary Summary(string name, ArmMean[] arms, Contrast pair, double scale)
    {
        ArmMean? first = Array.Find(arms, own => own.Arm == pair.Arm);
        ArmMean? second = Array.Find(arms, own => own.Arm == pair.Against);
        double? effect = scale * (first?.Mean - second?.Mean);
        return new StudySummary
        {
            Name = name,
            Rows = 100,
            Treated = 50,
            IndependentUnits = 100,
            AverageEffect = new Estimate(effect ?? 0, Math.Sqrt(first?.Variance + second?.Variance ?? 1), 0, 0),
            IsBorrowed = effect is null,
            OverlapWithOthers = 1,
            TreatedByPropensity = [],
            ControlByPropensity = [],
        };
    }

    private static IEnumerable<string[]> Lines(string file) =>
        File.ReadLines(Path.Combine(AppContext.BaseDirectory, "Reference", file))
            .Skip(1)
            .Select(line => line.Split(','));

    private static double Number(string text) => double.Parse(text, CultureInfo.InvariantCulture);

    private sealed record ArmMean(int Arm, double Age, double Variance, double Mean);
}
