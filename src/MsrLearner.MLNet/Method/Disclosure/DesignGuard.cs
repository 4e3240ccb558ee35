using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Variances;

namespace MsrLearner.MLNet.Method.Disclosure;

/// <summary>
/// Chooses the terms whose sums of products may leave, and then judges whatever else would leave beside them. The loss
/// weights the arms differently and the covariance does not, so their difference tells the arms apart, and each rule
/// must hold within each arm.
/// </summary>
internal sealed class DesignGuard
{
    // At a leverage of 1, some sum of the terms is 0 for everyone but one person, whose row can then be read off.
    private const double LargestLeverage = 0.75;

    // The products of 44 flags. More would take too long to check.
    private const int MostProducts = 1000;

    private readonly Term[] _terms;
    private readonly int[][] _arms;
    private readonly int _cell;
    private readonly int[] _varying;
    private readonly List<int> _kept = [0];

    // What has been admitted beside the terms: further terms, and further sums that count people.
    private readonly List<double[]> _otherTerms = [];
    private readonly List<double[]> _otherCounts = [];

    /// <param name="terms">The basis, by column.</param>
    /// <param name="owners">For each term, the covariate that it is made from.</param>
    /// <param name="linear">How many of the leading terms are the intercept and the features themselves.</param>
    /// <param name="arms">The rows of each arm.</param>
    /// <param name="cell">The fewest people that may stand behind anything released.</param>
    public DesignGuard(double[][] terms, string[] owners, int linear, int[][] arms, int cell)
    {
        _terms = [.. terms.Select((values, j) => Term.Of(values, owners[j], isLinear: j < linear))];
        _arms = arms;
        _cell = cell;

        _varying = [.. Enumerable.Range(0, terms.Length).Where(j => _terms[j].Usual < terms[j].Length)];
        Admit([.. _varying.OrderBy(j => Turn(_terms[j]))]);
        _kept.Sort();
        WithholdMarkers(term => term.IsLinear, beside: []);
        WithholdCurves(beside: []);
    }

    public int[] Withheld => [.. _varying.Except(_kept)];

    private IEnumerable<Term> Kept => _kept.Select(j => _terms[j]);

    private double[][] KeptCoarse => [.. Kept.Where(term => term.IsCoarse).Select(term => term.Values)];

    /// <summary>
    /// Admits, as further terms, the linear ones times a factor. Curves give way to them, so it must come before any
    /// sums are made.
    /// </summary>
    /// <returns>The terms whose multiples are admitted.</returns>
    public int[] AddFactor(double[] factor)
    {
        List<int> admitted = _kept.FindAll(j => _terms[j].IsLinear);
        double[][] linear = [.. admitted.Select(j => _terms[j].Values)];
        double[][] Multiples() => Block.Multiply([.. admitted.Select(j => _terms[j].Values)], factor);

        // The multiple of the intercept stays to the last, since the others are measured from it.
        while (Parts([.. linear, .. Multiples()]) is { } parts)
        {
            admitted.RemoveAt(Enumerable.Range(0, admitted.Count).MaxBy(j => (j > 0, parts[linear.Length + j])));
        }

        WithholdCurves(beside: Multiples());
        double[][] once = FollowsCoarseTerms(factor) ? Block.Multiply(Products(KeptCoarse), factor) : [];
        return TryAdd(Multiples(), [.. once, .. Block.Multiply(once, factor)]) ? [.. admitted] : [];
    }

    /// <summary>Admits, if it is safe to, the sums of the linear terms under some weights.</summary>
    public bool TryAddWeights(double[] weights) =>
        TryAdd([weights], FollowsCoarseTerms(weights) ? Block.Multiply(KeptCoarse, weights) : []);

    private static double[][] Products(double[][] columns) =>
        [.. columns.SelectMany((column, j) => Block.Multiply(columns[..(j + 1)], column)).Where(IsAnywhere)];

    private static bool IsAnywhere(double[] column) => column.AsSpan().ContainsAnyExcept(0.0);

    private static double[][] Among(int[] rows, double[][] columns) =>
        Array.ConvertAll(columns, column => Array.ConvertAll(rows, row => column[row]));

    /// <returns>
    /// How much of the least ordinary person's leverage would go with each column; null if nobody stands out.
    /// </returns>
    private static double[]? PartsInArm(double[][] columns)
    {
        double[][] inverse = Cholesky.Inverse(Dense.Products(columns, columns), Sandwich.Aliasing);
        double[] person = Dense.Transpose(columns, columns[0].Length).MaxBy(x => Dense.QuadraticForm(inverse, x))!;
        double[] marker = Dense.Times(inverse, person);
        return Dense.Dot(marker, person) <= LargestLeverage
            ? null
            : [.. marker.Select((weight, j) => Stats.Ratio(weight * weight, inverse[j][j]))];
    }

    // A slope says more than a curve, so it goes only if the slopes alone set someone apart.
    private void WithholdCurves(double[][] beside) =>
        WithholdMarkers(
            term => !term.IsLinear,
            [.. Kept.Where(term => term.IsLinear).Skip(1).Select(term => term.Values), .. beside]
        );

