using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;

namespace MsrLearner.MLNet.Method.Samples;

/// <summary>Several draws of the features of some rows, whose blanks no one value can stand for.</summary>
/// <param name="rows">Those rows, in order.</param>
/// <param name="draws">Each has one line for each of them.</param>
internal sealed class DrawnRows(int[] rows, FeatureMatrix[] draws)
{
    public bool Has(int row) => Array.BinarySearch(rows, row) >= 0;

    /// <summary>Replaces the values of these rows with their means over the draws.</summary>
    /// <param name="group">Any rows.</param>
    /// <param name="values">By column, and then the group's row.</param>
    /// <param name="evaluate">Gives such values.</param>
    public void Average(RowGroup group, double[][] values, Func<FeatureMatrix, RowGroup, double[][]> evaluate)
    {
        int[] places = [.. Enumerable.Range(0, group.Rows.Length).Where(i => Has(group.Rows[i]))];
        if (places.Length == 0)
        {
            return;
        }

        int[] lines = Array.ConvertAll(places, i => Array.BinarySearch(rows, group.Rows[i]));
        double[][] means = Dense.Zeros(values.Length, places.Length);
        foreach (FeatureMatrix draw in draws)
        {
            Dense.AddScaled(means, 1.0 / draws.Length, evaluate(draw, new RowGroup(group.Study, group.Fold, lines)));
        }

        var inGroup = new RowGroup(0, 0, places);
        foreach ((double[] mean, double[] column) in means.Zip(values))
        {
            inGroup.Scatter(mean, column);
        }
    }
}
