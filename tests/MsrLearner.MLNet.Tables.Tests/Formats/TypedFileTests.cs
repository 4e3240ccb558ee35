using System.Globalization;
using System.IO.Compression;
using System.Text;

namespace MsrLearner.MLNet.Tables.Tests;

public class TypedFileTests : Files
{
    private static readonly string s_folder = Path.Combine(AppContext.BaseDirectory, "Formats", "Trial");
    private static readonly StudyTableOptions s_trial = new()
    {
        Study = "site",
        Treatment = "arm",
        Outcome = "outcome",
        Features = ["age", "sex", "smoker"],
    };

    public static TheoryData<string> Ours =>
        [
            .. Directory
                .GetFiles(s_folder)
                .Select(path => Path.GetFileName(path))
                .Where(name => Path.GetExtension(name) is ".dta" or ".sav" or ".zsav" or ".xpt"),
        ];

    [Theory]
    [MemberData(nameof(Ours))]
    [InlineData("trial.parquet")]
    [InlineData("trial_zstd_v2.parquet")]
    [InlineData("bool_v1.parquet")]
    [InlineData("bool_v2.parquet")]
    public void EveryFileEqualsItsCsv(string file)
    {
        (string[] columns, string[][] rows, _) = ReadAll(In(file), []);

        Assert.Equal(300, rows.Length);
        Assert.InRange(columns.Length, file.StartsWith("bool", StringComparison.Ordinal) ? 1 : 11, 12);
        foreach ((int j, string column) in columns.Index())
        {
            bool hasCodes =
                file.EndsWith(".xpt", StringComparison.Ordinal)
                || (file.Contains("bigendian", StringComparison.Ordinal) && column == "smoker");
            (string[] names, string[][] expected, _) = ReadAll(
                In(
                    file.StartsWith("bool", StringComparison.Ordinal) ? "bool.csv"
                    : hasCodes ? "trial_codes.csv"
                    : "trial.csv"
                ),
                []
            );
            Assert.Equal(
                expected.Select(row => row[Array.IndexOf(names, column)].ToUpperInvariant()),
                rows.Select(row => row[j].ToUpperInvariant())
            );
        }
    }

    [Theory]
    [MemberData(nameof(Ours))]
    public void ATruncatedOrMutatedFileIsReadOrCleanlyRefusedInBoundedMemory(string file)
    {
        byte[] whole = File.ReadAllBytes(In(file));
        var random = new Random(whole.Length);
        int draws = int.Parse(
            Environment.GetEnvironmentVariable("MSRLEARNER_MUTATIONS") ?? "60",
            CultureInfo.InvariantCulture
        );
        int? Rows(byte[] bytes)
        {
            (long before, int? rows) = (GC.GetAllocatedBytesForCurrentThread(), null);
            Exception? error = Record.Exception(() => rows = ReadAll(Save(bytes), []).Rows.Length);
            Assert.True(error is null or InvalidInputException, error?.ToString());
            Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 60_000_000);
            return rows;
        }

        // The structure lies at the two ends.
        int refused = Enumerable
            .Range(0, draws)
            .Count(_ =>
            {
                byte[] bytes = [.. whole];
                int at = random.Next(3) switch
                {
                    0 => random.Next(300),
                    1 => random.Next(2500),
                    _ => bytes.Length - 4 - random.Next(700),
                };
                random.GetItems<byte>(
                    [0, 1, 127, 128, 255, (byte)random.Next(256)],
                    bytes.AsSpan(at, random.Next(1, 5))
                );
                return Rows(bytes) is null;
            });

