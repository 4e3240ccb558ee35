using System.IO.Hashing;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Tuning;

namespace MsrLearner.MLNet.Method.Blanks;

/// <summary>
/// The places at which scoring tries a person's blanks: a Latin hypercube of opposite pairs. They are fixed, so that a
/// person always gets the same answer, and are part of the model format.
/// </summary>
internal static class FixedPlaces
{
    public const int Draws = 32;

    /// <summary>
    /// The first pair lies about one standard deviation out in every blank, so that it alone averages a quadratic, such
    /// as the variance of an effect.
    /// </summary>
    public const int DrawsForVariance = 2;

    private const int Pairs = Draws / 2;
    private const int PairAtOneDeviation = 5;
    private const int OrdersTried = 100;

    /// <summary>By draw, and then the blank's number among the person's.</summary>
    public static Quantile[][] ByDraw { get; } = Table();

    private static Quantile[][] Table()
    {
        Quantile[] lowerHalf = [.. Enumerable.Range(0, Pairs).Select(i => Quantile.At((i + 0.5) / Draws))];
        List<Quantile[]> columns = [];
        List<double[]> normals = [];
        double[] NormalsOf(Quantile[] column) => Array.ConvertAll(column, place => place.Z);

        // Correlation between blanks would misstate the spread of their sum. Most people have few, so those matter
        // most.
        double Likeness(Quantile[] column)
        {
            double[] own = NormalsOf(column);
            return normals.Take(Pairs - 1).Sum(other => Stats.Square(Dense.Dot(own, other)));
        }

        for (int blank = 0; blank < Imputing.MostFeatures; blank++)
        {
            int tries = blank < Pairs ? OrdersTried : 1;
            columns.Add(
                Enumerable.Range(0, tries).Select(attempt => Shuffled(lowerHalf, blank, attempt)).MinBy(Likeness)!
            );
            normals.Add(NormalsOf(columns[^1]));
        }

        Quantile[] Draw(int d) => [.. columns.Select(column => d % 2 == 0 ? column[d / 2] : column[d / 2].Opposite)];
        return [.. Enumerable.Range(0, Draws).Select(Draw)];
    }

    // By a hash, since a random generator's sequence may change with the runtime.
    private static Quantile[] Shuffled(Quantile[] places, int blank, int attempt)
    {
        ulong Hash(int pair) => XxHash3.HashToUInt64([(byte)blank, (byte)attempt, (byte)pair]);

        IEnumerable<int> order = Enumerable
            .Range(0, Pairs)
            .OrderBy(pair => pair == PairAtOneDeviation ? 0 : Hash(pair));
        return [.. order.Select(pair => Hash(pair) % 2 == 0 ? places[pair] : places[pair].Opposite)];
    }
}
