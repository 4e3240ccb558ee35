namespace MsrLearner.MLNet.Cli.Tests;

/// <summary>Runs a federation through a folder, on sites whose effect is 1 + x, and 1 more at site A.</summary>
public abstract class Federated : Tool
{
    protected static readonly string[] Sites = ["A", "B", "St. Mary's"];

    protected string Exchange { get; set; } = "exchange";

    protected static List<string[]> People(int site, int rows = 200)
    {
        var random = new Random(site);
        return
        [
            ["arm", "y", "x", "age", "colour"],
            .. Enumerable
                .Range(0, rows)
                .Select(i =>
                {
                    (int arm, double x) = (random.Next(2), 2 * random.NextDouble() - 1);
                    return new[]
                    {
                        $"{arm}",
                        Text(x + arm * (1 + x + (site == 0 ? 1 : 0)) + random.NextDouble()),
                        Text(x),
                        $"{random.Next(40, 80)}",
                        i % 3 == 0 ? "red" : "blue",
                    };
                }),
        ];
    }

    protected void SaveSites(Func<int, List<string[]>>? people = null)
    {
        for (int k = 0; k < Sites.Length; k++)
        {
            Save(Csv(people?.Invoke(k) ?? People(k)), $"{Sites[k]}.csv");
        }
    }

    protected Outcome Plan(params string[] flags) =>
        Run([
            "federate",
            "plan",
            "--sites",
            string.Join(',', Sites),
            "--treatment",
            "arm",
            "--outcome",
            "y",
            "--features",
            "x,age,colour",
            "--exchange",
            In(Exchange),
            .. flags,
        ]);

    protected string[] SiteArguments(string name) =>
        ["federate", "site", In($"{name}.csv"), "--name", name, "--exchange", In(Exchange), "--learners", "linear"];

    protected Outcome Site(string name, params string[] flags) => Run([.. SiteArguments(name), "--yes", .. flags]);

    protected Outcome Combine(params string[] flags) =>
        Run(["federate", "combine", "--exchange", In(Exchange), "--out", In("out"), .. flags]);

    protected Outcome Round(params string[] flags)
    {
        Array.ForEach(Sites, site => Site(site).Succeeds());
        return Combine(flags);
    }

    protected Outcome Whole(params string[] flags)
    {
        Plan(flags).Succeeds();
        Assert.Equal((3, 3), (Round().Code, Round().Code));
        return Round().Succeeds();
    }
}
