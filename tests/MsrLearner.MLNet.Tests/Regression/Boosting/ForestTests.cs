using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Boosting;
using MsrLearner.MLNet.Regression.Learners;

namespace MsrLearner.MLNet.Tests;

public class ForestTests
{
    [Fact]
    public void AForestGivesWhatWalkingItsTreesDoes()
    {
        var random = new Random(1);
        BoostingRound Round() =>
            new(
                random.Next(-1, 3),
                random.NextDouble(),
                [.. Enumerable.Range(0, 3).Select(_ => RandomTree(random, random.Next(10)))]
            );
        BoostedFunction[] functions =
        [
            .. Enumerable.Range(0, 4).Select(_ => new BoostedFunction([3, 0, 2], [Round(), Round(), Round(), Round()])),
        ];
        var forest = new Forest(functions);
        double[] shares = [0.2, 0.5, 0.1];

        for (int person = 0; person < 200; person++)
        {
            float[] x = [.. Enumerable.Range(0, 4).Select(_ => (float)random.Next(5))];
            double[][] walked = Dense.Zeros(4, 3);
            (double[] byStudy, double[] byFunction) = (new double[3], new double[4]);
            Array.ForEach([0, 1, 2, 3], f => functions[f].AddTo(x, walked[f]));

            forest.AddTo(x, byStudy, shares, byFunction);

            Close(Dense.Transpose(walked, 3).Select(study => study.Average()), byStudy, 1e-12);
            Close(Dense.Times(walked, shares), byFunction, 1e-12);
        }
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    [InlineData(12)]
    public void ATreeGivesManyRowsWhatItGivesEach(int splits)
    {
        var random = new Random(splits);
        Tree tree = RandomTree(random, splits);
        var inputs = new RowMatrix<float>(rows: 300, width: 3);
        for (int row = 0; row < inputs.Rows; row++)
        {
            random.GetItems([0, 1, 2, 3, 4, float.NaN], inputs[row]);
        }

        int[] rows = random.GetItems([.. Enumerable.Range(0, inputs.Rows)], 150);
        var values = new double[rows.Length];

        tree.At(inputs, rows, values);

        Assert.Equal(rows.Select(row => tree.At(inputs[row])), values);
    }

    // Each new split takes the place of a leaf, as in LightGBM.
    private static Tree RandomTree(Random random, int splits)
    {
        int[][] children = [new int[splits], new int[splits]];
        for (int node = 0; node < splits; node++)
        {
            int leaf = ~random.Next(node + 1);
            Array.ForEach(children, side => side.AsSpan(0, node).Replace(leaf, node));
            (children[0][node], children[1][node]) = (leaf, ~(node + 1));
        }

        return new Tree
        {
            Features = random.GetItems([0, 1, 2], splits),
            Thresholds = random.GetItems([0, 1, 1.5f, 2, 3], splits),
            Left = children[0],
            Right = children[1],
            Leaves = [.. Enumerable.Range(0, splits + 1).Select(_ => random.NextDouble())],
        };
    }
}
