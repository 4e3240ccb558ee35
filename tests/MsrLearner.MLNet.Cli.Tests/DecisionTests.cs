using System.Globalization;

namespace MsrLearner.MLNet.Cli.Tests;

public class DecisionTests : Tool
{
    [Fact]
    public void ARuleIsWordedInTheCovariatesOwnTermsAndScored()
    {
        List<string[]> clean = Clean(600),
            table = With(clean, 2, (cell, row) =>
                Text(
                    double.Parse(cell, CultureInfo.InvariantCulture) - (clean[row] is [_, "1", _, _, "never"] ? 1.5 : 0)
                )
            );

        Fit(table, "--better", "higher", "--cost", "1.2", "--subgroups", "Smoker,age:50").Succeeds();

        Assert.Equal("Give arm = 1 if smoker is café only; otherwise give arm = 0.", (string)Summary["rule"]!["text"]!);
        Assert.Equal(1 / 3.0, (double)Summary["rule"]!["share_treated"]!, 1e-9);
        Assert.Equal(0.8 / 3, (double)Summary["rule"]!["gain"]!["estimate"]!, 0.08);
        Assert.Equal(
            ["café only", "never", "up to 50", "over 50"],
            Summary["subgroups"]!.AsArray().Select(level => (string)level!["level"]!)
        );
        Assert.InRange((double)Summary["subgroups"]![0]!["interaction_p_value"]!, 0, 1e-6);
        Assert.Equal(
            ["recommended", "1", "0"],
            Predict(Clean()).Succeeds().Output.Split('\n').Take(3).Select(line => line.Split(',')[^5])
        );
    }

    [Fact]
    public void SensitivityIsNullOnlyWhenEveryStudyIsRandomised()
    {
        Fit(Clean(), "--randomised", "new york").Succeeds();
        Assert.InRange(
            (double)Summary["sensitivity"]!["robustness_value_of_interval"]!,
            0.5,
            (double)Summary["sensitivity"]!["robustness_value"]!
        );
        Assert.NotNull(Summary["sensitivity"]!["against_trials"]);
        Assert.Null(Summary["rule"]);

        Fit(Clean(), "--randomised", "new york", "--propensity", "Zürich=0.5").Succeeds();
        Assert.Null(Summary["sensitivity"]);

        Fit(Clean(), "--randomised", "all").Succeeds();
        Assert.Null(Summary["sensitivity"]);
        Assert.Contains("randomised in every study", File.ReadAllText(In("out/report.html")), StringComparison.Ordinal);
    }

    [Fact]
    public void MistakesInTheseFlagsAreNamed()
    {
        Fit(Clean(), "--cost", "1").IsRefused("--better");
        Fit(Clean(), "--randomised", "Zurich").IsRefused("--randomised", "Did you mean 'Zürich'?");
        Fit(Clean(), "--subgroups", "y").IsRefused("not a covariate");
        Fit(Clean(), "--subgroups", "smoker:3").IsRefused("not numbers");
        Fit(With(Clean(), 2, (_, row) => $"{row % 3 % 2}"), "--better", "lower", "--cost", "5")
            .IsRefused("--cost", "percentage points");
    }
}
