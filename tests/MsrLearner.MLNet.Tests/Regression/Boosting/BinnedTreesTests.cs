using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Pipeline.Learners;
using MsrLearner.MLNet.Regression.Boosting;
using MsrLearner.MLNet.Regression.Learners;
using MsrLearner.MLNet.Regression.Tuning;

namespace MsrLearner.MLNet.Tests;

public class BinnedTreesTests
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void TheyAreLightGbmsTreesWhereEveryValueHasItsOwnBin(bool isWeighted)
    {
        const int Rows = 3000;
        var random = new Random(1);
        var inputs = new RowMatrix<float>(4);
        double[] labels =
        [
            .. Enumerable
                .Range(0, Rows)
                .Select(_ =>
                {
                    float[] x = [random.Next(12) - 3.5f, random.Next(2), random.Next(30), random.Next(5)];
                    x.CopyTo(inputs.Append());
                    return 0.3 + Math.Sin(x[0]) + x[1] * (x[2] > 11 ? 1 : -1) + random.NextDouble();
                }),
        ];
        var rows = new RoundRows(
            [.. Enumerable.Range(0, Rows)],
            labels,
            [.. labels.Select((_, i) => isWeighted ? 0.5 + i % 2 : 1)],
            0,
            "rows"
        );
        IEnumerable<double> Fitted(BoostingMethod method)
        {
            RowFunction[] trees = [.. method.For("test", inputs, new Work()).Fit(rows).Parts];
            Assert.Equal(TreeShape.TreesPerRound, trees.Length);
            return rows.Rows.Select(row => trees.Sum(tree => tree.At(inputs[row])));
        }

        Close(Fitted(BoostingMethod.Of(TreeLibrary.LightGbm)), Fitted(BoostingMethod.BuiltIn), 1e-5);
    }

    [Fact]
    public void ARowsBinAgreesWithTheCutsHoweverItsValuesAreSpread()
    {
        var random = new Random(2);
        var inputs = new RowMatrix<float>(5);
        for (int row = 0; row < 5000; row++)
        {
            float[] x =
            [
                random.NextSingle(),
                row % 3 == 0 ? random.NextSingle() : 0,
                7,
                row % 2 == 0 ? 1 : MathF.BitIncrement(1),
                (row % 3 - 1) * float.MaxValue,
            ];
            x.CopyTo(inputs.Append());
        }

        var binned = new BinnedInputs(inputs, new Work());

        Assert.Equal([124, 0, 1, 2], binned.Cuts.Where((_, j) => j != 1).Select(cuts => cuts.Length));
        Assert.All(Enumerable.Range(0, 5 * inputs.Rows), cell =>
            Assert.Equal(
                binned.Cuts[cell % 5].Count(cut => cut < inputs[cell / 5][cell % 5]),
                binned.BinOf(cell / 5, cell % 5)
            )
        );
    }

    [Fact]
    public void AsManyCommonValuesAsCanFillABinEachStillLeaveRoomInAByte()
    {
        var inputs = new RowMatrix<float>(1);
        for (int row = 0; row < 126 * 150; row++)
        {
            inputs.Append()[0] = row / 150 - (row % 150 == 0 ? 0.5f : 0);
        }

        var binned = new BinnedInputs(inputs, new Work());

        Assert.Equal(251, binned.Cuts[0].Length);
        Assert.Equal(251, binned.BinOf(inputs.Rows - 1, 0));
    }
}
