namespace MsrLearner.MLNet.Cli.Tests;

/// <summary>
/// Files as haven, pandas and Arrow write them. The right values are least squares or the simulated truth.
/// </summary>
public class LabelledFileTests : Tool
{
    private const string Usual = "--study study --treatment trt --outcome y";

    [Fact]
    public void NumbersAsLabelsFitAndScoreAsTheirCsv()
    {
        FitFiles("numeric_labels.csv", Usual).Succeeds();
        double[] expected = Effects(Predict(Of("numeric_labels.csv")));
        FitFiles("numeric_labels.dta", Usual).Succeeds();

        Assert.Equal(expected, Effects(Predict(Of("numeric_labels.dta"))));
        Assert.Equal(0.01, expected.Average(), 0.05);
    }

    [Fact]
    public void TheControlIsKnownByItsLabelAndNotItsCode()
    {
        FitFiles("arms_alphabetical.dta", Usual).Succeeds();

        Assert.Equal("Intervention", (string?)Summary["treated_value"]);
        Assert.Equal(1.94, Average, 0.02);
        Assert.Contains(",Usual care,", Predict(Of("arms_alphabetical.dta")).Output, StringComparison.Ordinal);

        // Without such a word, nothing says which it is.
        FitFiles("arms_alphabetical.dta", Usual, "--recode", "trt:Usual care=Warfarin").IsRefused("--treated");
    }

    [Fact]
    public void AFileThatNumbersTheOutcomeTheOtherWayIsReadByItsLabels()
    {
        Outcome fit = FitFiles(
            "labels_conflict/C.dta labels_conflict/A.dta labels_conflict/B.dta",
            "--treatment treated --outcome status"
        );

        fit.Succeeds().Says("In C.dta, 'status' has the code 1 for 'Alive'");
        Assert.Contains("status = Dead", fit.Output, StringComparison.Ordinal);
        Assert.Equal(-0.20, Average, 0.04);
    }

    [Fact]
    public void ALabelThatSaysCensoredIsNotTheEvent()
    {
        const string Files = "label_says_censored/A.dta label_says_censored/B.dta label_says_censored/C.dta";
        const string Roles = "--treatment treated --outcome status --time days --horizon 365";

        FitFiles(Files, Roles).Succeeds().Says("the code 0 for the event ('Died')");
        double byLabels = Average;
        FitFiles(Files, Roles, "--event", "died").Succeeds();

        Assert.Equal(byLabels, Average);
        Assert.Equal(-0.19, Average, 0.05);
    }

    [Fact]
    public void ACodeWithoutALabelIsNamedAndCanBeRecoded()
    {
        const string Files = "one_unlabelled_code/A.dta one_unlabelled_code/B.dta";
        const string Roles = "--treatment treated --outcome y";

        FitFiles(Files, Roles).Succeeds().Says("B.dta, row 4", "--recode smoke:4=LABEL");
        Assert.Equal(2, Average, 0.3);

        Assert.DoesNotContain(
            "warning",
            FitFiles(Files, Roles, "--recode", "smoke:4=3").Succeeds().Error,
            StringComparison.Ordinal
        );
        double byCode = Average;
        FitFiles(Files, Roles, "--recode", "smoke:4=current").Succeeds();
        Assert.Equal(byCode, Average);
    }

    [Fact]
    public void LabelsThatMixNumbersAndWordsAreText()
    {
        FitFiles("labels_0_1_2plus.sav", Usual).Succeeds();

        Assert.Contains("par=2 or more", Summary["balance"]!.ToJsonString(), StringComparison.Ordinal);
        Assert.DoesNotContain(
            "not seen",
            Predict(Of("labels_0_1_2plus.sav")).Succeeds().Error,
            StringComparison.Ordinal
        );
    }

    [Theory]
    [InlineData("9")]
    [InlineData("unknown")]
    public void AMissingValueGoesByItsCodeOrItsLabel(string missing)
    {
        FitFiles("missing_code_labelled.sav", Usual, "--missing", missing).Succeeds();

        Assert.Equal(35, (int)Summary["rows_dropped"]!);
        Assert.Equal("smoke", (string?)Summary["blanks"]![0]!["covariate"]);
    }

    [Fact]
    public void AUsersOwnSasFormatMakesNoDate()
    {
        FitFiles("user_format.xpt", Usual).Succeeds();

        Assert.Equal(["grade", "tgrp", "x"], Summary["covariates"]!.AsArray().Select(name => (string?)name));
        Assert.StartsWith(
            "B,0,-0.357,2,",
            Predict(Of("user_format.xpt")).Output.Split('\n')[2],
            StringComparison.Ordinal
        );
    }

    [Fact]
    public void AnUnnamedEncodingIsDoubtedAndThenRead()
    {
        FitFiles("gbk.xpt", Usual).Succeeds().Says("--encoding");
        FitFiles("gbk.xpt", Usual, "--encoding", "gbk").Succeeds();

        Outcome scored = Predict(Of("gbk.xpt"), "--encoding", "gbk").Succeeds();
        Assert.Contains(",男性,", scored.Output, StringComparison.Ordinal);
        Assert.DoesNotContain("--encoding", scored.Error, StringComparison.Ordinal);
    }

    [Fact]
    public void ParquetsDeltaEncodingsAreReadExactly()
    {
        FitFiles("delta_date.parquet", Usual, "--features", "x").Succeeds();

        Assert.Contains(",2020-01-02,", Predict(Of("delta_date.parquet")).Output, StringComparison.Ordinal);
        Assert.Contains(",Zürich Ost,", Predict(Of("delta_text.parquet")).Output, StringComparison.Ordinal);
    }

    [Fact]
    public void ADurationIsInDays()
    {
        FitFiles("duration.parquet", "--study study --treatment trt --outcome dead --time fu --horizon 365")
            .Succeeds()
            .Says("read as days");

        Assert.Contains(",726,", Predict(Of("duration.parquet")).Output.Split('\n')[1], StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("partitioned", "--treatment trt --outcome y")]
    [InlineData("partitioned", Usual)]
    [InlineData("partitioned/study=A/part-0.parquet partitioned/study=B/part-0.parquet", "--treatment trt --outcome y")]
    public void APartsStudyIsInItsFoldersName(string files, string roles)
    {
        FitFiles(files, roles).Succeeds();

        Assert.Equal(
            [("A", 297), ("B", 303)],
            Summary["studies"]!.AsArray().Select(one => ((string?)one!["name"], (int)one["rows"]!))
        );
        Assert.Equal(2, Summary["covariates"]!.AsArray().Count);
    }

    private static string Of(string file) => Path.Combine(AppContext.BaseDirectory, "Files", file);

    private Outcome FitFiles(string files, string roles, params string[] flags) =>
        Run([
            "fit",
            .. files.Split(' ').Select(Of),
            .. $"{roles} --learners linear --effect linear".Split(' '),
            "--out",
            In("out"),
            .. flags,
        ]);
}
