using MathNet.Numerics.Distributions;

namespace MsrLearner.MLNet.Tests;

public class DataCheckTests
{
    private static readonly Dictionary<
        string,
        (Func<Person, Person> Change, FitWarningKind Kind, string Says)
    > s_flaws = new()
    {
        ["a noisy copy"] = (
            p => p with { Extra = p.Y + 0.4 * p.Noise },
            FitWarningKind.OutcomeAmongCovariates,
            "'Extra' all but reproduces"
        ),
        ["a change score"] = (
            p => p with { Extra = p.Y - p.Mass },
            FitWarningKind.OutcomeAmongCovariates,
            "'Extra' all but reproduces the outcome 'Y', with 'Mass'"
        ),
        ["a responder flag"] = (
            p => p with { Sex = p.Y > 22 ? "yes" : "no" },
            FitWarningKind.OutcomeAmongCovariates,
            "'Sex' divides"
        ),
        ["outcome units"] = (
            p => p.InLast ? p with { Y = p.Y / 10 } : p,
            FitWarningKind.NotHarmonised,
            "in study 'Turku', but"
        ),
        ["pounds"] = (
            p => p.InLast ? p with { Mass = 2.2046 * p.Mass } : p,
            FitWarningKind.NotHarmonised,
            "'Mass' lies mostly"
        ),
        ["Fahrenheit"] = (
            p => p with { Extra = (37 + 0.6 * p.Noise) * (p.InLast ? 1.8 : 1) + (p.InLast ? 32 : 0) },
            FitWarningKind.NotHarmonised,
            "'Extra' lies mostly"
        ),
        ["skewed units"] = (
            p => p with { Extra = Math.Exp(p.Noise) * (p.InLast ? 88.4 : 1) },
            FitWarningKind.NotHarmonised,
            "'Extra' lies mostly"
        ),
        ["1 and 2"] = (
            p => p with { Y = (p.Noise > 0 ? 1 : 0) + (p.InLast ? 1 : 0) },
            FitWarningKind.NotHarmonised,
            "holds 1 and 2 in study 'Turku'"
        ),
        ["other labels"] = (
            p => p.InLast ? p with { Sex = p.Sex == "m" ? "male" : "female" } : p,
            FitWarningKind.NotHarmonised,
            "'female' and 'male' in study 'Turku'"
        ),
        ["reversed"] = (
            p => p.InLast ? p with { Y = 40 - p.Y } : p,
            FitWarningKind.NotHarmonised,
            "In study 'Turku', the covariates"
        ),
        ["two spellings"] = (
            p => p.Row % 100 == 7 && p.InLast ? p with { Study = "Turku." } : p,
            FitWarningKind.NotHarmonised,
            "Is study 'Turku.'"
        ),
        ["-99"] = (
            p => p.Row % 40 == 5 ? p with { Y = -99 } : p,
            FitWarningKind.MissingCode,
            "is -99 in 30 rows (the first: row 6"
        ),
        ["998 and 999"] = (
            p => p.Row % 30 == 5 ? p with { Age = 998 + p.Row / 30 % 2 } : p,
            FitWarningKind.MissingCode,
            "'Age' is 998 or 999"
        ),
        ["9 in a yes/no"] = (
            p =>
                p with
                {
                    Extra =
                        p.Row % 20 == 5 ? 9
                        : p.Noise > 0 ? 1
                        : 0,
                },
            FitWarningKind.MissingCode,
            "'Extra' is 9"
        ),
        ["nulls read as 0"] = (
            p => p.Row % 10 == 5 ? p with { Mass = 0 } : p,
            FitWarningKind.MissingCode,
            "'Mass' is 0 in 120 rows"
        ),
        ["a slipped point"] = (
            p => p.Row == 5 ? p with { Mass = 10 * p.Mass } : p,
            FitWarningKind.WildValue,
            "(row 6, in study 'Leeds')"
        ),
        ["a huge weight"] = (
            p => p.Row == 5 ? p with { Weight = 5000 } : p,
            FitWarningKind.WildValue,
            "81% of all the weight"
        ),
        ["a blank confounder"] = (
            p => p with { Treated = p.Age + 10 * p.Noise > 60, Age = p.Row % 4 == 0 ? double.NaN : p.Age },
            FitWarningKind.MissingValues,
            "blank in 25%"
        ),
        ["whole clinics"] = (
            p => p with { Sex = $"clinic {p.Row / 40}", Treated = p.Row / 40 % 2 == 0 },
            FitWarningKind.ForgottenCluster,
            "in 30 groups"
        ),
        ["no events"] = (
            p => p with { Y = p.Noise > 0.5 && !p.InLast ? 1 : 0 },
            FitWarningKind.ConstantOutcome,
            "all 400 rows of study 'Turku'"
        ),
    };

