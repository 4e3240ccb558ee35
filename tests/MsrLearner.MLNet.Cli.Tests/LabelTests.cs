namespace MsrLearner.MLNet.Cli.Tests;

public class LabelTests : Tool
{
    private static readonly string[] s_labels =
    [
        "--label",
        "y=pain at 6 weeks",
        "arm=analgesic",
        "arm:1=ibuprofen",
        "arm:0=placebo",
        "AGE=Age (years)",
        "smoker:Café only=social smoker",
        "site:Zürich=Universitätsspital",
    ];

    private string Page => System.Net.WebUtility.HtmlDecode(File.ReadAllText(In("out/report.html")));

    [Fact]
    public void LabelsChangeTheWordsAndNoResult()
    {
        Fit(Clean(), "--better", "higher").Succeeds();
        (string summary, string predicted) = (Summary.ToJsonString(), Predict(Clean()).Output);

        Outcome fit = Fit(Clean(), ["--better", "higher", .. s_labels]).Succeeds();

        Assert.Contains(" with ibuprofen.", fit.Output, StringComparison.Ordinal);
        AssertPageSays(
            "The effect of analgesic on pain at 6 weeks",
            "ibuprofen (against placebo) raises pain at 6 weeks",
            "Give everyone ibuprofen.",
            ">Age (years)",
            "social smoker",
            ">Universitätsspital<"
        );
        Assert.Equal((summary, predicted), (Summary.ToJsonString(), Predict(Clean()).Output));
    }

    [Theory]
    [InlineData("agee=Age", "Did you mean 'age'?")]
    [InlineData("arm:2=high dose", "no value '2' in 'arm'")]
    [InlineData("smoker:nevr=No", "Did you mean 'never'?")]
    [InlineData("age:old=Old", "holds numbers")]
    [InlineData("age=", "COLUMN=TEXT")]
    [InlineData("age", "COLUMN=TEXT")]
    [InlineData("arm:0=drug|arm:1=drug", "could not tell them apart")]
    [InlineData("age=Age|age=Years", "Keep one")]
    public void ALabelThatCannotBeMeantIsRefused(string labels, string cause) =>
        Fit(Clean(), ["--label", .. labels.Split('|')]).IsRefused("--label", cause);

    // The label of age is too long for a SAS file's header, which puts it in a section of its own.
    [Theory]
    [InlineData("titled.dta")]
    [InlineData("titled.sav")]
    [InlineData("titled.xpt")]
    public void AFilesOwnLabelsAreTheDefault(string file)
    {
        string path = Path.Combine(AppContext.BaseDirectory, "Files", file);

        Fit(path).Succeeds();
        AssertPageSays(
            "The effect of Allocated drug on Pain score",
            "Age in completed years on the day of randomisation"
        );

        Fit(path, "--label", "y=pain").Succeeds();
        AssertPageSays("The effect of Allocated drug on pain<");
    }

    private void AssertPageSays(params string[] phrases) =>
        Assert.All(phrases, phrase => Assert.Contains(phrase, Page, StringComparison.Ordinal));
}
