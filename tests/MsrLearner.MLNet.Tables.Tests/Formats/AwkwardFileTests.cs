using System.Globalization;
using System.Text;
using MsrLearner.MLNet.Tables.Cells;

namespace MsrLearner.MLNet.Tables.Tests;

public class AwkwardFileTests : Files
{
    [Fact]
    public void RowsAndHeadersThatStartWithAHashAreKept()
    {
        Assert.Equal(["#101", "P102", "#103"], Read("hash_people.csv").Rows.Select(row => row[0]));
        Assert.Equal(["study", "trt", "y", "age", "z"], Read("numpy_header.csv").Columns);
        Assert.Equal(Read("numpy_header.csv").Rows, Read("hash_header.csv").Rows);
        Assert.Equal(400, Read("hash_header.csv").Rows.Length);
    }

    [Fact]
    public void RemarksAreSkippedAndCounted()
    {
        (_, string[][] rows, string warnings) = ReadAll(
            Save("# columns: age, z\nid,age,z\na,1,2\n# second wave\nb,3,4\n# end\n"),
            ["age", "z"]
        );

        Assert.Equal(
            [
                ["a", "1", "2"],
                ["b", "3", "4"],
            ],
            rows
        );
        Assert.Contains(
            "line 4: '# second wave' was taken for a remark, and skipped, with 1 more",
            warnings,
            StringComparison.Ordinal
        );
    }

    [Fact]
    public void ANoteOnSeveralLinesIsOneCellButStrayQuotesAreNamed()
    {
        Assert.Equal(
            [
                ["50", "0", "nausea, rash, fever\nresolved"],
                ["60", "1", "ok"],
            ],
            Read("redcap_note.csv").Rows
        );
        Assert.Equal("", Read("redcap_note.csv").Warnings);
        Assert.Contains(
            "runs to line 4",
            ReadAll(Save("age,z,note\n50,0,\"a\n51,0,b\n52,1,c\"\n53,1,d\n"), ["age", "z"]).Warnings,
            StringComparison.Ordinal
        );
    }

    [Fact]
    public void AWorkbookIsReadAsItLooks()
    {
        Assert.Equal(
            [
                ["a", "70", "1"],
                ["b", "70", "1"],
            ],
            Read("people_merged.xlsx").Rows
        );
        Assert.Contains(
            "'Source: clinic list' was taken for a note",
            Read("people_merged.xlsx").Warnings,
            StringComparison.Ordinal
        );
        Assert.All(Read("merged_cov.xlsx").Rows.Select(row => row[^1]).Chunk(20), merged =>
            Assert.StartsWith("site", Assert.Single(merged.Distinct()), StringComparison.Ordinal)
        );
        Assert.Contains(
            "hidden rows, which were read like the others: 99",
            Read("merged_cov.xlsx").Warnings,
            StringComparison.Ordinal
        );
        Assert.Equal(
            ("2021-09-23", "TRUE"),
            (Read("people_dates.xlsx").Rows[0][2], Read("people_dates.xlsx").Rows[0][^1])
        );
    }

    [Theory]
    [InlineData("gbk", "北京协和医院")]
    [InlineData("cp932", "東京大学病院")]
    [InlineData("euc-kr", "서울대학교병원")]
    [InlineData("windows-1251", "Новосибирск")]
    public void AnotherEncodingIsNamedAndThenRead(string encoding, string study)
    {
        Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);
        string path = Save(
            $"site,y\n{study},1\n{study},2\n",
            encoding == "cp932" ? Encoding.GetEncoding(932) : Encoding.GetEncoding(encoding)
        );
        string said = "";
        said = Record.Exception(() => said = ReadAll(path, ["site", "y"]).Warnings)?.Message ?? said;

