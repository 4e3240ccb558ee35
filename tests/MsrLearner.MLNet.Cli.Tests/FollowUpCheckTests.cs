namespace MsrLearner.MLNet.Cli.Tests;

/// <summary>Survival data as people keep it: each mistake is named, and nothing ordinary is.</summary>
public class FollowUpCheckTests : Tool
{
    private static readonly string[] s_year = ["--time", "days", "--horizon", "365"];

    private static readonly Dictionary<string, (Func<Life, Life?> Change, string Says)> s_flaws = new()
    {
        ["a second endpoint"] = (p => p with { Extra = Math.Min(p.Days, p.Wait(900)) }, "--ignore extra"),
        ["one in months"] = (
            p => p with { Extra = Math.Round(Math.Min(p.Days, p.Wait(900)) / 30.44, 1) },
            "in other units"
        ),
        ["a later endpoint"] = (p => p with { Extra = p.Days + p.Flag * p.Wait(300) }, "--ignore extra"),
        ["the time in whole years"] = (p => p with { Extra = Math.Floor(p.Days / 365) }, "--ignore extra"),
        ["the time's logarithm"] = (p => p with { Extra = Math.Log(p.Days) }, "--ignore extra"),
        ["the age at exit"] = (p => p with { Extra = p.Age + p.Days / 365 }, "'extra' and 'age' together"),
        ["the flag again"] = (p => p with { Extra = 1 - p.Flag }, "'extra' is all but settled by 'y'"),
        ["a cause of death"] = (p => p with { Extra = p.Flag * Math.Ceiling(5 * p.Draw) }, "--ignore extra"),
        ["one that survivors lack"] = (
            p => p with { Extra = p.Flag == 1 ? Math.Ceiling(5 * p.Draw) : double.NaN },
            "--ignore extra"
        ),
        ["a reversed flag"] = (
            p => p.Site == "Turku" ? p with { Flag = 1 - p.Flag } : p,
            "--recode y@Turku:0=1 y@Turku:1=0"
        ),
        ["every flag reversed"] = (p => p with { Flag = 1 - p.Flag }, "--event 0"),
        ["survivors at 0"] = (
            p => p.Site == "Porto" ? p with { Days = p.Days * p.Flag } : p,
            "censored rows of study 'Porto'"
        ),
        ["immortal time"] = (p => p with { Arm = p.Days > 90 + p.Wait(60) ? p.Arm : 0 }, "immortal time"),
        ["delayed entry"] = (
            p => p.Wait(150) is var entry && entry < p.Days ? p with { Extra = entry } : null,
            "delayed entry"
        ),
    };

    private static readonly Dictionary<string, Func<Life, Life>> s_ordinary = new()
    {
        ["a duration before entry"] = p => p with { Extra = p.Wait(200) },
        ["a strong score"] = p => (p with { Extra = 300 * p.Draw }).Followed(Math.Exp(-7 * p.Draw + 3.5)),
        ["a sicker study"] = p => p.Followed(p.Site == "Turku" ? 4 : 0.5),
        ["a strong treatment"] = p => p.Followed(p.Arm == 1 ? 0.15 : 2),
        ["everyone followed to the event"] = p => (p with { End = 1e9 }).Followed(),
        ["the same, after early dropout"] = p => (p with { End = p.Draw < 0.35 ? p.Wait(30) : 1e9 }).Followed(),
        ["the date of entry"] = p => (p with { Extra = 1200 - p.End }).Followed(0.2),
        ["an event that only some can have"] = p =>
            (p with { Extra = Math.Round(p.Draw) }).Followed(Math.Round(p.Draw) + 1e-9),
        ["yearly visits"] = p =>
            p with
            {
                Days = 365 * Math.Ceiling(p.Days / 365),
                Extra = 365 * Math.Floor(7 * p.Draw),
            },
        ["a few never seen again"] = p => p.Draw < 0.06 ? p with { Days = 0, Flag = 0 } : p,
    };

    public static TheoryData<string> Flaws => [.. s_flaws.Keys];

    public static TheoryData<string> Ordinary => [.. s_ordinary.Keys];

