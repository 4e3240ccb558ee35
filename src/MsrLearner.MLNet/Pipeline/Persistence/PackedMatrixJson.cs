using System.Buffers.Binary;
using System.Numerics;
using System.Text.Json;
using System.Text.Json.Serialization;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Pipeline.Persistence;

/// <summary>
/// Writes a large matrix as Base64: its rows and columns, a bit for each entry that is not zero, and those entries, all
/// little-endian. A symmetric one is its lower triangle alone. Many studies' covariances run to millions of entries,
/// most of them zero, and as text they took longer to save than to fit.
/// </summary>
internal sealed class PackedMatrixJson : JsonConverter<double[][]>
{
    private const int FewestEntries = 400;
    private const int Header = 2 * sizeof(int);
    private const string Part = "a matrix";

    // Stands for the number of columns.
    private const int Symmetric = -1;

    public override double[][] Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options)
    {
        if (reader.TokenType == JsonTokenType.String)
        {
            Integrity.Require(reader.TryGetBytesFromBase64(out byte[]? bytes), Part);
            return Unpack(bytes!);
        }

        List<double[]> rows = [];
        List<double> row = [];
        Integrity.Require(reader.TokenType == JsonTokenType.StartArray, Part);
        while (reader.Read() && reader.TokenType == JsonTokenType.StartArray)
        {
            row.Clear();
            while (reader.Read() && reader.TokenType == JsonTokenType.Number)
            {
                row.Add(reader.GetDouble());
            }

            Integrity.Require(reader.TokenType == JsonTokenType.EndArray, Part);
            rows.Add([.. row]);
        }

        Integrity.Require(reader.TokenType == JsonTokenType.EndArray, Part);
        return [.. rows];
    }

    public override void Write(Utf8JsonWriter writer, double[][] value, JsonSerializerOptions options)
    {
        if (value.Sum(row => (long)row.Length) >= FewestEntries && value.All(row => row.Length == value[0].Length))
        {
            writer.WriteBase64StringValue(Pack(value));
            return;
        }

        writer.WriteStartArray();
        foreach (double[] row in value)
        {
            writer.WriteStartArray();
            foreach (double entry in row)
            {
                writer.WriteNumberValue(entry);
            }

            writer.WriteEndArray();
        }

        writer.WriteEndArray();
    }

    private static bool IsSymmetric(double[][] matrix)
    {
        bool isSymmetric = matrix.Length == matrix[0].Length;
        for (int i = 0; isSymmetric && i < matrix.Length; i++)
        {
            for (int j = 0; j < i; j++)
            {
                isSymmetric &= matrix[i][j] == matrix[j][i];
            }
        }

        return isSymmetric;
    }

    private static byte[] Pack(double[][] matrix)
    {
        bool isSymmetric = IsSymmetric(matrix);
        double[][] kept = isSymmetric ? [.. matrix.Select((row, i) => row[..(i + 1)])] : matrix;
        int entry = 0;
        int next = Header + (kept.Sum(row => row.Length) + 7) / 8;
        var bytes = new byte[next + sizeof(double) * kept.Sum(row => row.Length - row.AsSpan().Count(0.0))];
        BinaryPrimitives.WriteInt32LittleEndian(bytes, matrix.Length);
        BinaryPrimitives.WriteInt32LittleEndian(bytes.AsSpan(sizeof(int)), isSymmetric ? Symmetric : matrix[0].Length);
        foreach (double[] row in kept)
        {
            for (int j = 0; j < row.Length; j++, entry++)
            {
                if (!double.IsFinite(row[j]))
                {
                    throw new ArgumentException("A fitted value is not finite.");
                }

                if (row[j] != 0)
                {
                    bytes[Header + entry / 8] |= (byte)(1 << (entry % 8));
                    BinaryPrimitives.WriteDoubleLittleEndian(bytes.AsSpan(next), row[j]);
                    next += sizeof(double);
                }
            }
        }

        return bytes;
    }

    private static double[][] Unpack(byte[] bytes)
    {
        Integrity.Require(bytes.Length >= Header, Part);
        int rows = BinaryPrimitives.ReadInt32LittleEndian(bytes);
        int columns = BinaryPrimitives.ReadInt32LittleEndian(bytes.AsSpan(sizeof(int)));
        bool isSymmetric = columns == Symmetric;
        columns = isSymmetric ? rows : columns;
        long entries = isSymmetric ? rows * (rows + 1L) / 2 : (long)rows * columns;
        long flagBytes = (entries + 7) / 8;
        Integrity.Require(rows > 0 && columns > 0 && flagBytes <= bytes.Length - Header, Part);
        int next = Header + (int)flagBytes;
        long nonZeros = bytes[Header..next].Sum(eight => (long)BitOperations.PopCount(eight));
        Integrity.Require(bytes.Length - next == sizeof(double) * nonZeros, Part);

        double[][] matrix = Dense.Zeros(rows, columns);
        long entry = 0;
        for (int i = 0; i < rows; i++)
        {
            Span<double> row = matrix[i].AsSpan(0, isSymmetric ? i + 1 : columns);
            for (int j = 0; j < row.Length; j++, entry++)
            {
                if ((bytes[Header + entry / 8] >> (int)(entry % 8) & 1) != 0)
                {
                    row[j] = BinaryPrimitives.ReadDoubleLittleEndian(bytes.AsSpan(next));
                    Integrity.Require(double.IsFinite(row[j]), Part);
                    next += sizeof(double);
                }
            }
        }

        return isSymmetric ? Dense.Mirror(matrix) : matrix;
    }
}
