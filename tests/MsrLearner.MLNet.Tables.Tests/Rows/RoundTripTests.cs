using System.Globalization;
using System.Text.RegularExpressions;
using CsCheck;
using CsvHelper;
using CsvHelper.Configuration;

namespace MsrLearner.MLNet.Tables.Tests;

public class RoundTripTests : Files
{
    private static readonly string[] s_pieces =
    [
        "#",
        "\"",
        ",",
        ";",
        "\t",
        "\n",
        " ",
        "|",
        "'",
        "=",
        ": ",
        "*",
        "\\",
        "a",
        "Zü",
        "北",
        "1",
        "2.5",
        "-",
        "NA",
        "c0",
    ];

    // Space around a cell is not kept, by design.
    private static readonly Gen<string> s_cell = Gen.OneOfConst(s_pieces)
        .Array[0, 6]
        .Select(pieces => string.Concat(pieces).Trim());

    private static readonly Gen<CsvConfiguration> s_dialect = Gen.Select(
        Gen.OneOfConst(",", ";", "\t", "|"),
        Gen.OneOfConst("\n", "\r\n"),
        Gen.Bool,
        (separator, newLine, quotesAll) =>
            new CsvConfiguration(CultureInfo.InvariantCulture)
            {
                Delimiter = separator,
                NewLine = newLine,
                ShouldQuote = cell =>
                    quotesAll || ConfigurationFunctions.ShouldQuote(cell) || cell.Field?.Contains('\n') == true,
            }
    );

    [Fact]
    public void AnyTableFromAStandardWriterIsReadBackWhole()
    {
        Gen<string[][]> tables = Gen.Int[2, 6]
            .SelectMany(width =>
                s_cell
                    .Array[width]
                    .Where(row => row.Any(cell => cell != ""))
                    .Array[0, 12]
                    .Select(rows =>
                        (string[][])
                            [
                                [.. Enumerable.Range(0, width).Select(j => $"c{j}")],
                                .. rows,
                                [.. Enumerable.Repeat("end", width)],
                            ]
                    )
            );
        Each(Gen.Select(tables, s_dialect), 1500, example =>
        {
            (string[] columns, string[][] rows, _) = ReadAll(Write(example.Item1, example.Item2), example.Item1[0]);
            Assert.Equal(example.Item1, [columns, .. rows]);
        });
    }

    [Fact]
    public void EveryRowIsUsedOrCounted()
    {
        string[] header = ["id", "site", "arm", "y"];
        Gen<string[]> person = Gen.Select(
            s_cell,
            Gen.OneOfConst("a", "#b", "", "NA"),
            Gen.OneOfConst("0", "1", ""),
            Gen.OneOfConst("1.5", "-2", "", "#N/A"),
            (id, site, arm, y) => new[] { id, site, arm, y }
        );
        Gen<string[]> line = Gen.Frequency(
            (8, person.Where(row => row.Any(cell => cell != ""))),
            (1, Gen.Const(header)),
            (1, Gen.Const<string[]>(["# a remark"])),
            (1, Gen.Const<string[]>(["Source: the ward list", "", "", ""]))
        );
        Each(Gen.Select(line.Array[0, 20], s_dialect), 1000, example =>
        {
            string[][] rows =
            [
                ["p", "a", "0", "1"],
                ["q", "a", "1", "2"],
                .. example.Item1,
            ];
            var table = StudyTable.Read(Write([header, .. rows], example.Item2), Roles with { Ignore = ["id"] });
            int skipped = table
                .Warnings.Select(warning => Regex.Match(warning, @"and skipped(, with (\d+) more)?"))
                .Where(match => match.Success)
                .Sum(match =>
                    1 + (match.Groups[2].Success ? int.Parse(match.Groups[2].Value, CultureInfo.InvariantCulture) : 0)
                );

            Assert.Equal(
                rows.Count(row => row is [_, "a" or "#b", "0" or "1", "1.5" or "-2" or "1" or "2"]),
                table.Rows
            );
            Assert.Equal(rows.Length, table.Rows + table.RowsDropped + skipped);
        });
    }

    // CsCheck seeds only the first example of a run, so each is given its own.
    private static void Each<T>(Gen<T> examples, int count, Action<T> check)
    {
        for (uint seed = 1; seed <= count; seed++)
        {
            examples.Sample(check, seed: new PCG(1, seed * 0x9E3779B97F4A7C15).ToString(), iter: 1, threads: 1);
        }
    }

    private string Write(string[][] table, CsvConfiguration dialect)
    {
        using var text = new StringWriter();
        using (var csv = new CsvWriter(text, dialect))
        {
            foreach (string[] row in table)
            {
                Array.ForEach(row, csv.WriteField);
                csv.NextRecord();
            }
        }

        return Save(text.ToString());
    }
}
