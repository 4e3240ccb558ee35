using System.Text.Json;
using MsrLearner.MLNet.Pipeline.Persistence;

namespace MsrLearner.MLNet.Tests;

public class PackedMatrixTests
{
    private static readonly JsonSerializerOptions s_json = new() { Converters = { new PackedMatrixJson() } };
    private static readonly double[][] s_sparse =
    [
        .. Enumerable
            .Range(0, 21)
            .Select(i => Enumerable.Range(0, 23).Select(j => i * j % 3 == 0 ? 0 : Math.Pow(-0.1, j) / i).ToArray()),
    ];

    [Fact]
    public void ALargeMatrixIsPackedAndAnyComesBackExactly()
    {
        double[][][] matrices =
        [
            s_sparse,
            s_sparse[..2],
            [.. s_sparse, [1]],
            [
                [],
            ],
            [],
        ];

        Assert.Equal(['"', '[', '[', '[', '['], matrices.Select(matrix => JsonSerializer.Serialize(matrix, s_json)[0]));
        Assert.Equal(
            matrices,
            JsonSerializer.Deserialize<double[][][]>(JsonSerializer.Serialize(matrices, s_json), s_json)
        );
    }

    [Fact]
    public void OnlyAnExactlySymmetricMatrixIsHalved()
    {
        static double[][] Square() =>
            [.. Enumerable.Range(1, 30).Select(i => Enumerable.Range(1, 30).Select(j => Math.Sin(i * j)).ToArray())];
        double[][] symmetric = Square();
        double[][] nearly = Square();
        nearly[3][29] = Math.BitIncrement(nearly[3][29]);

        string halved = JsonSerializer.Serialize(symmetric, s_json);
        string whole = JsonSerializer.Serialize(nearly, s_json);

        Assert.InRange((double)halved.Length / whole.Length, 0.5, 0.53);
        Assert.Equal(symmetric, JsonSerializer.Deserialize<double[][]>(halved, s_json));
        Assert.Equal(nearly, JsonSerializer.Deserialize<double[][]>(whole, s_json));
    }

    [Fact]
    public void AWrongSizeOrAnInfiniteEntryIsRefused()
    {
        byte[] bytes = JsonSerializer.Deserialize<byte[]>(JsonSerializer.Serialize(s_sparse, s_json))!;
        byte[][] damaged =
        [
            bytes[..5],
            bytes[..^8],
            [.. bytes, .. new byte[8]],
            [255, 255, 255, 127, .. bytes[4..]],
            [0, .. bytes[1..]],
            [.. bytes[..4], 255, 255, 255, 255, .. bytes[8..]],
            [.. bytes[..^8], .. BitConverter.GetBytes(double.PositiveInfinity)],
        ];

        Assert.All(damaged, packed =>
            Assert.Throws<InvalidDataException>(() =>
                JsonSerializer.Deserialize<double[][]>(JsonSerializer.Serialize(packed), s_json)
            )
        );
    }
}
