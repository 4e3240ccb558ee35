using MathNet.Numerics.LinearAlgebra;
using MsrLearner.MLNet.Method.Disclosure;

namespace MsrLearner.MLNet.Tests;

public class GuardTests
{
    private static readonly int[] s_rows = [.. Enumerable.Range(0, 200)];
    private static readonly double[] s_noise = Array.ConvertAll(s_rows, row => Math.Sin(row));

    [Fact]
    public void TheSearchAgreesWithDeletingEverySetOfPeople()
    {
        const int People = 16;
        var random = new Random(1);
        IEnumerable<int[]> Triples() =>
            from i in Enumerable.Range(0, People)
            from j in Enumerable.Range(0, i)
            from k in Enumerable.Range(0, j)
            select new[] { i, j, k };

        int unsafeDraws = 0;
        for (int draw = 0; draw < 60; draw++)
        {
            double[] Column(int j) =>
                [.. Enumerable.Range(0, People).Select(_ => j == 0 ? 1.0 : random.Next(3) / (1 + draw % 2))];
            double[][] columns = [.. Enumerable.Range(0, 5 + draw % 4).Select(Column)];
            var all = Matrix<double>.Build.DenseOfColumnArrays(columns);
            int RankWithout(int[] rows) => rows.Aggregate(all, (left, row) => left.RemoveRow(row)).Rank();

            bool picksOutAFew = Triples().Any(rows => RankWithout(rows) < all.Rank());

            Assert.Equal(picksOutAFew, SmallCellSearch.Find(columns, cell: 4) is not null);
            unsafeDraws += picksOutAFew ? 1 : 0;
        }

        Assert.InRange(unsafeDraws, 10, 50);
    }

    [Fact]
    public void ATermIsWithheldForASmallCellInEitherArmOrForMarkingSomeoneOut()
    {
        Assert.Empty(Withheld(s_noise, Flag(row => row % 2 == 0), Flag(row => row % 5 == 0)));
        Assert.Equal([1], Withheld(Flag(row => row > 97)));
        Assert.Equal([2], Withheld(Flag(row => row % 2 == 0), Flag(row => row % 10 == 0 || row == 1)));
        Assert.Single(Withheld(s_noise, [.. s_noise.Select((value, row) => row == 7 ? value + 0.5 : value)]));
    }

    [Fact]
    public void OneFlagLessTwoOthersCountsNobody()
    {
        double[] diabetes = Flag(row => row % 4 == 0);
        double[] failure = Flag(row => row % 4 == 1);

        Assert.Empty(Withheld(diabetes, failure, Flag(row => row % 4 < 2)));
        Assert.Single(Withheld(diabetes, failure, Flag(row => row % 4 < 2 || row is 2 or 6)));
    }

    [Fact]
    public void ThePeopleBehindACombinationTakeTheValuesOfOthers()
    {
        int[] Codes(Func<int, bool> holds) => Array.ConvertAll(s_rows, row => holds(row) ? 1 : 0);
        int[][] codes =
        [
            Codes(row => row % 4 == 0),
            Codes(row => row % 4 == 1),
            Codes(row => row % 4 < 2 || row is 2 or 6),
        ];

        int[] donors = CrossingGuard.Donors(codes, cell: 5);

        Assert.Equal([2, 6], s_rows.Where(row => donors[row] != row));
        Assert.All(donors, donor => Assert.Equal(codes[2][donor], codes[0][donor] + codes[1][donor]));
    }

    private static double[] Flag(Func<int, bool> holds) => Array.ConvertAll(s_rows, row => holds(row) ? 1.0 : 0);

    private static int[] Withheld(params double[][] terms)
    {
        string[] owners = [.. Enumerable.Range(0, terms.Length + 1).Select(j => $"{j}")];
        return new DesignGuard(
            [Flag(_ => true), .. terms],
            owners,
            owners.Length,
            [s_rows[..100], s_rows[100..]],
            cell: 5
        ).Withheld;
    }
}
