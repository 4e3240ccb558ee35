using System.Globalization;

namespace MsrLearner.MLNet.Cli.Tests;

public class SeveralArmsTests : Tool
{
    // The first site compares a drug with placebo, and the second that drug with a newer one.
    private static readonly List<string[]> s_network =
    [
        .. Clean(400)
            .Select(
                (cells, row) =>
                    row == 0
                        ? cells
                        : (string[])
                            [
                                cells[0],
                                (cells[0], cells[1]) switch
                                {
                                    ("Zürich", "0") => "placebo",
                                    ("Zürich", _) or (_, "0") => "old",
                                    _ => "=new",
                                },
                                .. cells[2..],
                            ]
            ),
    ];

    [Fact]
    public void EachArmGetsItsFieldsAndColumnsAndTheIndirectOneIsMarked()
    {
        Fit(s_network).IsRefused("3 arms", "--control");
        Outcome fitted = Fit(s_network, "--control", "Placebo", "--propensity", "Zürich:old=0.5", "Zürich:placebo=0.5")
            .Succeeds();

        Assert.Equal(
            [("=new", "indirect", 4), ("old", "direct", 2)],
            Summary["arms"]!
                .AsArray()
                .Select(arm =>
                    (
                        (string)arm!["name"]!,
                        (string)arm["evidence"]!,
                        (int)Math.Round((double)arm["average_effect"]!["estimate"]!)
                    )
                )
        );
        Assert.Contains("indirect", fitted.Output, StringComparison.Ordinal);
        Assert.All(["The network of arms", "randomisation does not protect it"], words =>
            Assert.Contains(words, File.ReadAllText(In("out/report.html")), StringComparison.Ordinal)
        );
        string[][] lines =
        [
            .. Predict(Clean()).Succeeds().Output.Split('\n').Take(2).Select(line => line.Split(',')[5..]),
        ];
        Assert.Equal(
            [
                "\"'=new_effect\"",
                "\"'=new_std_error\"",
                "\"'=new_lower\"",
                "\"'=new_upper\"",
                "old_effect",
                "old_std_error",
                "old_lower",
                "old_upper",
                "outside_training",
                "outside_fields",
                "unsupported_arms",
                "imputed",
                "placebo_outcome",
                "\"'=new_outcome\"",
                "old_outcome",
            ],
            lines[0]
        );
        Assert.Equal(2, double.Parse(lines[1][4], CultureInfo.InvariantCulture), 0.4);
    }

    [Fact]
    public void ASubsetOfTwoArmsIsAnOrdinaryFit()
    {
        Fit(s_network, "--arms", "old,placebo", "--control", "placebo").Succeeds().Says("--arms left out", "'=new'");

        Assert.Null(Summary["arms"]);
        Assert.Equal(2, Effects(Predict(Clean())).Average(), 0.3);
        Fit(s_network, "--arms", "old,placbo").IsRefused("--arms", "Did you mean 'placebo'?");
        Fit(s_network, "--control", "placebo", "--weighting", "published").IsRefused("two arms", "--arms");
    }
}
