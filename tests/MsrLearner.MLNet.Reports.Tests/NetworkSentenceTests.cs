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
            .Says("Against arm = A, each arm's average change in y", "Everyone", "is defined for two arms")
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
            "A grey study lacks an arm",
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
