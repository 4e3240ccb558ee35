using System.Buffers.Binary;
using System.Numerics;
using System.Text.Json;
using System.Text.Json.Serialization;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Pipeline.Persistence;

/// <summary>
/// Writes a large matrix as Base64: its rows and columns, a bit for each entry that is not zero, and those entries, all
/// little-endian. Many studies' covariances run to millions of entries, most of them zero, and as text they took longer
/// to save than to fit.
/// </summary>
internal sealed class PackedMatrixJson : JsonConverter<double[][]>
{
    private const int FewestEntries = 400;
    private const int Header = 2 * sizeof(int);
    private const string Part = "a matrix";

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

    private static byte[] Pack(double[][] matrix)
    {
        int entry = 0;
        int next = Header + (matrix.Length * matrix[0].Length + 7) / 8;
        var bytes = new byte[next + sizeof(double) * matrix.Sum(row => row.Length - row.AsSpan().Count(0.0))];
        BinaryPrimitives.WriteInt32LittleEndian(bytes, matrix.Length);
        BinaryPrimitives.WriteInt32LittleEndian(bytes.AsSpan(sizeof(int)), matrix[0].Length);
        foreach (double[] row in matrix)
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
        long flagBytes = ((long)rows * columns + 7) / 8;
        Integrity.Require(rows > 0 && columns > 0 && flagBytes <= bytes.Length - Header, Part);
        int next = Header + (int)flagBytes;
        long nonZeros = bytes[Header..next].Sum(eight => (long)BitOperations.PopCount(eight));
        Integrity.Require(bytes.Length - next == sizeof(double) * nonZeros, Part);

        double[][] matrix = Dense.Zeros(rows, columns);
        long entry = 0;
        foreach (double[] row in matrix)
        {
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

        return matrix;
    }
}