        Assert.InRange(refused, 1, draws - 1);
        Assert.All(Enumerable.Range(0, draws / 4), _ =>
            Assert.True(Rows(whole[..(random.Next(50, whole.Length - 9) | 1)]) is null or 300)
        );
    }

    [Fact]
    public void AnArmMayBeNamedByItsLabelOrItsCode()
    {
        (string?, int) Read(StudyTableOptions options) =>
            StudyTable.Read(In("trial.sav"), options) is var table ? (table.Columns.ControlValue, table.Rows) : default;

        Assert.Equal("Placebo", Read(s_trial with { ControlValue = "0" }).Item1);
        Assert.Equal(
            Read(s_trial with { ControlValue = "placebo", Arms = ["Placebo", "Low dose (5 µg)"] }),
            Read(s_trial with { ControlValue = "0", Arms = ["0", "1"] })
        );
        Assert.Equal(
            "Low dose (5 µg)",
            StudyTable.Read(In("trial.sav"), s_trial with { Arms = ["0", "1"] }).Columns.TreatedValue
        );
    }

    [Theory]
    [InlineData("trial.csv", "trial.sav")]
    [InlineData("trial_codes.csv", "trial_stata14.dta")]
    public void AModelFittedToLabelsOrToCodesScoresALabelledFileAlike(string fitted, string scored)
    {
        var table = StudyTable.Read(
            In(fitted),
            s_trial with
            {
                ControlValue = fitted == "trial.csv" ? "Placebo" : "0",
            }
        );
        CausalCatalog causal = new MLContext().Causal();
        ITransformer model = causal
            .Transforms.FeaturizeCovariates("Features", [.. table.Covariates])
            .Append(
                causal.Trainers.MultiStudyRLearner(
                    new CrossFitOptions { Columns = table.Columns, Learners = NuisanceLearners.Linear },
                    new MultiStudyRLearnerOptions { Effect = EffectForm.Linear }
                )
            )
            .Fit(table.Data);
        IEnumerable<string> Effects(string file)
        {
            using var people = PeopleTable.Open(In(file), model);
            using var text = new StringWriter(CultureInfo.InvariantCulture);
            people.WriteEffects(text);
            return
            [
                .. text.ToString().TrimEnd().Split('\n').Select(line => string.Join(',', line.Split(',').TakeLast(9))),
            ];
        }

        Assert.Equal(Effects(fitted), Effects(scored));
    }

    [Fact]
    public void GzipIsUnpackedInOneOrSeveralPartsAndRefusedIfCutShort()
    {
        byte[] text = File.ReadAllBytes(In("trial.csv"));
        string[][] expected = ReadAll(In("trial.csv"), []).Rows;

        Assert.Equal(expected, ReadAll(Save(Gzip(text)), []).Rows);
        Assert.Equal(expected, ReadAll(Save([.. Gzip(text[..9000]), .. Gzip(text[9000..])]), []).Rows);
        Assert.Equal(expected, ReadAll(Save(Gzip(File.ReadAllBytes(In("trial.sav")))), []).Rows);
        Assert.Contains("ends early", Refusal(() => ReadAll(Save(Gzip(text)[..^900]), [])), StringComparison.Ordinal);
    }

    [Fact]
    public void FormatsThatOnlyTheirProgramsReadGetTheLineThatConvertsThem()
    {
        Assert.Contains(
            "haven::read_sas(\"trial.sas7bdat\")",
            Refusal(() => ReadAll(In("trial.sas7bdat"), [])),
            StringComparison.Ordinal
        );
        Assert.Contains(
            "readRDS(",
            Refusal(() => ReadAll(Save(Gzip(Encoding.ASCII.GetBytes("X\n\0\0\0\u0003...."))), [])),
            StringComparison.Ordinal
        );
        Assert.Contains(
            "load(",
            Refusal(() => ReadAll(Save(Gzip(Encoding.ASCII.GetBytes("RDX3\nX\n...."))), [])),
            StringComparison.Ordinal
        );
    }

    private static string In(string file) => Path.Combine(s_folder, file);

    private static byte[] Gzip(byte[] bytes)
    {
        using var packed = new MemoryStream();
        using (var gzip = new GZipStream(packed, CompressionLevel.Fastest))
        {
            gzip.Write(bytes);
        }

        return packed.ToArray();
    }
}
