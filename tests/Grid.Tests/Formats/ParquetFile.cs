using Parquet;
using Parquet.Schema;

namespace Grid.Tests;

/// <summary>Writes Parquet, with a null for each blank.</summary>
internal static class ParquetFile
{
    public static void Write(Table table, string path) =>
        Task.Run(() => WriteAsync(table, path)).GetAwaiter().GetResult();

    private static async Task WriteAsync(Table table, string path)
    {
        DataField[] fields = [.. table.Names.Select(name => FieldFor(name, table.Cells(name)))];
        await using FileStream file = File.Create(path);
        await using ParquetWriter writer = await ParquetWriter.CreateAsync(new ParquetSchema(fields), file);
        using ParquetRowGroupWriter group = writer.CreateRowGroup();
        foreach (DataField field in fields)
        {
            object?[] cells = table.Cells(field.Name);
            if (IsText(cells))
            {
                await group.WriteAsync(field, cells.Cast<string>().ToArray());
            }
            else
            {
                await group.WriteAsync<double>(field, cells.Cast<double?>().ToArray().AsMemory());
            }
        }
    }

    private static DataField FieldFor(string name, object?[] cells) =>
        new(name, IsText(cells) ? typeof(string) : typeof(double), isNullable: true);

    private static bool IsText(object?[] cells) => cells.Any(cell => cell is string);
}
