using MsrLearner.MLNet.Numerics;

namespace MsrLearner.MLNet.Regression.Hazards;

/// <summary>Who was at risk of one kind of ending, in which cells of time.</summary>
/// <param name="Survived">For each row, how many cells it came through, from the first.</param>
/// <param name="Ended">Whether it had this ending in the next.</param>
/// <param name="Cells">The number of cells.</param>
internal sealed record RiskSet(int[] Survived, bool[] Ended, int Cells)
{
    public int Count => Ended.Count(ended => ended);

    /// <summary>Each cell's cumulative hazard, −log (1 − ended / at risk), over all the rows.</summary>
    public double[] Baseline(double[] weights)
    {
        const double Largest = 0.99;
        double[] ended = new double[Cells + 1],
            through = new double[Cells + 1],
            baseline = new double[Cells];
        for (int row = 0; row < Ended.Length; row++)
        {
            (Ended[row] ? ended : through)[Survived[row]] += weights[row];
        }

        double atRisk = 0;
        for (int cell = Cells - 1; cell >= 0; cell--)
        {
            atRisk += through[cell + 1] + ended[cell];
            baseline[cell] = -Math.Log(1 - Math.Min(Largest, Stats.Ratio(ended[cell], atRisk)));
        }

        return baseline;
    }

    /// <summary>Groups the cells into a few intervals with about as many endings each.</summary>
    /// <returns>Each cell's interval.</returns>
    public static int[] Intervals(params RiskSet[] sets)
    {
        const int MostIntervals = 6,
            FewestEndings = 25;
        var counts = new int[sets[0].Cells];
        foreach (int cell in sets.SelectMany(set => set.Survived.Where((_, row) => set.Ended[row])))
        {
            counts[cell]++;
        }

        int left = counts.Sum(),
            size = Math.Max(FewestEndings, left / MostIntervals),
            interval = 0,
            inside = 0;
        return Array.ConvertAll(counts, count =>
        {
            (interval, inside) =
                inside + count / 2 > size && inside > 0 && left >= size / 2 ? (interval + 1, 0) : (interval, inside);
            (inside, left) = (inside + count, left - count);
            return interval;
        });
    }
}