        Assert.Contains("`Encoding`", said, StringComparison.Ordinal);
        Assert.DoesNotContain("damaged", said, StringComparison.Ordinal);
        Assert.Equal(study, ReadAll(path, ["site", "y"], new() { Encoding = encoding }).Rows[1][0]);
        Assert.Contains(
            "line 2: this is not utf-8",
            Refusal(() => ReadAll(path, ["y"], new() { Encoding = "utf-8" })),
            StringComparison.Ordinal
        );
    }

    [Theory]
    [InlineData("{0:00}JAN2020")]
    [InlineData("{0:00}may2020:14:30:00")]
    [InlineData("3/{0}/2020 2:05 PM")]
    [InlineData("\"Jan {0}, 2020\"")]
    [InlineData("2020-03-{0:00} 10:00:00 UTC")]
    public void DatesAreNotCovariatesAndErrorValuesAreMissing(string form)
    {
        string rows = string.Concat(
            Enumerable
                .Range(1, 28)
                .Select(day =>
                    $"a,{day % 2},{day},{string.Format(CultureInfo.InvariantCulture, form, day)},{(day == 1 ? "#DIV/0!" : "2.5")}\n"
                )
        );
        var table = StudyTable.Read(Save("site,arm,y,seen,ratio\n" + rows), Roles);

        Assert.Equal(["ratio"], table.Covariates);
        Assert.Equal([float.NaN, 2.5f], table.Data.GetColumn<float>("ratio").Take(2));
    }

    [Fact]
    public void ParquetsRarerTypesAreReadAndAListCostsOnlyItself()
    {
        (string[] columns, string[][] rows, string warnings) = Read("types.parquet");

        Assert.Equal(["half", "wide", "factor", "long", "span", "at", "clock", "big", "none"], columns);
        Assert.Equal(
            ["1.5", "12.50", "b", "Zürich", "1.5", "2020-01-02T03:04:05", "08:30:00", "9223372036854775809", ""],
            rows[0]
        );
        Assert.Equal(["-2.25", "", "", "", "0", "", "", "0", ""], rows[1]);
        Assert.Equal(["0", "-0.25", "a", "", "", "1950-06-01", "00:00:00", "", ""], rows[2]);
        Assert.Contains("lists or records in the column 'nested'", warnings, StringComparison.Ordinal);
    }

    [Fact]
    public void ADamagedParquetColumnCostsOnlyItself()
    {
        (string[] columns, string[][] rows, string warnings) = Read("damaged_column.parquet");

        Assert.Equal(["age"], columns);
        Assert.Equal(50, rows.Length);
        Assert.Contains("in the column 'hurt', which was left out", warnings, StringComparison.Ordinal);
    }

    // pandas wrote the file, and reads it so.
    [Fact]
    public void StatasLongerPeriodsAreDatesExceptToAnEarlierReleasesModel()
    {
        string[][] dates = Read("periods.dta").Rows;
        string path = Path.Combine(AppContext.BaseDirectory, "Formats", "Awkward", "periods.dta");

        Assert.Equal(["2020-01-15", "2020-10-01", "2020-10-01", "2020-07-01"], dates[0]);
        Assert.Equal(["1959-12-24", "1959-07-01", "1959-07-01", "1959-07-01"], dates[1]);
        Assert.Equal(["3122", "729", "243", "121"], ReadAll(path, [], new() { KeepsStoredCounts = true }).Rows[0]);
    }

    [Fact]
    public void AFileThatAnotherProgramHasOpenIsRead()
    {
        string path = Save("age,z\n1,2\n");
        using var held = new FileStream(path, FileMode.Open, FileAccess.ReadWrite, FileShare.Read);

        Assert.Single(ReadAll(path, ["age", "z"]).Rows);
    }

    private static (string[] Columns, string[][] Rows, string Warnings) Read(string file) =>
        ReadAll(Path.Combine(AppContext.BaseDirectory, "Formats", "Awkward", file), ["age", "z", "study"]);

    [Fact]
    public void FullWidthDigitsAreNumbersAndAStrayNulIsFoundByItsLine()
    {
        Assert.Equal(CellKind.Number, NumberText.Read("－１２．５", Mark.Point, out double value));
        Assert.Equal(-12.5, value);
        Assert.Contains(
            "line 3: there is a NUL byte",
            Refusal(() => ReadAll(Save("age,z\n50,0\n5\01,1\n"), ["age"])),
            StringComparison.Ordinal
        );
    }
}
