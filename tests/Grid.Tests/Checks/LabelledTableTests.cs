namespace Grid.Tests;

/// <summary>
/// A table with labels, written to each format, fits and scores as its CSV does. Each study has a file of its own,
/// which numbers the labels at random.
/// </summary>
public sealed class LabelledTableTests : IDisposable
{
    private static readonly (string Extension, Action<Table, string> Write)[] s_formats =
    [
        ("dta", StataFile.Write),
        ("sav", SpssFile.Write),
        ("xpt", SasTransportFile.Write),
        ("parquet", ParquetFile.Write),
        ("xlsx", ExcelFile.Write),
    ];

    private static readonly object[][] s_factors =
    [
        ["never", "former", "current"],
        [2.0, 3.0, 4.0],
        [0.0, 1.0],
        [0.5, 10.0, -1.0, 2.0],
        ["no", "yes"],
        ["I", "II", "IIIa", "unknown"],
    ];

    private static readonly object[][] s_arms =
    [
        ["Placebo", "Drug"],
        ["Usual care", "Intervention"],
        [0.0, 2.5],
    ];

    private static readonly object[][] s_outcomes =
    [
        ["Alive", "Dead"],
        ["no", "yes"],
        [0.0, 1.0],
    ];

    private readonly string _folder = Directory.CreateTempSubdirectory("msrlearner").FullName;

    public static TheoryData<int> Seeds => [.. Enumerable.Range(0, 9)];

    public void Dispose() => Directory.Delete(_folder, recursive: true);

    [Theory]
    [MemberData(nameof(Seeds))]
    public void EveryFormatFitsAndScoresAsTheCsv(int seed)
    {
        var random = new Random(seed);
        object[] arms = s_arms[seed % 3];
        object[] outcomes = s_outcomes[seed / 3];
        object[][] factors = random.GetItems(s_factors, 2);
        Table[] studies = [.. Enumerable.Range(0, 2).Select(_ => Study(random, arms, outcomes, factors))];
        string[] roles = ["--treatment", "arm", "--outcome", "y", "--control", Table.Text(arms[0])];
        string[] flags = outcomes[1] is "Dead" ? [.. roles, "--event", "Dead"] : roles;

        // A few people, who lack most of the labels, must score as they did among all.
        Table few = studies[1] with { Rows = studies[1].Rows[..2] };
        string[] Results(Func<int, (string Extension, Action<Table, string> Write)> formatOfFile)
        {
            string Written(Table table, int k)
            {
                string path = Path.Combine(_folder, $"s{k}.{formatOfFile(k).Extension}");
                File.Delete(path);
                formatOfFile(k).Write(table, path);
                return path;
            }

            string[] files = [.. studies.Append(few).Select(Written)];
            Tool.Run([
                    "fit",
                    .. files[..2],
                    .. flags,
                    "--learners",
                    "linear",
                    "--effect",
                    "linear",
                    "--folds",
                    "2",
                    "--out",
                    _folder,
                ])
                .OutputOfSuccess();
            return Array.ConvertAll(files, file =>
                Tool.Run("predict", Path.Combine(_folder, "model.zip"), file).OutputOfSuccess()
            );
        }

        static IEnumerable<string> Effects(string[] outputs) =>
            outputs.SelectMany(csv => csv.Split('\n')).Select(line => string.Join(',', line.Split(',').Skip(5)));

        string[] expected = [.. Effects(Results(_ => ("csv", CsvFile.WritePlain)))];
        Assert.True(expected.Distinct().Count() > 50);
        Assert.All(s_formats, format => Assert.Equal(expected, Effects(Results(_ => format))));
        Assert.Equal(expected, Effects(Results(k => s_formats[(seed + 2 * k) % s_formats.Length])));
    }

