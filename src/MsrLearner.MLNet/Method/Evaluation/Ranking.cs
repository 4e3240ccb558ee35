using System.Runtime.InteropServices;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;

namespace MsrLearner.MLNet.Method.Evaluation;

/// <summary>The TOC and Qini curves, and the standard errors of their areas from the influence function.</summary>
internal sealed class Ranking
{
    private const int Points = 20;

    private readonly DoublyRobustScores _scores;
    private readonly double _average;
    private readonly int[] _tieOfRow;

    // Rows of equal prediction have no order, so each such tie spreads evenly over its stretch of [0, 1].
    private readonly List<(double From, double To, double Excess)> _ties;

    public Ranking(DoublyRobustScores scores, double[] predicted, double inflation)
    {
        _scores = scores;
        _average = Stats.Mean(scores.Rows, row => scores.Scores[row], scores.Weights);
        _tieOfRow = new int[predicted.Length];
        int[] rows = [.. scores.Rows];
        Array.Sort(Array.ConvertAll(rows, row => -predicted[row]), rows);
        _ties = new(rows.Length);
        double total = rows.Sum(row => scores.Weights[row]);
        for (int i = 0; i < rows.Length; i++)
        {
            if (i == 0 || predicted[rows[i]] != predicted[rows[i - 1]])
            {
                _ties.Add(i == 0 ? (0, 0, 0) : (_ties[^1].To, _ties[^1].To, 0));
            }

            double share = scores.Weights[rows[i]] / total;
            _ties[^1] = (
                _ties[^1].From,
                _ties[^1].To + share,
                _ties[^1].Excess + share * (scores.Scores[rows[i]] - _average)
            );
            _tieOfRow[rows[i]] = _ties.Count - 1;
        }

        // Laid out in their order, since each point of the curve passes over them all.
        Units units = scores.Sample.Units;
        RankedRow[] ranked =
        [
            .. rows.Select(
                (row, i) =>
                    new RankedRow(
                        _tieOfRow[row],
                        units.AreRows ? i : units.OfRow[row],
                        scores.Weights[row] / total,
                        scores.Scores[row] - _average
                    )
            ),
        ];
        var byUnit = new double[units.Count];
        RankingPoint[] qini =
        [
            .. Enumerable.Range(1, Points).Select(point => Point((double)point / Points, ranked, byUnit, inflation)),
        ];

        // Each area is the mean of w(rank) × (Γ − mean Γ), with w(u) = ½ − u or −ln u − 1.
        Qini = new RankingCurve(qini, Area(u => (u - u * u) / 2, _ => -1).Widened(inflation));
        Toc = new RankingCurve(
            Array.ConvertAll(qini, point =>
                point with
                {
                    Value = point.Value / point.Fraction,
                    StandardError = point.StandardError / point.Fraction,
                }
            ),
            Area(u => u > 0 ? -u * Math.Log(u) : 0, u => -1 / u).Widened(inflation)
        );
    }

    public RankingCurve Toc { get; }

    public RankingCurve Qini { get; }

    private static double Included(double fraction, double from, double to) =>
        fraction <= from || to <= from ? 0
        : fraction >= to ? 1
        : (fraction - from) / (to - from);

    private RankingPoint Point(double fraction, RankedRow[] rows, double[] byUnit, double inflation)
    {
        double height = 0;
        foreach ((double from, double to, double excess) in CollectionsMarshal.AsSpan(_ties))
        {
            height += excess * Included(fraction, from, to);
        }

        Array.Clear(byUnit);
        foreach (RankedRow row in rows)
        {
            (double from, double to, _) = _ties[row.Tie];
            byUnit[row.Unit] += row.Weight * ((Included(fraction, from, to) - fraction) * row.Excess - height);
        }

        return new RankingPoint(fraction, height) { StandardError = inflation * Math.Sqrt(Dense.Dot(byUnit, byUnit)) };
    }

    private Estimate Area(Func<double, double> integralOfWeight, Func<double, double> slopeOfWeight)
    {
        double[] weights =
        [
            .. _ties.Select(tie =>
                Stats.Ratio(integralOfWeight(tie.To) - integralOfWeight(tie.From), tie.To - tie.From)
            ),
        ];

        // A row also moves the area by pushing everyone below it down the ranking.
        var pushes = new double[_ties.Count];
        double below = 0,
            meanPush = 0;
        for (int t = _ties.Count - 1; t >= 0; t--)
        {
            double own = slopeOfWeight((_ties[t].From + _ties[t].To) / 2) * _ties[t].Excess;
            pushes[t] = below + own / 2;
            below += own;
            meanPush += pushes[t] * (_ties[t].To - _ties[t].From);
        }

        return _scores.Mean(_scores.Rows, row =>
            weights[_tieOfRow[row]] * (_scores.Scores[row] - _average) + pushes[_tieOfRow[row]] - meanPush
        );
    }

    private readonly record struct RankedRow(int Tie, int Unit, double Weight, double Excess);
}
