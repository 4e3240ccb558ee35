namespace MsrLearner.MLNet.Reports.Tests;

public class SiteSentenceTests
{
    private static readonly Design s_four = new() { Studies = ["AB", "AB", "AB", "AB"], Better = Better.Higher };

    [Fact]
    public void SeveralStudiesGetBothAveragesBothTrendsAndACheckOnEachLeftOut() =>
        s_four
            .Report()
            .Says("for the people in these studies", "random-effects mean", "people of the same study")
            .Says("Trends within and across studies", "In 4 of 4, the two are as close")
            .DoesNotSay("these studies only", "Two studies cannot");

    [Fact]
    public void OneStudyGetsNoneOfThat() =>
        new Design { Studies = ["AB"] }
            .Report()
            .DoesNotSay("typical study", "of the same study", "across studies", "left out, and");

    [Fact]
    public void TwoStudiesSayThatANewOneCannotBeForeseen() =>
        new Design()
            .Report()
            .Says("Two studies cannot show how far a new one would differ")
            .DoesNotSay("left out, and");

    [Fact]
    public void AnAverageThatOneStudyCarriesIsNotAdviceForEveryone() =>
        (s_four with { BiasInLastStudy = 8 })
            .Report()
            .Says("raises y", "That is shown for these studies only", "No arm is shown to be best for everyone")
            .DoesNotSay("Give everyone");

    [Fact]
    public void AConflictThatOnlyTheReportKnowsOfSaysThatTheRuleRestsOnBoth() =>
        new Design { BiasInLastStudy = 3, Better = Better.Higher }
            .Report(new ReportOptions { Randomised = ["s0"] })
            .Says("They disagree", "The rule rests on both");

    [Fact]
    public void ANetworkThatDrawsOnARegistrySaysSoBesideItsHeadline() =>
        new Design { Studies = ["AB", "AC", "BC"] }
            .Report(new ReportOptions { Randomised = ["s0", "s1"] })
            .Says("Some arms' averages draw on such studies through other arms");
}
