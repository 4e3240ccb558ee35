namespace MsrLearner.MLNet.Reports.Tests;

public class RandomisationSentenceTests
{
    private const string Every = "Treatment was randomised in every study";
    private const string Unless = "Where treatment was not randomised, this is a causal effect only if";

    [Theory]
    [InlineData("AB AB", "s0 s1", true)]
    [InlineData("AB AB", "s0", false)]
    [InlineData("AB AB", "", false)]
    [InlineData("AB BC", "s0 s1", true)]
    [InlineData("AB BC", "s0", false)]
    [InlineData("AB AC BC", "s0 s1", false)]
    [InlineData("AB B", "s0", false)]
    public void EveryStudyIsCalledRandomisedOnlyIfEachIsMarked(string studies, string marked, bool isEvery)
    {
        var options = new ReportOptions { Randomised = marked.Split(' ', StringSplitOptions.RemoveEmptyEntries) };

        Report report = new Design { Studies = studies.Split(' ') }.Report(options);

        report.Says(isEvery ? Every : Unless).DoesNotSay(isEvery ? Unless : Every);
    }

    [Fact]
    public void AKnownPropensityCountsAsRandomisation()
    {
        var design = new Design();
        design = design with
        {
            CrossFit = design.CrossFit with { KnownPropensities = new Dictionary<string, double> { ["s0"] = 0.5 } },
        };

        design.Report(new() { Randomised = ["s1"] }).Says(Every).DoesNotSay("Could hidden confounding explain it?");
        design.Report().Says("Could hidden confounding explain it?", "A hidden factor would have to").DoesNotSay(Every);
    }

    [Theory]
    [InlineData(0.1, "could move it to", "could reverse it")]
    [InlineData(0.5, "could reverse it, to -", "could move it")]
    public void AConfounderThatCouldChangeTheSignIsSaidTo(double selection, string said, string notSaid) =>
        new Design { Selection = selection, Rows = 2000 }
            .Report()
            .Says(said)
            .DoesNotSay(notSaid);

    [Theory]
    [InlineData("AB BC", true)]
    [InlineData("ABC ABC", false)]
    public void RandomisationIsNotSaidToProtectIndirectEvidence(string studies, bool isIndirect)
    {
        Report report = new Design { Studies = studies.Split(' ') }.Report(new() { Randomised = ["s0", "s1"] });

        Assert.Equal(
            isIndirect,
            report.Text.Contains("Randomisation does not protect indirect evidence.", StringComparison.Ordinal)
        );
    }

    [Theory]
    [InlineData(0, "The data cannot tell them apart", "They disagree")]
    [InlineData(2, "They disagree", "The data cannot tell them apart")]
    public void ATrialIsSetAgainstARegistry(double bias, string said, string notSaid) =>
        new Design { BiasInLastStudy = bias }
            .Report(new() { Randomised = ["s0"] })
            .Says(said)
            .DoesNotSay(notSaid);
}