    private static readonly Dictionary<string, Func<Person, Person>> s_ordinary = new()
    {
        ["clean"] = p => p,
        ["a skewed laboratory value"] = p =>
            p with
            {
                Extra = Math.Round(Math.Exp(2 + 1.8 * p.Noise + (p.InLast ? 0.7 : 0))),
            },
        ["costs, often zero"] = p => p with { Y = p.Row % 3 == 0 ? 0 : Math.Round(Math.Exp(5 + 1.5 * p.Noise)) },
        ["an older cohort"] = p => p with { Age = Math.Round(p.InLast ? 82 + 4 * p.Noise : p.Age - 22) },
        ["studies that differ"] = p => p.InLast ? p with { Y = 35 + 2 * (p.Y - 20) - (p.Treated ? 9 : 0) } : p,
        ["a strong baseline"] = p => p with { Extra = p.Y - (p.Treated ? 2 : 0) + 0.3 * p.Noise },
        ["a strong baseline, no effect"] = p => p with { Y = p.Mass + p.Noise },
        ["coarse data"] = p =>
            p with
            {
                Age = p.Age > 60 ? 1 : 0,
                Mass = Math.Round(p.Mass / 20),
                Y = p.Y > 22 ? 1 : 0,
            },
        ["a scale from -1 to 1, and one to 9"] = p =>
            p with
            {
                Extra = Math.Clamp(Math.Round(p.Noise), -1, 1),
                Mass = Math.Clamp(Math.Round(p.Mass / 10 - 3), 0, 9),
            },
        ["counts"] = p =>
            p with
            {
                Y = Math.Floor(Math.Exp(0.8 * p.Noise)),
                Extra = Math.Floor(Math.Exp((p.Mass - 92) / 14)),
            },
        ["each study's own hospitals"] = p => p with { Sex = $"{p.Study} {p.Row % 3}" },
        ["gaps in a trial"] = p => p.Row % 3 == 0 ? p with { Age = double.NaN } : p,
        ["survey weights"] = p => p with { Weight = Math.Exp(0.8 * p.Noise) },
    };

    public static TheoryData<string> Flaws => [.. s_flaws.Keys];

    public static TheoryData<string> Ordinary => [.. s_ordinary.Keys];

    [Theory]
    [MemberData(nameof(Flaws))]
    public void EachFlawGivesItsOwnFindingAndNoOther(string flaw)
    {
        DataFinding finding = Assert.Single(Check(People(1).Select(s_flaws[flaw].Change)));

        Assert.Equal(s_flaws[flaw].Kind, finding.Kind);
        Assert.Contains(s_flaws[flaw].Says, finding.Problem, StringComparison.Ordinal);
    }

    [Theory]
    [Trait("Speed", "Slow")]
    [MemberData(nameof(Ordinary))]
    public void OrdinaryDataGivesNone(string shape) =>
        Assert.Empty(
            Enumerable
                .Range(0, 16)
                .SelectMany(seed => Check(People(seed, seed % 2 == 0 ? 1200 : 150).Select(s_ordinary[shape])))
                .Select(finding => finding.Problem)
        );

    [Fact]
    public void RepeatedRowsStudiesAndPeopleAreToldApart()
    {
        Person[] people = People(2),
            binary = [.. people.Select(p => p with { Y = p.Y > 25 ? 1 : 0 })];

        Assert.StartsWith(
            "60 of 1260 rows repeat",
            Assert.Single(Check([.. people, .. people[..60]])).Problem,
            StringComparison.Ordinal
        );
        Assert.Equal(
            ["Leeds", "Yorks"],
            Assert
                .Single(Check([.. binary, .. binary[..400].Select(p => p with { Study = "Yorks" })]))
                .Problem.Split('\'')
                .Where(word => word is "Leeds" or "Yorks")
                .Distinct()
                .Order()
        );
        Assert.Contains(Check([.. people, .. people.Select(p => p with { Y = p.Y + p.Noise })]), finding =>
            finding.Problem.Contains("repeated visits", StringComparison.Ordinal)
        );
    }

    [Fact]
    public void AFitKeepsItsFindingsFirstAmongItsWarningsAndInItsFile()
    {
        Row[] rows = [.. new World().Draw(1).Select((row, i) => i == 5 ? row with { Label = 4000 } : row)];
        FitSummary summary = Causal.GetModel(Reload(Fit(rows))).Summary;

        Assert.Equal(
            (FitWarningKind.WildValue, "Label", 6, rows[5].Study),
            (
                summary.Findings[0].Kind,
                summary.Findings[0].Column,
                summary.Findings[0].Row,
                summary.Findings[0].Studies[0]
            )
        );
        Assert.Equal($"{summary.Findings[0]}", summary.Warnings[0].Message);
    }

    private static IReadOnlyList<DataFinding> Check(IEnumerable<Person> people)
    {
        IDataView data = Ml.Data.LoadFromEnumerable(people.ToArray());
        return Causal.Check(
            Causal.Transforms.FeaturizeCovariates("Features", "Age", "Mass", "Sex", "Extra").Fit(data).Transform(data),
            new CausalColumns
            {
                Label = "Y",
                Treatment = "Treated",
                ExampleWeight = "Weight",
            }
        );
    }

    private static Person[] People(int seed, int rows = 1200)
    {
        var random = new Random(seed);
        double Draw() => Normal.Sample(random, 0, 1);
        return
        [
            .. Enumerable
                .Range(0, rows)
                .Select(i =>
                {
                    (double age, double mass, bool treated) = (Draw(), Draw(), random.Next(2) == 0);
                    return new Person
                    {
                        Row = i,
                        Study =
                            3 * i / rows == 0 ? "Leeds"
                            : 3 * i / rows == 1 ? "Porto"
                            : "Turku",
                        Age = Math.Round(60 + 10 * age),
                        Mass = Math.Round(80 + 12 * mass, 1),
                        Sex = random.Next(2) == 0 ? "m" : "f",
                        Treated = treated,
                        Y = Math.Round(20 + 3 * age + mass + (treated ? 2 : 0) + 2 * Draw(), 2),
                        Noise = Draw(),
                    };
                }),
        ];
    }

    private sealed record Person
    {
        public int Row { get; set; }

        public string Study { get; set; } = "";

        public double Age { get; set; }

        public double Mass { get; set; }

        public string Sex { get; set; } = "";

        public double Extra { get; set; }

        public bool Treated { get; set; }

        public double Y { get; set; }

        public double Weight { get; set; } = 1;

        public double Noise { get; set; }

        [NoColumn]
        public bool InLast => Study == "Turku";
    }
}
