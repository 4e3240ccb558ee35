using System.Globalization;
using System.IO.Compression;
using System.Text;

namespace MsrLearner.MLNet.Cli.Tests;

public class FileFormTests : Tool
{
    private static readonly Dictionary<string, Func<List<string[]>, byte[]>> s_forms = new()
    {
        ["semicolons"] = table => Utf8(Csv(table, ";")),
        ["tabs"] = table => Utf8(Csv(table, "\t")),
        ["spaces"] = table => Utf8(Csv(Quoted(table), " ")),
        ["aligned with spaces"] = table =>
            Utf8(Csv(Quoted(table).Select(cells => cells.Select(cell => cell.PadLeft(14)).ToArray()), " ")),
        ["decimal commas"] = table => Utf8(Csv(table, ";").Replace('.', ',')),
        ["quoted decimal commas"] = table => Utf8(Csv(Quoted(table)).Replace('.', ',')),
        ["UTF-8 with a mark"] = table => [.. Encoding.UTF8.Preamble, .. Utf8(Csv(table))],
        ["UTF-16"] = table => [.. Encoding.Unicode.Preamble, .. Encoding.Unicode.GetBytes(Csv(table))],
        ["big-endian UTF-16 without a mark"] = table => Encoding.BigEndianUnicode.GetBytes(Csv(table)),
        ["Windows-1252"] = table => Encoding.Latin1.GetBytes(Csv(table)),
        ["CRLF"] = table => Utf8(Csv(table, newline: "\r\n")),
        ["CR, and none at the end"] = table => Utf8(Csv(table, newline: "\r").TrimEnd()),
        ["xlsx"] = table =>
            Workbook(
                (
                    "Notes",
                    [
                        ["Read me"],
                    ]
                ),
                (
                    "Data",
                    [
                        ["A title"],
                        .. table,
                    ]
                )
            ),
        ["a title"] = table => Utf8("Site data, with arm, by year\n\n" + Csv(table)),
        ["empty rows"] = table => Utf8(Csv(table, newline: "\n\n,,,,\n")),
        ["empty trailing columns"] = table => Utf8(Csv(table, newline: ",,,\n")),
        ["R's write.csv"] = table =>
            Utf8(Csv(Quoted([.. table.Select((cells, row) => cells.Prepend(row == 0 ? "" : $"{row}").ToArray())]))),
        ["R's write.table"] = table =>
            Utf8(Csv(Quoted([.. table.Select((cells, row) => row == 0 ? cells : [$"{row}", .. cells])]), " ")),
        ["case and stray spaces"] = table =>
            Utf8(
                Csv(
                    table.Select(
                        (cells, row) =>
                            cells.Select(cell => row % 5 == 0 ? $" {cell.ToUpperInvariant()} " : cell).ToArray()
                    )
                )
            ),
        ["columns reordered"] = table => Utf8(Csv(table.Select(cells => Enumerable.Reverse(cells).ToArray()))),
    };

    public static TheoryData<string> Forms => [.. s_forms.Keys];

    [Theory]
    [MemberData(nameof(Forms))]
    public void AnOrdinaryFileGivesTheSameResultAsACleanOneInBothCommands(string form)
    {
        Fit(Clean()).Succeeds();
        (string studies, string warnings, double[] effects) = (
            Summary["studies"]!.ToJsonString(),
            Summary["warnings"]!.ToJsonString(),
            Effects(Predict(Clean()))
        );
        string path = Save(s_forms[form](Clean()), "saved");

        Assert.Equal(effects, Effects(Predict(path)));
        Fit(path).Succeeds();
        Assert.Equal((studies, warnings), (Summary["studies"]!.ToJsonString(), Summary["warnings"]!.ToJsonString()));
        Assert.Equal(effects, Effects(Predict(Clean())));
    }

    [Fact]
    public void ASheetIsChosenByNameWhenSeveralMatch()
    {
        string path = Save(Workbook(("First", Clean(60)), ("Second", Clean(80))));

        Fit(path).IsRefused("'First', 'Second'", "--sheet");
        Fit(path, "--sheet", "Secnd").IsRefused("Did you mean 'Second'?");
        Fit(path, "--sheet", "second").Succeeds();
        Assert.Equal(80, (int)Summary["rows"]!);
    }

