namespace MsrLearner.MLNet.Reports.Tests;

public class StudySentenceTests
{
    [Theory]
    [InlineData(1, "600 people in one study.", "On average, arm = B")]
    [InlineData(2, "600 people in 2 studies.", "with 2 studies, only a large difference would show.")]
    [InlineData(3, "600 people in 3 studies.", "A new study's average would probably lie from")]
    public void WhatIsSaidOfTheStudiesFollowsTheirNumber(int count, string size, string between)
    {
        Report report = new Design { Studies = [.. Enumerable.Repeat("AB", count)] }.Report();

        report.Says(size, between).DoesNotSay("A study without a line", "borrowed");
        Assert.Equal(count > 1, report.Text.Contains("Overlap between studies runs", StringComparison.Ordinal));
        Assert.Equal(count > 2, report.Text.Contains("A new study", StringComparison.Ordinal));
    }

    [Fact]
    public void StudiesThatDifferAreSaidTo() =>
        new Design { BiasInLastStudy = 2 }
            .Report()
            .Says("The studies' average effects differ by more than chance");

    [Fact]
    public void AStudyWithOneArmIsShownAsBorrowing() =>
        new Design { Studies = ["AB", "B"] }
            .Report()
            .Says("borrowed", "lacks an arm", "A study without a line", "Read the warning below");

    [Fact]
    public void ClustersReplaceTheIndependenceOfPeople()
    {
        const string OfPeople = "People are independent.";
        const string OfWards = "People with different values of ward are independent.";

        new Design().Report().Says(OfPeople).DoesNotSay(OfWards);
        new Design { Columns = Design.Roles with { Cluster = "ward" } }
            .Report()
            .Says(OfWards)
            .DoesNotSay(OfPeople);
    }

    [Fact]
    public void PoorOverlapComesBeforeEveryFinding()
    {
        const string Caution = "Do not rely on these results";
        Report report = new Design { Selection = 3 }.Report();

        report.Says(Caution);
        Assert.StartsWith(Caution, report.Digest.Conclusion, StringComparison.Ordinal);
        new Design().Report().DoesNotSay(Caution);
    }

    [Theory]
    [InlineData(1, "4 folds, one split, seed 7")]
    [InlineData(2, "4 folds, 2 splits, seed 7")]
    public void TheSettingsAreThoseOfTheFit(int repeats, string settings)
    {
        var design = new Design();

        (design with { CrossFit = design.CrossFit with { Folds = 4, Repeats = repeats, Seed = 7 } })
            .Report()
            .Says(settings);
    }

    [Fact]
    public void AFederatedFitSaysWhatItCouldNotCheck()
    {
        var analysis = new FederatedAnalysis
        {
            Columns = Design.Roles with { ControlValue = null, TreatedValue = "B" },
            Covariates = ["x", "sex"],
        };
        var coordinator = new FederatedCoordinator(analysis);
        string[] names = ["north", "south"];
        FederatedSite[] sites =
        [
            .. names.Select(
                (name, k) =>
                    new FederatedSite(name, new Design { Seed = k, Rows = 200 }.Data(), analysis, new Design().CrossFit)
            ),
        ];
        List<System.Text.Json.Nodes.JsonNode> requests = [];
        SiteAnswers[] answers = [.. names.Select(name => new SiteAnswers(name, []))];
        for (int round = 1; round <= FederatedAnalysis.Rounds; round++)
        {
            if (round > 1)
            {
                requests.Add(coordinator.Request(requests, answers));
            }

            answers =
            [
                .. answers.Zip(sites, (own, site) => own with { Bodies = [.. own.Bodies, site.Answer(requests).Body] }),
            ];
        }

        var report = new Report(EffectReport.WithoutRows(coordinator.Finish(requests, answers, leftOut: []).Model));

        report.Says(
            "on held-out sites",
            "leave-one-site-out",
            "Guarded for sharing",
            "needs every study's rows",
            "each site's own"
        );
        report.DoesNotSay("a saved model does not keep", "is defined for two arms", "Baseline covariates");
    }

    [Fact]
    public void OptionsAreWordedByTheApplicationInEitherWay()
    {
        const string Sentence = "once it is named in ";
        var finding = DataFinding.Of(
            FitWarningKind.Duplicates,
            "Seen.",
            "Matters.",
            $"Use {new OptionName("Arms") { Words = "a filter" }}."
        );
        var given = new ReportOptions { Findings = [finding], Warnings = [finding.ToString()] };

        new Design().Report(given).Says(Sentence + "`Randomised`.", "Use a filter.", "None but those at the top.");
        new Design()
            .Report(given with { OptionWords = option => $"[{option.Name}]" })
            .Says(Sentence + "[Randomised].", "Use [Arms].", "None but those at the top.");
        new Design()
            .Report(given with { Reword = text => text.Replace('`', '*') })
            .Says(Sentence + "*Randomised*.", "Use *Arms*.");
    }
}