    [Theory]
    [InlineData("Aspirin", "Warfarin", true)]
    [InlineData("Warfarin", "Aspirin", false)]
    public void ArmsThatOnlyTheAlphabetMayHaveNumberedAreQuestioned(string zero, string one, bool isQuestioned)
    {
        int[] Numbering(string[] labels) =>
            [
                .. labels.Select(
                    (label, place) =>
                        label == zero ? 0
                        : label == one ? 1
                        : place
                ),
            ];
        string path = Path.Combine(_folder, "trial.dta");
        StataFile.Write(
            Study(new Random(1), [zero, one], s_outcomes[1], s_factors[..2]) with
            {
                Numbering = Numbering,
            },
            path
        );

        ToolResult check = Tool.Run("check", path, "--treatment", "arm", "--outcome", "y");

        Assert.Equal(
            (0, isQuestioned),
            (check.ExitCode, check.Error.Contains($"--treated {zero}", StringComparison.Ordinal))
        );
    }

    [Theory]
    [InlineData("Died,Survived", "Died,Survived", "", "y = Died")]
    [InlineData("Relapse,Relapse-free", "Relapse-free,Relapse", "", "y = Relapse up")]
    [InlineData("Died,Discharged", "Died,Discharged", "", "use --event Died")]
    [InlineData("Alive,Dead", "Living,Died", "", "taken to mean the same")]
    [InlineData("Alive,Dead", "Event,Censored", "", "error: In s1.dta, 'y' has the label")]
    [InlineData("Alive,Dead", "Event,Censored", "--recode y:Event=Dead", "--recode y:Censored=LABEL")]
    [InlineData("Alive,Dead", "Event,Censored", "--recode y:Event=Dead y:Censored=Alive", "y = Dead")]
    [InlineData("Alive,Dead", "Dead,Alive", "--where y=1", "Name the value by its label")]
    [InlineData("Alive,Dead", "Dead,Alive", "--recode y:0=1", "Name the value by its label")]
    public void AnEventFlagsLabelsAreHeededOrQuestioned(string first, string second, string flags, string says)
    {
        var random = new Random(1);
        string Written(string coding, int k)
        {
            string[] byCode = coding.Split(',');
            int[] Numbering(string[] labels) =>
                [.. labels.Select((label, place) => byCode.Contains(label) ? Array.IndexOf(byCode, label) : place)];

            string path = Path.Combine(_folder, $"s{k}.dta");
            StataFile.Write(Study(random, s_arms[0], [.. byCode], s_factors[..2]) with { Numbering = Numbering }, path);
            return path;
        }

        string options =
            $"--treatment arm --outcome y --time age --horizon 60 --learners linear --effect constant --folds 2 "
            + $"{flags}";
        ToolResult fit = Tool.Run([
            "fit",
            Written(first, 0),
            Written(second, 1),
            "--out",
            _folder,
            .. options.TrimEnd().Split(' '),
        ]);

        Assert.Contains(says, fit.Error + fit.Output, StringComparison.Ordinal);
    }

    private static Table Study(Random random, object[] arms, object[] outcomes, object[][] factors)
    {
        object?[] Row(int _)
        {
            int arm = random.Next(2);
            double age = Math.Round(40 + 40 * random.NextDouble(), 1);
            int[] levels = Array.ConvertAll(factors, factor => random.Next(factor.Length));
            bool hasEvent = random.NextDouble() < age / 200 + 0.25 * arm * (levels[0] % 2) + 0.05 * levels[1];
            return
            [
                arms[arm],
                outcomes[hasEvent ? 1 : 0],
                age,
                factors[0][levels[0]],
                random.Next(12) == 0 ? null : factors[1][levels[1]],
            ];
        }

        int[] AtRandom(string[] labels)
        {
            int[] codes = [.. Enumerable.Range(random.Next(2), labels.Length)];
            random.Shuffle(codes);
            return codes;
        }

        string[] names = ["arm", "y", "age", "first", "second"];
        Column[] columns = Array.ConvertAll(names, name => new Column(name, _ => null, IsFactor: name != "age"));
        return new Table(columns, [.. Enumerable.Range(0, 100).Select(Row)]) { Numbering = AtRandom };
    }
}
