using System.Reflection;
using System.Text;
using MsrLearner.MLNet.Tables.Cells;
using Parquet;
using Parquet.Schema;

namespace MsrLearner.MLNet.Tables.Typed;

/// <summary>A Parquet file's plain columns, one row group at a time.</summary>
internal sealed class ParquetFile : ITypedFile
{
    private readonly ByteReader _bytes;
    private readonly ParquetReader _reader;
    private readonly DataField[] _fields;

    public ParquetFile(Stream stream)
    {
        (_bytes, _reader) = (new ByteReader(stream), ParquetReader.CreateAsync(stream).GetAwaiter().GetResult());
        _fields = [.. _reader.Schema.Fields.OfType<DataField>().Where(field => !field.IsArray)];
        Limits.CheckColumns(_fields.Length);

        // pandas keeps a frame's row numbers under this name.
        Columns = Array.ConvertAll(_fields, field => new TypedColumn(
            field.Name == "__index_level_0__" ? "" : field.Name
        ));
    }

    public IReadOnlyList<TypedColumn> Columns { get; }

    public IEnumerable<Notice> Warnings =>
        _reader
            .Schema.Fields.Except(_fields)
            .Select(Notice (nested) => $"has lists or records in the column '{nested.Name}', which was left out.");

    public static bool Starts(ReadOnlySpan<byte> start) =>
        start is [(byte)'P', (byte)'A', (byte)'R', (byte)'1', < 32, ..];

    public IEnumerable<object?[]> Rows()
    {
        var cells = new object?[_fields.Length];
        foreach (ParquetRowGroupReader group in _reader.RowGroups.Where(group => group.RowCount > 0))
        {
            Limits.Check(
                group.RowCount * _fields.Length,
                Limits.Cells,
                "cells in a row group",
                $"Write the file with smaller row groups, or fewer columns."
            );
            Array[] columns = Array.ConvertAll(_fields, field => Read(group, field));
            for (int row = 0; row < group.RowCount; row++)
            {
                for (int j = 0; j < cells.Length; j++)
                {
                    cells[j] =
                        columns[j].GetValue(row) is var value && value is byte[] raw
                            ? Encoding.UTF8.GetString(raw)
                            : value;
                }

                yield return cells;
            }
        }
    }

    public void Dispose()
    {
        _reader.DisposeAsync().AsTask().GetAwaiter().GetResult();
        _bytes.Dispose();
    }

    private static T[] Filled<T>(ParquetRowGroupReader group, Func<T[], ValueTask> fill)
    {
        var values = new T[group.RowCount];
        fill(values).AsTask().GetAwaiter().GetResult();
        return values;
    }

    private static Array Values<T>(ParquetRowGroupReader group, DataField field)
        where T : struct =>
        field.IsNullable
            ? Filled<T?>(group, values => group.ReadAsync(field, values.AsMemory()))
            : Filled<T>(group, values => group.ReadAsync(field, values.AsMemory()));

    private Array Read(ParquetRowGroupReader group, DataField field) =>
        field.ClrType == typeof(bool)
            ? ParquetBooleans.Read(_bytes, group.GetMetadata(field)!.MetaData!, field.IsNullable, (int)group.RowCount)
        : field.ClrType == typeof(ReadOnlyMemory<char>)
            ? Filled<string?>(group, values => group.ReadAsync(field, values.AsMemory()))
        : field.ClrType == typeof(ReadOnlyMemory<byte>)
            ? Filled<byte[]?>(group, values => group.ReadAsync(field, values.AsMemory()))
        : typeof(ParquetFile)
            .GetMethod(nameof(Values), BindingFlags.NonPublic | BindingFlags.Static)!
            .MakeGenericMethod(field.ClrType)
            .CreateDelegate<Func<ParquetRowGroupReader, DataField, Array>>()(group, field);
}
