using System.Globalization;

namespace MsrLearner.MLNet.Tests;

public class NoticeTests
{
    private static readonly OptionName s_time = new("Time");

    [Fact]
    public void AFrontEndWordsTheOptionsAndLeavesUsersTextAlone()
    {
        string column = "`Time`";
        Notice cure = $"Name it in {s_time}.";
        Notice notice = $"The column '{column}' is odd. " + $"{cure}";

        Assert.Equal("The column '`Time`' is odd. Name it in `Time`.", notice.ToString());
        Assert.Equal("The column '`Time`' is odd. Name it in --time.", notice.ToString(_ => "--time"));
    }

    [Fact]
    public void NumbersAreTheSameInEveryCulture()
    {
        CultureInfo.CurrentCulture = new CultureInfo("de-DE");
        double share = 0.256;

        Assert.Equal("It is 0.26.", new InvalidInputException($"It is {share:F2}.").Message);
    }

    [Fact]
    public void AFindingsNoticeFollowsItsTextAndIsNoPartOfItsValue()
    {
        var finding = DataFinding.Of(FitWarningKind.Censoring, "Seen.", "Matters.", $"Set {s_time}.");
        var warning = FitWarning.Of(finding);

        Assert.Equal([s_time], warning.AsNotice().Options);
        Assert.Equal(new FitWarning(FitWarningKind.Censoring, "Seen. Matters. Set `Time`."), warning);
        Assert.Equal("Seen. Matters. Ask.", (finding with { Cure = "Ask." }).AsNotice().ToString());
    }

    [Fact]
    public void TheLibraryNamesNoOptionThatOnlyTheFileReaderHas()
    {
        Row[] rows = new Network { Rows = 200 }.Draw(1);

        var error = Assert.Throws<InvalidInputException>(() =>
            Fit(rows, LinearNuisances with { Columns = new() { Treatment = "Arm" } })
        );

        Assert.Contains("keep two with a filter on the rows", error.Message, StringComparison.Ordinal);
        Assert.Equal(["ControlValue", "Arms"], error.Notice.Options.Select(option => option.Name));
    }
}
