using System.IO.Compression;

namespace Grid.Tests;

/// <summary>Writes the smallest .xlsx workbook that holds one sheet.</summary>
internal static class ExcelFile
{
    private const string Main = "http://schemas.openxmlformats.org/spreadsheetml/2006/main";
    private const string Links = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";

    private const string Workbook = $"""
        <workbook xmlns="{Main}" xmlns:r="{Links}">
          <sheets><sheet name="Data" sheetId="1" r:id="data"/></sheets>
        </workbook>
        """;

    private const string Relationships = $"""
        <Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">
          <Relationship Id="data" Type="{Links}/worksheet" Target="worksheets/sheet1.xml"/>
        </Relationships>
        """;

    public static void Write(Table table, string path)
    {
        object?[][] rows =
        [
            [.. table.Names],
            .. table.Rows,
        ];
        string sheetData = string.Concat(rows.Select((cells, index) => Row(cells, index + 1)));
        using ZipArchive zip = ZipFile.Open(path, ZipArchiveMode.Create);
        Add(zip, "xl/workbook.xml", Workbook);
        Add(zip, "xl/_rels/workbook.xml.rels", Relationships);
        Add(
            zip,
            "xl/worksheets/sheet1.xml",
            $"<worksheet xmlns='{Main}'><sheetData>{sheetData}</sheetData></worksheet>"
        );
    }

    private static string Row(object?[] cells, int number)
    {
        IEnumerable<string> written = cells.Select((cell, column) => Cell(cell, $"{(char)('A' + column)}{number}"));
        return $"<row r='{number}'>{string.Concat(written)}</row>";
    }

    private static string Cell(object? cell, string address) =>
        cell switch
        {
            null => "",
            string text => $"<c r='{address}' t='inlineStr'><is><t>{text}</t></is></c>",
            _ => $"<c r='{address}'><v>{Table.Text(cell)}</v></c>",
        };

    private static void Add(ZipArchive zip, string name, string xml)
    {
        using var writer = new StreamWriter(zip.CreateEntry(name).Open());
        writer.Write(xml);
    }
}
