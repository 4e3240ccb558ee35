using System.Text.Json.Nodes;

namespace Grid.Tests;

/// <summary>
/// Sensitivity and subgroups rest on the studies that have both arms. In a network with a loop, their average is not
/// the headline, and wherever it appears it must say so.
/// </summary>
public class DirectEvidenceTests : GridChecks
{
    private const string ConfoundingHeading = "Could hidden confounding explain it?";

    [Theory]
    [MemberData(nameof(UnanchoredCases))]
    public void TheSummaryNamesEachArmsKindOfEvidence(int number) => CheckEachArm(number, (fit, arm) =>
        {
            if (fit.Design.HasSeveralArms)
            {
                string expected = fit.Design.Evidence[arm].ToString().ToLowerInvariant();
                Assert.Equal(expected, (string?)fit.SummaryOf(arm)["evidence"]);
                Assert.Equal(expected, (string?)fit.ComparisonOf(arm)["evidence"]);
            }
        });

    [Theory]
    [MemberData(nameof(UnanchoredCases))]
    public void WithOnlyDirectEvidenceTheDirectAverageIsTheHeadline(int number) => CheckEachArm(number, (fit, arm) =>
        {
            if (fit.Design.HasSeveralArms && IsHeadlineDirect(fit, arm))
            {
                Average.From(fit.ComparisonOf(arm)["direct"]).AssertSameAs(fit.HeadlineOf(arm));
            }
        });

    // The checks below pass over a missing sensitivity, so this one says when there must be one.
    [Theory]
    [MemberData(nameof(UnanchoredCases))]
    public void ConfoundingIsWeighedExactlyWhereAnUnmarkedStudyHasBothArms(int number) =>
        CheckEachArm(number, (fit, arm) =>
        {
            bool isExposed = fit.Design.Studies.Any(study =>
                study.Arms.Contains(arm)
                && study.Arms.Contains(Design.Control)
                && !fit.Scenario.Randomised.Contains(study.Name)
            );

            Assert.Equal(isExposed, fit.SummaryOf(arm)["sensitivity"] is not null);
            if (isExposed)
            {
                Assert.NotNull(fit.ReportOn(arm).Section(ConfoundingHeading));
            }
        });

    [Theory]
    [MemberData(nameof(UnanchoredCases))]
    public void SensitivityBoundsSurroundTheDirectAverage(int number) => CheckEachArm(number, (fit, arm) =>
        {
            foreach (JsonNode sensitivity in SensitivitiesOf(fit, arm))
            {
                JsonNode bounds = sensitivity["bounds"]!;
                double middle = ((double)bounds["lower"]! + (double)bounds["upper"]!) / 2;
                Assert.Equal(DirectAverage(fit, arm).Estimate, middle, tolerance: 1e-9);
            }
        });

    [Theory]
    [MemberData(nameof(UnanchoredCases))]
    public void SensitivitySaysWhichAverageItDescribes(int number) => CheckEachArm(number, (fit, arm) =>
        {
            foreach (JsonNode sensitivity in SensitivitiesOf(fit, arm))
            {
                Assert.Equal(IsHeadlineDirect(fit, arm) ? "all" : "direct", (string?)sensitivity["evidence"]);
                Average.From(sensitivity["average_effect"]).AssertSameAs(DirectAverage(fit, arm));
            }
        });

    [Theory]
    [MemberData(nameof(UnanchoredCases))]
    public void TheConfoundingSectionSaysWhenItUsesDirectEvidenceAlone(int number) => CheckEachArm(number, (fit, arm) =>
        {
            if (fit.SummaryOf(arm)["sensitivity"] is not null)
            {
                ReportPart section = fit.ReportOn(arm).Section(ConfoundingHeading)!;
                section.AssertSaysExactlyWhen(!IsHeadlineDirect(fit, arm), "direct evidence alone");
            }
        });

    [Theory]
    [MemberData(nameof(UnanchoredCases))]
    public void TheSubgroupSectionSaysWhenItUsesDirectEvidenceAlone(int number) =>
        CheckEachArm(number, (fit, arm) =>
            SubgroupSection(fit, arm)?.AssertSaysExactlyWhen(!IsHeadlineDirect(fit, arm), "direct evidence alone")
        );

    [Theory]
    [MemberData(nameof(UnanchoredCases))]
    public void TheSubgroupPlotSaysEveryoneOnlyOfTheHeadline(int number) => CheckEachArm(number, (fit, arm) =>
        {
            if (SubgroupSection(fit, arm) is { } section)
            {
                string[] labels = ["Everyone", "Direct evidence"];
                string expected = IsHeadlineDirect(fit, arm) ? "Everyone" : "Direct evidence";
                Assert.Equal([expected], labels.Where(section.HasLabel));
            }
        });

    private static bool IsHeadlineDirect(FittedCase fit, string arm) => fit.Design.Evidence[arm] == ArmEvidence.Direct;

    private static Average DirectAverage(FittedCase fit, string arm) =>
        IsHeadlineDirect(fit, arm) ? fit.HeadlineOf(arm) : Average.From(fit.ComparisonOf(arm)["direct"]);

    // With several arms, the first also has the sensitivity at the top of summary.json.
    private static IEnumerable<JsonNode> SensitivitiesOf(FittedCase fit, string arm)
    {
        JsonNode? own = fit.SummaryOf(arm)["sensitivity"];
        JsonNode? atTheTop = arm == fit.Design.TreatedArms[0] ? fit.Summary["sensitivity"] : null;
        return new[] { own, atTheTop }.OfType<JsonNode>();
    }

    /// <returns>Null for an arm that never meets the control, which has no subgroups.</returns>
    private static ReportPart? SubgroupSection(FittedCase fit, string arm)
    {
        ReportPart? section = fit.ReportOn(arm).Section("The average effect in subgroups");
        Assert.Equal(fit.Design.Evidence[arm] != ArmEvidence.Indirect, section is not null);
        return section;
    }
}
