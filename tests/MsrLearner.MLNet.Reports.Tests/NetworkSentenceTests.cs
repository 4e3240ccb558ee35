using System.Text.Json.Nodes;

namespace MsrLearner.MLNet.Reports.Tests;

public class NetworkSentenceTests
{
    private const string DirectAlone = "This rests on direct evidence alone";
    private const string Transitivity = "An indirect comparison needs each arm's effect to be the same";

    private static readonly ReportOptions s_bySex = new() { Subgroups = [new("sex")] };

    [Fact]
    public void TwoArmsHaveOneAverageAndNoNetwork()
    {
        Report report = new Design().Report(s_bySex);

        report.Says("On average, arm = B (against A) raises y", "Everyone", "One effect for everyone, under each way");
        report.DoesNotSay(DirectAlone, Transitivity, "The arms and how they meet", "is defined for two arms");
        Assert.True(JsonNode.DeepEquals(report.Json["average_effect"], report.Json["sensitivity"]!["average_effect"]));
        Assert.Equal("all", (string?)report.Json["sensitivity"]!["evidence"]);
    }

    [Fact]
    public void ArmsThatShareEveryStudyNeedNoIndirectEvidence() =>
        new Design { Studies = ["ABC", "ABC"] }
            .Report(s_bySex)
            .Says("Against arm = A (", "each arm's average change in y", "Everyone", "is defined for two arms")
            .DoesNotSay(DirectAlone, Transitivity, "indirect evidence alone", "On average, arm = B (against A) lowers");

    [Fact]
    public void AChainSaysWhichArmIsIndirect()
    {
        Report report = new Design { Studies = ["AB", "BC"] }.Report(s_bySex);
        JsonNode ofB = report.Json["comparisons"]![0]!;

        report.Says(
            ", from indirect evidence alone",
            "This is indirect: no study has both arms.",
            "cannot be checked, since no study has both arms.",
            "No pair of arms has both direct and indirect evidence",
            "lacks an arm",
            Transitivity
        );
        report.DoesNotSay(DirectAlone);
        Assert.True(JsonNode.DeepEquals(ofB["direct"], ofB["average_effect"]));
    }

    [Fact]
    public void ALoopSaysThatSubgroupsAndSensitivityAreOfTheDirectEvidence()
    {
        Report report = new Design { Studies = ["AB", "AC", "BC"], BiasInLastStudy = 1 }.Report(s_bySex);
        JsonNode json = report.Json;

        report.Says(DirectAlone, "Direct evidence", "a small p-value says that they disagree").DoesNotSay("Everyone");
        Assert.True(JsonNode.DeepEquals(json["comparisons"]![0]!["direct"], json["sensitivity"]!["average_effect"]));
        Assert.False(JsonNode.DeepEquals(json["average_effect"], json["sensitivity"]!["average_effect"]));
        Assert.Equal("direct", (string?)json["sensitivity"]!["evidence"]);
        Assert.Equal("direct", (string?)json["subgroups"]![0]!["evidence"]);
    }

    [Fact]
    public void AStudyOfThreeArmsBesideOneOfTwoMovesTheHeadlineWithoutALoop() =>
        new Design { Studies = ["ABC", "AB"], BiasInLastStudy = 2 }
            .Report(s_bySex)
            .Says(DirectAlone, "also draws on comparisons with the other arms");

    [Theory]
    [InlineData("AB,AC,BC", "s0", "for this arm that is randomised.")]
    [InlineData("AB,BC", "s0", "this arm has none.")]
    [InlineData("AB,AC,BC", "s0,s1,s2", null)]
    [InlineData("AB,AC", "s0", null)]
    public void AHeadlineThatNoSensitivityAnalysisCoversSaysSo(string studies, string randomised, string? reason)
    {
        const string NotKnown = "how far the headline could move is not known";
        var options = new ReportOptions { Randomised = randomised.Split(',') };

        Report report = new Design { Studies = studies.Split(',') }.Report(options);

        _ = reason is null ? report.DoesNotSay(NotKnown) : report.Says(NotKnown, reason);
    }

    [Fact]
    public void AStudyWithBothArmsButNoOutcomesIsNotDenied()
    {
        // Every seventh row lacks its outcome, which is the whole of the first of seven studies.
        var design = new Design
        {
            Studies = ["AC", "AB", "AB", "AB", "BC", "BC", "BC"],
            Columns = Design.Roles with { Label = "gappy", AdjustMissingOutcomes = true },
        };

        design.Report().Says("no study with both arms saw enough of their outcomes").DoesNotSay("no study has both");
    }

    [Fact]
    public void AClearInconsistencyIsNotGivenAChanceOfZero() =>
        new Design { Studies = ["AB", "AC", "BC"], BiasInLastStudy = 4 }
            .Report()
            .Says("disagree by more than chance within the studies (p < 0.001)");

    [Fact]
    public void ChecksOnNewRowsSayThatTheirAverageIsNotTheHeadline()
    {
        ITransformer model = new Design().Fit();
        IDataView newRows = new Design { Seed = 2 }.Data();
        ReportOptions options = s_bySex with { Evaluation = new MLContext(0).Causal().Evaluate(model, newRows) };

        var report = new Report(new EffectReport(model, newRows, options));

        report.Says("This rests on the rows that the model was checked on", "The rows checked").DoesNotSay("Everyone");
        Assert.Equal("other_rows", (string?)report.Json["sensitivity"]!["evidence"]);
    }
}
