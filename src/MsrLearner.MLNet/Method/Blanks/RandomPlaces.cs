namespace MsrLearner.MLNet.Method.Blanks;

/// <summary>Deals a fresh Latin hypercube of opposite pairs for each row's blanks.</summary>
/// <param name="draws">An even number.</param>
/// <param name="mostBlanks">The most that a row can have.</param>
/// <param name="random">The source.</param>
internal sealed class RandomPlaces(int draws, int mostBlanks, Random random)
{
    private readonly Quantile[][] _byDraw = [.. Enumerable.Range(0, draws).Select(_ => new Quantile[mostBlanks])];
    private readonly int[] _strata = [.. Enumerable.Range(0, draws / 2)];

    /// <returns>By draw and then blank, until the next deal.</returns>
    public Quantile[][] Deal(int blanks)
    {
        for (int blank = 0; blank < blanks; blank++)
        {
            random.Shuffle(_strata);
            double offset = random.NextDouble();
            for (int pair = 0; pair < _strata.Length; pair++)
            {
                var low = Quantile.At((_strata[pair] + offset) / draws);
                int first = random.Next(2);
                _byDraw[2 * pair + first][blank] = low;
                _byDraw[2 * pair + 1 - first][blank] = low.Opposite;
            }
        }

        return _byDraw;
    }
}
