using System.Globalization;
using MathNet.Numerics.Distributions;

namespace MsrLearner.MLNet.Numerics;

/// <summary>Small statistical helpers.</summary>
internal static class Stats
{
    /// <summary>The standard normal's 97.5% point.</summary>
    public const double Z95 = 1.959963984540054;

    public static double Square(double value) => value * value;

    public static double Expit(double value) => 1 / (1 + Math.Exp(-value));

    public static double Ratio(double numerator, double denominator, double otherwise = 0) =>
        denominator > 0 ? numerator / denominator : otherwise;

    public static double UpperTail(double z) => Normal.CDF(0, 1, -z);

    /// <summary>The two-sided p-value of Student's t.</summary>
    public static double TwoSided(double t, double degreesOfFreedom) =>
        degreesOfFreedom > 1e6 ? 2 * UpperTail(Math.Abs(t)) : 2 * StudentT.CDF(0, 1, degreesOfFreedom, -Math.Abs(t));

    /// <summary>A p-value as a sentence gives it.</summary>
    public static string P(double value) =>
        value < 0.001 ? "p < 0.001" : FormattableString.Invariant($"p = {value:0.000}");

    /// <summary>Student's 97.5% point.</summary>
    public static double T95(double degreesOfFreedom) =>
        degreesOfFreedom > 500
            ? Z95 + (Z95 * Z95 * Z95 + Z95) / (4 * degreesOfFreedom)
            : StudentT.InvCDF(0, 1, Math.Max(1, degreesOfFreedom), 0.975);

    public static double Mean(IEnumerable<int> rows, Func<int, double> value, double[] weights)
    {
        double sum = 0,
            weight = 0;
        foreach (int row in rows)
        {
            sum += weights[row] * value(row);
            weight += weights[row];
        }

        return Ratio(sum, weight);
    }

    public static double Quantile(double[] sorted, double probability)
    {
        double position = probability * (sorted.Length - 1);
        int below = (int)position;
        return sorted[below] + (position - below) * (sorted[Math.Min(below + 1, sorted.Length - 1)] - sorted[below]);
    }

    /// <summary>
    /// Round numbers near the quantiles, each with values on both sides, where a value equal to a cut lies below it.
    /// </summary>
    public static double[] RoundCuts(double[] sorted, int parts)
    {
        double At(double share) => sorted[(int)Math.Round(Math.Clamp(share, 0, 1) * (sorted.Length - 1))];
        double Rounded(double share)
        {
            (double value, double low, double high) = (At(share), At(share - 0.25 / parts), At(share + 0.25 / parts));
            return Enumerable
                .Range(1, 9)
                .Select(digits =>
                    double.Parse(
                        value.ToString($"G{digits}", CultureInfo.InvariantCulture),
                        CultureInfo.InvariantCulture
                    )
                )
                .FirstOrDefault(cut => (float)cut >= (float)low && (float)cut <= (float)high, value);
        }

        double[] cuts =
        [
            .. Enumerable
                .Range(1, parts - 1)
                .Select(part => Rounded((double)part / parts))
                .Where(cut => (float)cut < (float)sorted[^1])
                .Distinct()
                .Order(),
        ];
        return cuts.Length > 0 ? cuts : [.. sorted.Where(value => value < sorted[^1]).TakeLast(1)];
    }

    /// <summary>At most <paramref name="limit"/> evenly spaced row numbers.</summary>
    public static int[] Spread(int rows, int limit) =>
        [.. Enumerable.Range(0, Math.Min(rows, limit)).Select(i => rows <= limit ? i : (int)((long)i * rows / limit))];

    public static void Softmax(Span<double> values)
    {
        double largest = double.NegativeInfinity,
            sum = 0;
        foreach (double value in values)
        {
            largest = value > largest ? value : largest;
        }

        foreach (ref double value in values)
        {
            value = value == largest ? 1 : Math.Exp(value - largest);
            sum += value;
        }

        foreach (ref double value in values)
        {
            value /= sum;
        }
    }

    public static Estimate Interval(double value, double standardError, double degreesOfFreedom) =>
        Estimate.Of(value, standardError, T95(degreesOfFreedom));

    /// <summary>Wilson's interval of a share, for as many people as would give it this standard error.</summary>
    public static (double Lower, double Upper) WilsonInterval(double share, double standardError, double quantile)
    {
        // A share of 0 or 1 would imply no people, so it counts as lying its error from that end.
        double margin = Math.Min(0.5, standardError);
        double inside = Math.Clamp(share, margin, 1 - margin);
        double oneOverPeople = Ratio(Square(standardError), inside * (1 - inside));

        double pull = Square(quantile) * oneOverPeople;
        double centre = (share + pull / 2) / (1 + pull);
        double half = Math.Sqrt(pull * share * (1 - share) + Square(pull) / 4) / (1 + pull);
        return (centre - half, centre + half);
    }

    /// <summary>
    /// The chance that a row flagged 1 has a larger value than one flagged 0, ties counting half. Sorts both arrays.
    /// </summary>
    public static double Concordance(double[] values, double[] flags)
    {
        Array.Sort(values, flags);
        double zerosBelow = 0,
            wins = 0;
        for (int start = 0, end = 0; start < values.Length; start = end)
        {
            double ones = 0;
            for (; end < values.Length && values[end] == values[start]; end++)
            {
                ones += flags[end];
            }

            wins += ones * (zerosBelow + (end - start - ones) / 2);
            zerosBelow += end - start - ones;
        }

        return Ratio(wins, zerosBelow * (values.Length - zerosBelow), 0.5);
    }
}
