using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;

namespace MsrLearner.MLNet.Regression.Bases;

/// <summary>Finds the straight line in some features that is closest to any values, on the same rows.</summary>
internal sealed class Projection
{
    private readonly Basis _linear;
    private readonly int _width;
    private readonly double[] _means;
    private readonly double[][] _columns;
    private readonly double[][] _inverse;

    /// <param name="linear">The features.</param>
    /// <param name="features">Those of all rows.</param>
    /// <param name="rows">The rows.</param>
    /// <param name="cellOf">By row. Only differences within a cell count.</param>
    /// <param name="ridge">As a share of the rows.</param>
    public Projection(Basis linear, FeatureMatrix features, int[] rows, Func<int, int> cellOf, double ridge)
    {
        _linear = linear;
        _width = features.Width;
        _columns = linear.Columns(features, new RowGroup(0, 0, rows))[1..];
        _means = Array.ConvertAll(_columns, column => column.Average());
        foreach (IGrouping<int, int> cell in Enumerable.Range(0, rows.Length).GroupBy(i => cellOf(rows[i])))
        {
            Centre([.. cell]);
        }

        double[][] gram = Dense.Products(_columns, _columns);
        for (int j = 0; j < gram.Length; j++)
        {
            gram[j][j] += ridge * rows.Length;
        }

        _inverse = Cholesky.Inverse(gram);
    }

    /// <param name="values">In the order of the rows.</param>
    /// <returns>An intercept, and then a slope on every feature in its own units.</returns>
    public double[] Of(double[] values)
    {
        double[] slopes = Dense.Times(_inverse, Dense.Times(_columns, values));
        double level = values.Average() - Dense.Dot(slopes, _means);
        return _linear.AsLinear(
            [
                [level, .. slopes],
            ],
            _width
        )![0];
    }

    private void Centre(int[] places)
    {
        foreach (double[] column in _columns)
        {
            double mean = places.Average(i => column[i]);
            foreach (int i in places)
            {
                column[i] -= mean;
            }
        }
    }
}
