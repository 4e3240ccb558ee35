using Apache.Arrow;
using Apache.Arrow.Ipc;
using Apache.Arrow.Types;
using MsrLearner.MLNet.Tables.Cells;
using ParquetSharp;
using ParquetSharp.Arrow;
using ParquetSharp.Schema;

namespace MsrLearner.MLNet.Tables.Typed;

/// <summary>A Parquet file's plain columns, a batch of rows at a time.</summary>
internal sealed class ParquetFile : ITypedFile
{
    private const int RowsInABatch = 4096;

    private readonly FileReader _reader;
    private readonly bool _keepsDurations;
    private readonly Field[] _readable;

    /// <param name="stream">The file.</param>
    /// <param name="keepsDurations">
    /// Whether a duration stays the count that is stored, and does not become days.
    /// </param>
    /// <param name="earlier">The same file when last opened, which spares trying its columns again.</param>
    public ParquetFile(Stream stream, bool keepsDurations, ParquetFile? earlier)
    {
        _reader = Open(stream);
        _keepsDurations = keepsDurations;
        Fields = earlier?.Fields ?? TryEachColumn();
        _readable = System.Array.FindAll(Fields, field => field.Fault is null);
        ByteReader.Require(_readable.Length > 0, "none of its columns can be read");

        // pandas keeps a frame's row numbers under this name.
        Columns = [.. _readable.Select(field => new TypedColumn(field.Name == "__index_level_0__" ? "" : field.Name))];
    }

    public IReadOnlyList<TypedColumn> Columns { get; }

    public IEnumerable<Notice> Warnings
    {
        get
        {
            foreach (Field one in Fields)
            {
                if (one.Fault is not null)
                {
                    yield return $"has {one.Fault} in the column '{one.Name}', which was left out.";
                }
                else if (one.IsDuration && !_keepsDurations)
                {
                    yield return $"has lengths of time in the column '{one.Name}', which were read as days.";
                }
            }
        }
    }

    private Field[] Fields { get; }

    public static bool Starts(ReadOnlySpan<byte> start) =>
        start is [(byte)'P', (byte)'A', (byte)'R', (byte)'1', < 32, ..];

    public IEnumerable<object?[]> Rows()
    {
        var cells = new object?[_readable.Length];
        foreach (RecordBatch batch in Batches([.. _readable.Select(field => field.Leaf)]))
        {
            Func<int, object?>[] columns = [.. batch.Arrays.Select(array => ArrowCells.Of(array, _keepsDurations))];
            for (int row = 0; row < batch.Length; row++)
            {
                for (int j = 0; j < cells.Length; j++)
                {
                    cells[j] = columns[j](row);
                }

                yield return cells;
            }
        }
    }

    public void Dispose() => _reader.Dispose();

    private static FileReader Open(Stream stream)
    {
        try
        {
            using var checks = ReaderProperties.GetDefaultReaderProperties();
            using var batches = ArrowReaderProperties.GetDefault();
            checks.EnablePageChecksumVerification();
            batches.BatchSize = RowsInABatch;
            batches.PreBuffer = false;
            batches.UseThreads = false;
            return new FileReader(stream, checks, batches);
        }
        catch (Exception error) when (error.GetBaseException() is DllNotFoundException)
        {
            throw new InvalidInputException(
                "Parquet is read by native code that does not load on this system, which needs to be Windows, macOS or "
                    + "Linux with glibc, on x64 or Arm64. Save the file as CSV.",
                error
            );
        }
    }

    private IEnumerable<RecordBatch> Batches(int[] leaves)
    {
        using IArrowArrayStream batches = _reader.GetRecordBatchReader(columns: leaves);
        while (batches.ReadNextRecordBatchAsync().AsTask().GetAwaiter().GetResult() is { } batch)
        {
            using (batch)
            {
                yield return batch;
            }
        }
    }

    private Field[] TryEachColumn()
    {
        using ParquetFileReader file = _reader.ParquetReader;
        SchemaDescriptor schema = file.FileMetaData.Schema;
        using GroupNode root = schema.GroupNode;
        Limits.CheckColumns(root.FieldCount);

        Field Tried(int place)
        {
            using Node node = root.Field(place);
            bool isPlain = node is PrimitiveNode && node.Repetition != Repetition.Repeated;
            return isPlain
                ? Decoded(new Field(node.Name, schema.ColumnIndex(node)))
                : new Field(node.Name, Leaf: -1) { Fault = "lists or records" };
        }

        return [.. Enumerable.Range(0, root.FieldCount).Select(Tried)];
    }

    private Field Decoded(Field field)
    {
        try
        {
            foreach (IArrowArray values in Batches([field.Leaf]).Select(batch => batch.Column(0)))
            {
                _ = ArrowCells.Of(values, _keepsDurations);
                field = field with { IsDuration = values.Data.DataType is DurationType };
            }

            return field;
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            return field with { Fault = $"values that cannot be read ({Names.Shorten(error.Message, 100)})" };
        }
    }

    /// <param name="Name">Its name.</param>
    /// <param name="Leaf">Its place among the columns that are stored, of which a nested field has several.</param>
    private sealed record Field(string Name, int Leaf)
    {
        public string? Fault { get; init; }

        public bool IsDuration { get; init; }
    }
}
