using MathNet.Numerics.Distributions;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Variances;

namespace MsrLearner.MLNet.Method.Federation;

/// <summary>Made-up people who match what a site has released, so that the library's own steps can run without its rows.</summary>
internal static class StandIns
{
    private const int MostInAll = 20_000;

    /// <summary>How many stand in for each site.</summary>
    public static int[] Sizes(int[] rows, int fewest) =>
        Array.ConvertAll(rows, own =>
            Math.Max(Math.Min(own, 100), Math.Max(fewest, (int)(own * Math.Min(1, (double)MostInAll / rows.Sum()))))
        );

    /// <summary>A number at some share of the way through a site's people, with the missing ones last.</summary>
    public static double Number(ColumnSummary column, int rows, double share)
    {
        if (column.Quantiles is not { } quantiles)
        {
            return Slot(column, rows, share) is >= 0 and var slot ? column.Values![slot] : double.NaN;
        }

        double[] at = ColumnSummary.Probabilities;
        double probability = share * rows / (rows - column.Missing);
        int above = Array.FindIndex(at, known => known > probability);
        return above < 0
            ? double.NaN
            : double.Lerp(
                quantiles[above - 1],
                quantiles[above],
                (probability - at[above - 1]) / (at[above] - at[above - 1])
            );
    }

    /// <inheritdoc cref="Number"/>
    public static string Level(ColumnSummary column, int rows, double share) =>
        Slot(column, rows, share) is >= 0 and var slot ? column.Levels![slot] : "";

    /// <summary>Normal people, as their linear terms, with exactly a site's means and covariance.</summary>
    public static double[][] Draw(SiteSums site, int people, Random random)
    {
        double[][] noise = Array.ConvertAll(site.Means, _ => Normal.Samples(random, 0, 1).Take(people).ToArray());
        Array.ForEach(noise, column =>
            System.Numerics.Tensors.TensorPrimitives.Subtract(column, column.Average(), column)
        );
        double[][] white = Dense.Products(
            Dense.Transpose(noise, people),
            Cholesky.InverseFactor(Dense.Products(noise, noise))
        );
        double[][] root = Dense.Products(site.Covariance, Cholesky.InverseFactor(site.Covariance, Sandwich.Aliasing));
        return Array.ConvertAll(Dense.Products(white, root), person =>
            person.Select((value, j) => site.Means[j] + Math.Sqrt(people) * value).ToArray()
        );
    }

    private static int Slot(ColumnSummary column, int rows, double share)
    {
        int passed = 0;
        return Array.FindIndex(column.Counts ?? [], count => (passed += count) > share * rows);
    }
}