    [Fact]
    public void OneFilePerStudyIsNamedAfterItsFileAndMayLackACovariate()
    {
        List<string[]> table = Clean();
        string first = Save(Csv(table.Where(cells => cells[0] != "Zürich").Select(cells => cells[1..])), "north.csv");
        string second = Save(
            Csv(table.Where(cells => cells[0] != "New York").Select(cells => cells[1..4]), ";"),
            "south.txt"
        );

        Run(["fit", first, second, "--treatment", "arm", "--outcome", "y", "--out", In("out")])
            .Succeeds()
            .Says("'smoker' was never recorded in study 'south'");
        Assert.Equal(["north", "south"], Summary["studies"]!.AsArray().Select(study => (string)study!["name"]!));
        Assert.Equal(2, Average, 0.3);
    }

    [Fact]
    public void ANumberThatMayBeReadTwoWaysNeedsTheUsersWord()
    {
        List<string[]> table = With(With(Clean(), 2, (cell, _) => $"\"{cell[0]},500\""), 3, (cell, _) => cell[..2]);

        Fit(table).IsRefused("line 2", ",500'", "--decimal");
        Fit(table, "--decimal", "comma").Succeeds();
        double small = Average;
        Fit(table, "--decimal", "point").Succeeds();
        Assert.Equal(1000 * small, Average, 1e-3);
    }

    [Fact]
    public void ABrokenFileIsRefusedWithItsLine()
    {
        Fit(Clean().Select((cells, row) => row == 9 ? cells[..4] : cells)).IsRefused("line 10", "4 cells");
        Fit(With(Clean(), 3, (cell, row) => row == 9 ? "51,5" : cell)).IsRefused("line 10", "no heading");
        Fit(With(Clean(), 4, (cell, row) => row == 9 ? "\"never" : cell)).IsRefused("line 10", "quote");
        Fit(Save([.. Utf8(Csv(Clean())), .. Encoding.Latin1.GetBytes("Zürich,1,5,50,never\n")]))
            .IsRefused("line 122", "another encoding");
        Fit(Save("")).IsRefused("empty");
        Fit(Clean(0)).IsRefused("no rows");
        Fit(Save(Workbook(("Data", Clean()))[..300])).IsRefused("Excel workbook");
        Fit(In("absent.csv")).IsRefused("no file");
    }

    private static byte[] Utf8(string text) => Encoding.UTF8.GetBytes(text);

    private static IEnumerable<string[]> Quoted(List<string[]> table) =>
        table.Select(cells => cells.Select(cell => $"\"{cell}\"").ToArray());

    private static byte[] Workbook(params (string Name, List<string[]> Rows)[] sheets)
    {
        const string Main = "http://schemas.openxmlformats.org/spreadsheetml/2006/main",
            Links = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
        using var bytes = new MemoryStream();
        using (var zip = new ZipArchive(bytes, ZipArchiveMode.Create))
        {
            void Add(string name, string xml)
            {
                using Stream entry = zip.CreateEntry(name).Open();
                entry.Write(Utf8(xml));
            }

            static string Cell(string text, int row, int column) =>
                double.TryParse(text, CultureInfo.InvariantCulture, out _)
                    ? $"<c r='{(char)('A' + column)}{row}'><v>{text}</v></c>"
                    : $"<c r='{(char)('A' + column)}{row}' t='inlineStr'><is><t>{text}</t></is></c>";
            Add(
                "xl/workbook.xml",
                $"<workbook xmlns='{Main}' xmlns:r='{Links}'><sheets>{string.Concat(sheets.Select((sheet, i) => $"<sheet name='{sheet.Name}' sheetId='{i + 1}' r:id='r{i}'/>"))}</sheets></workbook>"
            );
            Add(
                "xl/_rels/workbook.xml.rels",
                "<Relationships xmlns='http://schemas.openxmlformats.org/package/2006/relationships'>"
                    + $"{string.Concat(sheets.Select((_, i) => $"<Relationship Id='r{i}' Type='{Links}/worksheet' Target='worksheets/sheet{i + 1}.xml'/>"))}</Relationships>"
            );
            for (int i = 0; i < sheets.Length; i++)
            {
                IEnumerable<string> rows = sheets[i]
                    .Rows.Select(
                        (cells, row) =>
                            $"<row r='{row + 1}'>{string.Concat(cells.Select((cell, column) => Cell(cell, row + 1, column)))}</row>"
                    );
                Add(
                    $"xl/worksheets/sheet{i + 1}.xml",
                    $"<worksheet xmlns='{Main}'><sheetData>{string.Concat(rows)}</sheetData></worksheet>"
                );
            }
        }

        return bytes.ToArray();
    }
}
