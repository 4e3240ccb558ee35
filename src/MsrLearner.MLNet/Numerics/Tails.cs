namespace MsrLearner.MLNet.Numerics;

/// <summary>Finds the few values that stand far apart from all the others, however skewed those are.</summary>
internal static class Tails
{
    // A wild value lies beyond its neighbour by this many times the whole range before it.
    private const double Gap = 3;

    /// <summary>The lowest and highest of the values that are not wild.</summary>
    public static (double Low, double High) Ordinary(double[] sorted)
    {
        int most = Math.Min(Math.Max(3, sorted.Length / 100), sorted.Length / 8),
            low = most,
            high = sorted.Length - 1 - most;
        bool IsNear(double step) => step <= Gap * (sorted[high] - sorted[low]) || sorted[high] == sorted[low];
        while (true)
        {
            if (high + 1 < sorted.Length && IsNear(sorted[high + 1] - sorted[high]))
            {
                high++;
            }
            else if (low > 0 && IsNear(sorted[low] - sorted[low - 1]))
            {
                low--;
            }
            else
            {
                return (sorted[low], sorted[high]);
            }
        }
    }

    /// <summary>
    /// As <see cref="Ordinary(double[])"/>, but sorts all the values only if a few of them show that it could matter.
    /// </summary>
    /// <returns>Null if no value is wild.</returns>
    public static (double Low, double High)? OrdinaryIfAnyWild(
        int rows,
        Func<int, double> value,
        double lowest,
        double highest
    )
    {
        double[] Sorted(int limit)
        {
            double[] values = Array.ConvertAll(Stats.Spread(rows, limit), row => value(row));
            Array.Sort(values);
            return values;
        }

        double[] some = Sorted(211);
        (double low, double high) = (Stats.Quantile(some, 0.15), Stats.Quantile(some, 0.85));
        if (Math.Max(highest - high, low - lowest) <= Gap * (high - low) || (lowest, highest) == (0, 1))
        {
            return null;
        }

        (double, double) ordinary = Ordinary(Sorted(rows));
        // Single digits are the codes of levels, of which a rare one may well stand apart. A 0/1 column has no others.
        bool areCodes =
            ordinary != (0, 1)
            && some.Append(lowest).Append(highest).All(one => one is >= 0 and <= 9 && double.IsInteger(one));
        return ordinary == (lowest, highest) || areCodes ? null : ordinary;
    }

    /// <summary>
    /// The size above which a value outside the ordinary range is no part of a long tail. In a skewed column the
    /// largest ordinary value is a multiple of the typical one, and the next may be as many times larger.
    /// </summary>
    public static double WildSize(IEnumerable<double> values, double low, double high)
    {
        double[] sizes = [.. values.Select(Math.Abs).Where(size => size > 0).Order()];
        double largest = Math.Max(Math.Abs(low), Math.Abs(high));
        double skew = sizes.Length == 0 ? 1 : largest / Stats.Quantile(sizes, 0.5);
        return skew < 3 ? double.NegativeInfinity : largest * skew;
    }
}
