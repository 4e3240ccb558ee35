using System.Numerics.Tensors;
using MathNet.Numerics.Distributions;
using MsrLearner.MLNet.Method.Disclosure;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Variances;

namespace MsrLearner.MLNet.Method.Federation;

/// <summary>
/// Made-up people who match what a site has released, so that the library's own steps can run without its rows.
/// </summary>
internal static class StandIns
{
    private const int MostInAll = 20_000;

    /// <summary>How many stand in for each site.</summary>
    public static int[] Sizes(int[] rows, int fewest)
    {
        double share = Math.Min(1, (double)MostInAll / rows.Sum());
        return Array.ConvertAll(rows, own => Math.Max(Math.Min(own, 100), Math.Max(fewest, (int)(own * share))));
    }

    /// <summary>A number at some share of the way through a site's people, with the missing ones last.</summary>
    public static double Number(ColumnSummary column, int rows, double share)
    {
        if (column.Quantiles is not { } quantiles)
        {
            return Slot(column, rows, share) is { } slot ? column.Values![slot] : double.NaN;
        }

        double[] at = ColumnSummary.Probabilities;
        double probability = share * rows / (rows - column.Missing);
        int above = Array.FindIndex(at, known => known > probability);
        if (above < 0)
        {
            return double.NaN;
        }

        double between = (probability - at[above - 1]) / (at[above] - at[above - 1]);
        return double.Lerp(quantiles[above - 1], quantiles[above], between);
    }

    /// <inheritdoc cref="Number"/>
    public static string Level(ColumnSummary column, int rows, double share) =>
        Slot(column, rows, share) is { } slot ? column.Levels![slot] : "";

    /// <summary>Normal people, as their linear terms, with exactly a site's means and covariance.</summary>
    public static double[][] Draw(SiteSums site, int people, Random random)
    {
        double[][] noise = Array.ConvertAll(site.Means, _ => Normal.Samples(random, 0, 1).Take(people).ToArray());
        foreach (double[] column in noise)
        {
            TensorPrimitives.Subtract(column, column.Average(), column);
        }

        // Whiten the noise exactly, then colour it with a square root of the covariance.
        double[][] whitening = Cholesky.InverseFactor(Dense.Products(noise, noise));
        double[][] white = Dense.Products(Dense.Transpose(noise, people), whitening);
        double[][] root = Dense.Products(site.Covariance, Cholesky.InverseFactor(site.Covariance, Sandwich.Aliasing));
        return Array.ConvertAll(Dense.Products(white, root), person =>
            person.Select((value, j) => site.Means[j] + Math.Sqrt(people) * value).ToArray()
        );
    }

    // The level or value at that share of the way; null among the missing.
    private static int? Slot(ColumnSummary column, int rows, double share)
    {
        int[] counts = column.Counts ?? [];
        double amongPresent = share * rows / (rows - column.Missing) * counts.Sum();
        int passed = 0;
        for (int slot = 0; slot < counts.Length; slot++)
        {
            passed += counts[slot];
            if (passed > amongPresent)
            {
                return slot;
            }
        }

        return null;
    }
}