    [Theory]
    [MemberData(nameof(Flaws))]
    public void EachFlawGivesOneFindingWithItsCure(string flaw)
    {
        string output = Check(Table(Lives(seed: 1).Select(s_flaws[flaw].Change).OfType<Life>())).Succeeds().Output;

        Assert.Contains(s_flaws[flaw].Says, output, StringComparison.Ordinal);
        Assert.Contains(": 1 finding.", output, StringComparison.Ordinal);
    }

    [Theory]
    [MemberData(nameof(Ordinary))]
    public void OrdinaryDataGivesNone(string shape) =>
        Assert.All(Enumerable.Range(0, 6), seed =>
            Assert.StartsWith(
                "Checked",
                Check(Table(Lives(seed, seed % 2 == 0 ? 1800 : 240).Select(s_ordinary[shape]))).Succeeds().Output,
                StringComparison.Ordinal
            )
        );

    [Fact]
    public void ASecondEndpointsFlagIsNamedWithItAndTheFindingFollowsTheModel()
    {
        Life[] lives = [.. Lives(seed: 1, 900).Select(p => p with { Extra = Math.Min(p.Days, p.Wait(900)) })];
        List<string[]> table = Plus(Table(lives), "p", (_, row) =>
            lives[row - 1] is var p && (p.Flag == 1 || p.Extra < p.Days) ? "1" : "0"
        );

        Fit(table, s_year).Succeeds().Says("--ignore extra,p");
        Predict(table).Succeeds().Says("From the fit", "restate the follow-up");
    }

    [Fact]
    public void AFlagOfOneAndTwoInOneStudyIsNoCompetingEvent()
    {
        List<string[]> table = Table(Lives(seed: 1).Select(p => p.Site == "Turku" ? p with { Flag = p.Flag + 1 } : p));

        Outcome refused = Check(table);
        refused.IsRefused("1 and 2 in study 'Turku'");
        Assert.Contains(
            "no findings",
            Check(table, HarmonisingTests.FirstCure(refused.Error)).Output,
            StringComparison.Ordinal
        );
        Assert.Contains("coded 1 and 2", Check(table, "--competing", "2").Output, StringComparison.Ordinal);
    }

    [Fact]
    public void StartAndStopRowsAreRefusedHoweverTheyAreGiven()
    {
        IEnumerable<(Life Period, int Person)> Periods(Life life, int person) =>
            from start in Enumerable.Range(0, (int)Math.Ceiling(life.Days / 180)).Select(k => 180 * k)
            let stop = Math.Min(life.Days, start + 180)
            select (life with { Extra = start, Days = stop, Flag = stop == life.Days ? life.Flag : 0 }, person);

        (Life Period, int Person)[] rows = [.. Lives(seed: 1, 200).SelectMany(Periods)];
        List<string[]> table = Plus(Table(rows.Select(row => row.Period)), "id", (_, row) => $"{rows[row - 1].Person}");
        List<string[]> byTime = [table[0], .. table.Skip(1).OrderBy(cells => cells[3])];

        Check([.. table.Select(cells => cells[..^1])]).IsRefused("by 'extra'", "start and stop");
        Check(byTime, "--cluster", "id", "--ignore", "extra").IsRefused("by 'extra'", "start and stop");
        Check([.. byTime.Select(cells => (string[])[.. cells[..5], cells[6]])], "--cluster", "id")
            .IsRefused("each 'id'", "start and stop");
    }

    [Theory]
    [InlineData("PARAMCD")]
    [InlineData("kind")]
    public void TwoEndpointsAreRefusedUntilOneIsKept(string column)
    {
        Life[] deaths = Lives(seed: 1, 400);
        IEnumerable<Life> progressions = deaths.Select(p =>
            p.Wait(300) is var day && day < p.Days ? p with { Days = day, Flag = 1 } : p
        );
        List<string[]> table = Plus(Table([.. deaths, .. progressions]), "USUBJID", (_, row) => $"P-{(row - 1) % 400}");
        table = Plus(table, column, (_, row) => row <= 400 ? "OS" : "PFS");

        Check(table, "--cluster", "USUBJID", "--features", "age").IsRefused($"--where {column}=OS");
        Assert.Equal("Checked 400 rows: no findings.", Check(table, "--where", $"{column}=OS").Output.Trim());
    }

