using System.Collections;
using System.Numerics.Tensors;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Variances;

namespace MsrLearner.MLNet.Method.Federation;

/// <summary>
/// Chooses the terms whose sums of products may leave. The loss weights the arms differently and the covariance does
/// not, so their difference tells the arms apart, and each rule must hold within each arm.
/// </summary>
/// <param name="terms">The basis, by column.</param>
/// <param name="arms">The rows of each arm.</param>
/// <param name="cell">The fewest people that may stand behind anything released.</param>
internal sealed class DesignGuard(double[][] terms, int[][] arms, int cell)
{
    // At a leverage of 1, some sum of the terms is 0 for everyone but one person, whose row can then be read off.
    private const double LargestLeverage = 0.75;

    // A count, a sum and a sum of squares give the counts of up to three values.
    private const int MostCountable = 3;

    private readonly BitArray[] _arms = Array.ConvertAll(arms, rows => Mask(terms[0].Length, rows));

    /// <param name="owners">
    /// For each term, its covariate. The indicators of one covariate leave a further cell: those who have none of them.
    /// </param>
    /// <param name="firstOptional">The terms from this one on are given up first.</param>
    /// <returns>The terms to withhold.</returns>
    public int[] Withheld(string[] owners, int firstOptional)
    {
        bool Varies(int term) => terms[term].AsSpan().ContainsAnyExcept(terms[term][0]);
        int[] varying = [.. Enumerable.Range(1, terms.Length - 1).Where(Varies)];
        List<int> kept = [0, .. WithoutSmallCells(varying, owners)];
        while (RevealingTerm(kept, firstOptional) is { } worst)
        {
            kept.Remove(worst);
        }

        return [.. varying.Except(kept)];
    }

    private static BitArray Mask(int length, IEnumerable<int> rows)
    {
        var mask = new BitArray(length);
        foreach (int row in rows)
        {
            mask[row] = true;
        }

        return mask;
    }

    private static int Count(BitArray mask)
    {
        var words = new int[(mask.Length + 31) / 32];
        mask.CopyTo(words, 0);
        return words.Sum(word => System.Numerics.BitOperations.PopCount((uint)word));
    }

    private static int[] TwoByTwo(BitArray arm, BitArray first, BitArray second)
    {
        BitArray inFirst = new BitArray(arm).And(first);
        int one = Count(inFirst);
        int other = Count(new BitArray(arm).And(second));
        int both = Count(inFirst.And(second));
        return [both, one - both, other - both, Count(arm) - one - other + both];
    }

    private BitArray Where(int term, Func<double, bool> holds) =>
        Mask(terms[term].Length, Enumerable.Range(0, terms[term].Length).Where(row => holds(terms[term][row])));

    // Terms are admitted from the most evenly split to the rarest, since a rare one says least about the effect.
    private List<int> WithoutSmallCells(int[] varying, string[] owners)
    {
        List<int> kept = [];
        List<BitArray> splits = [];
        Dictionary<string, BitArray> anyOf = [];
        foreach (Candidate candidate in varying.Select(Describe).OrderBy(candidate => candidate.RowsOfCommonest))
        {
            (int term, double[] values, int rowsOfCommonest) = candidate;

            // The ways in which it divides the people: from its commonest value, and from those with no level of its
            // covariate.
            List<BitArray> own = [];
            if (2 * rowsOfCommonest >= terms[term].Length)
            {
                own.Add(Where(term, value => value != values[0]));
            }

            BitArray? any = values.Length == 2 ? Where(term, value => value == Math.Max(values[0], values[1])) : null;
            if (any is not null && anyOf.TryGetValue(owners[term], out BitArray? earlier))
            {
                own.Add(any.Or(earlier));
            }

            bool IsSafe(BitArray split) =>
                HasNoSmallCell(split) && splits.Concat(own).All(other => HaveNoSmallCell(split, other));
            if (HasNoSmallCount(candidate) && own.All(IsSafe))
            {
                kept.Add(term);
                splits.AddRange(own);
                if (any is not null)
                {
                    anyOf[owners[term]] = any;
                }
            }
        }

        return kept;
    }

    private Candidate Describe(int term)
    {
        IGrouping<double, double>[] byValue =
        [
            .. terms[term].GroupBy(value => value).OrderByDescending(same => same.Count()),
        ];
        return new Candidate(term, Array.ConvertAll(byValue, same => same.Key), byValue[0].Count());
    }

    private bool HasNoSmallCount(Candidate candidate) =>
        candidate.Values.Length > MostCountable
        || candidate.Values.All(held => HasNoSmallCell(Where(candidate.Term, value => value == held)));

    private bool HasNoSmallCell(BitArray split) => HaveNoSmallCell(split, split);

    private bool HaveNoSmallCell(BitArray first, BitArray second) =>
        _arms.All(arm => TwoByTwo(arm, first, second).All(people => people == 0 || people >= cell));

    // The first that marks someone out in any arm.
    private int? RevealingTerm(List<int> kept, int firstOptional) =>
        arms.Select(rows => MarksSomeoneOut(kept, rows, firstOptional)).FirstOrDefault(term => term is not null);

    /// <returns>The term that does most to set the least ordinary person apart; null if nobody stands out.</returns>
    private int? MarksSomeoneOut(List<int> kept, int[] rows, int firstOptional)
    {
        double[][] columns = [.. kept.Select(term => Array.ConvertAll(rows, row => terms[term][row]))];
        for (int j = 1; j < columns.Length; j++)
        {
            // Measured from one person's value, a term that is constant in this arm is exactly 0.
            TensorPrimitives.Subtract(columns[j], columns[j][0], columns[j]);
        }

        double[][] inverse = Cholesky.Inverse(Dense.Products(columns, columns), Sandwich.Aliasing);
        double[] person = Dense.Transpose(columns, rows.Length).MaxBy(x => Dense.QuadraticForm(inverse, x))!;
        double[] marker = Dense.Times(inverse, person);
        double leverage = Dense.Dot(marker, person);
        if (leverage <= LargestLeverage)
        {
            return null;
        }

        // How much of that leverage would go with a term.
        double Part(int j) => Stats.Ratio(Stats.Square(marker[j]), inverse[j][j]);
        bool GoesFirst(int j) => kept[j] >= firstOptional && Part(j) > 0.01;
        return kept[Enumerable.Range(1, kept.Count - 1).MaxBy(j => (GoesFirst(j), Part(j)))];
    }

    /// <summary>A term and its distinct values, the commonest first.</summary>
    private sealed record Candidate(int Term, double[] Values, int RowsOfCommonest);
}