    // One at a time, the term of some kind that does most to set someone apart.
    private void WithholdMarkers(Func<Term, bool> mayGo, double[][] beside)
    {
        List<int> judged = _kept.FindAll(j => j == 0 || mayGo(_terms[j]));
        while (judged.Count > 1 && Parts([.. judged.Select(j => _terms[j].Values), .. beside]) is { } parts)
        {
            int worst = judged[Enumerable.Range(1, judged.Count - 1).MaxBy(place => parts[place])];
            judged.Remove(worst);
            _kept.Remove(worst);
        }
    }

    // A rare flag says least about the effect, and would rule out every curve, so it comes last. A common one rules out
    // only the curves of a number that it follows closely, as the menopause does age.
    private (int Stage, int Usual) Turn(Term term)
    {
        const int CellsOfACommonFlag = 20;
        bool isRare = term.Values.Length - term.Usual < CellsOfACommonFlag * _cell;
        return term switch
        {
            { IsCoarse: true } => (isRare ? 3 : 1, term.Usual),
            { IsLinear: true } => (0, 0),
            _ => (2, 0),
        };
    }

    // The same terms as trying one at a time would admit, in far fewer searches.
    private void Admit(int[] candidates)
    {
        Term[] together = [.. Kept, .. candidates.Select(j => _terms[j])];
        if (HasNoSmallCell([.. together.Select(term => term.Values)]) && AreProductsSafe(together))
        {
            _kept.AddRange(candidates);
        }
        else if (candidates.Length > 1)
        {
            Admit(candidates[..(candidates.Length / 2)]);
            Admit(candidates[(candidates.Length / 2)..]);
        }
    }

    // Products of flags and levels count the people in their crossings. Their products with the curves of a number sum
    // it over the people of a crossing who lie in part of its range.
    private bool AreProductsSafe(Term[] terms)
    {
        double[][] coarse = [.. terms.Where(term => term.IsCoarse).Select(term => term.Values)];
        bool IsSafeWith(IEnumerable<Term> ofNumber) =>
            HasNoSmallCell([.. coarse, .. ofNumber.SelectMany(term => Block.Multiply(coarse, term.Values))]);

        bool hasOnlyIntercept = coarse.Length == 1;
        return hasOnlyIntercept
            || (
                HasNoSmallCell(Products(coarse))
                && terms.Where(term => !term.IsCoarse).GroupBy(term => term.Owner).All(IsSafeWith)
            );
    }

    private bool TryAdd(double[][] terms, double[][] counts)
    {
        double[][] allTerms = [.. Kept.Select(term => term.Values), .. _otherTerms, .. terms];
        bool isSafe =
            Parts(allTerms) is null
            && HasNoSmallCell(allTerms)
            && (counts.Length == 0 || HasNoSmallCell([.. Products(KeptCoarse), .. _otherCounts, .. counts]));
        if (isSafe)
        {
            _otherTerms.AddRange(terms);
            _otherCounts.AddRange(counts);
        }

        return isSafe;
    }

    // Whoever knows how such values are made knows each crossing's, so their sums count people too.
    private bool FollowsCoarseTerms(double[] values)
    {
        double[][] coarse = KeptCoarse;
        string CrossingOf(int row) => string.Join(' ', coarse.Select(column => column[row]));
        return Enumerable
            .Range(0, values.Length)
            .GroupBy(CrossingOf, row => values[row])
            .All(crossing => crossing.Max() - crossing.Min() <= 1e-9);
    }

    private bool HasNoSmallCell(double[][] columns) =>
        columns.Length <= MostProducts && _arms.All(rows => SmallCellSearch.Find(Among(rows, columns), _cell) is null);

    // In the first arm where someone stands out.
    private double[]? Parts(double[][] columns) =>
        _arms.Select(rows => PartsInArm(Among(rows, columns))).FirstOrDefault(parts => parts is not null);

    /// <param name="Values">
    /// Measured from its commonest value, so that products of flags are exactly 0 where they are.
    /// </param>
    /// <param name="Owner">Its covariate.</param>
    /// <param name="Usual">The rows that have its commonest value.</param>
    /// <param name="IsLinear">Whether it is the intercept or a feature, and no curve.</param>
    /// <param name="IsCoarse">Whether it sorts people into a few groups, as a flag, a level or a grade does.</param>
    private sealed record Term(double[] Values, string Owner, int Usual, bool IsLinear, bool IsCoarse)
    {
        public static Term Of(double[] values, string owner, bool isLinear)
        {
            (double Value, int Rows)[] counts =
            [
                .. values.GroupBy(value => value, (value, same) => (value, same.Count())),
            ];
            (double commonest, int usual) = counts.MaxBy(same => same.Rows);
            bool isCoarse = counts.Length <= FewValuedFeatures.MostValues || 2 * usual >= values.Length;
            double[] measured = counts.Length == 1 ? values : Array.ConvertAll(values, value => value - commonest);
            return new Term(measured, owner, usual, isLinear, isLinear && isCoarse);
        }
    }
}