    [Fact]
    public void TwoEyesAreACluster()
    {
        Life[] left = Lives(seed: 1, 400);
        List<string[]> table = Plus(Table([.. left, .. left.Select(p => p.Followed())]), "id", (_, row) =>
            $"{(row - 1) % 400}"
        );

        Check(Plus(table, "eye", (_, row) => row <= 400 ? "left" : "right"), "--cluster", "id").Succeeds();
    }

    [Fact]
    public void SeveralReasonsForCensoringAreOne()
    {
        Life[] lives = Lives(seed: 1, 400);
        Fit(Table(lives), s_year).Succeeds();
        double expected = Average;
        List<string[]> cdisc = Table(lives.Select(p => p with { Flag = p.Flag == 1 ? 0 : 1 + (int)(3 * p.Draw) }));

        Fit(cdisc, [.. s_year, "--censored", "1,2,3"]).Succeeds();
        Assert.Equal(expected, Average);
        Check(cdisc, "--event", "0").IsRefused("--censored");
        Check(cdisc, "--event", "0", "--censored", "1,2").IsRefused("'3'", "--censored");
        Check(cdisc, "--event", "0", "--censored", "0,1,2,3").IsRefused("named twice");
        Fit(cdisc, "--censored", "1,2,3").IsRefused("--time");
    }

    [Fact]
    public void AnArmMustBeFollowedToTheHorizon()
    {
        Life Brief(Life p) => p.Arm == 1 ? (p with { End = 60 + 120 * p.Draw }).Followed() : p;
        Life[] lives = Lives(seed: 1, 900);

        // A straggler or two change nothing.
        Check(Table(lives.Select((p, i) => i < 9 ? p : Brief(p))))
            .IsRefused("arm '1'", "--horizon", "that arm's rows");
        Fit(Table(lives.Select(p => p.Site == "Turku" ? Brief(p) : p)), s_year)
            .Succeeds()
            .Says("arm '1' of study 'Turku'");
        Assert.Equal([false, false, true], Summary["studies"]!.AsArray().Select(study => (bool)study!["borrowed"]!));
    }

    private static Life[] Lives(int seed, int count = 1800)
    {
        var random = new Random(seed);
        string[] sites = ["Leeds", "Porto", "Turku"];
        Life Born(int i) =>
            new(
                random,
                sites[i % 3],
                Math.Round(40 + 40 * random.NextDouble(), 1),
                End: random.Next(200, 1200),
                random.NextDouble()
            )
            {
                Arm = random.Next(2),
                Extra = Math.Round(random.NextDouble(), 3),
            };

        return [.. Enumerable.Range(0, count).Select(i => Born(i).Followed())];
    }

    private static List<string[]> Table(IEnumerable<Life> lives) =>
        [
            ["site", "arm", "y", "days", "age", "extra"],
            .. lives.Select(p => new[] { p.Site, $"{p.Arm}", $"{p.Flag}", Text(p.Days), Text(p.Age), Text(p.Extra) }),
        ];

    private Outcome Check(List<string[]> table, params string[] flags) =>
        Run([
            "check",
            Save(Csv(table)),
            "--study",
            "site",
            "--treatment",
            "arm",
            "--outcome",
            "y",
            .. s_year,
            .. flags,
        ]);

    private sealed record Life(Random Random, string Site, double Age, double End, double Draw)
    {
        public int Arm { get; init; }

        public double Days { get; init; }

        public int Flag { get; init; }

        public double Extra { get; init; }

        public double Wait(double mean) => Math.Ceiling(-mean * Math.Log(1 - Random.NextDouble()));

        public Life Followed(double hazardRatio = 1)
        {
            double life = Wait(600 / hazardRatio / Math.Exp(0.02 * (Age - 60) - 0.3 * Arm));
            return this with { Days = Math.Min(life, End), Flag = life <= End ? 1 : 0 };
        }
    }
}
