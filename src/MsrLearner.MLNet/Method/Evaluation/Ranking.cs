using System.Runtime.InteropServices;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;

namespace MsrLearner.MLNet.Method.Evaluation;

/// <summary>
/// The TOC and Qini curves, whose areas are rank-weighted average treatment effects (RATE), with standard errors from
/// the influence function.
/// </summary>
internal sealed class Ranking
{
    private const int Points = 20;

    private readonly DoublyRobustScores _scores;
    private readonly double _sign;
    private readonly double _inflation;
    private readonly double _average;
    private readonly int[] _tieOfRow;
    private readonly List<Tie> _ties;

    /// <param name="scores">The rows' scores.</param>
    /// <param name="predicted">The predictions.</param>
    /// <param name="sign">1 if the effect is the gain, and −1 if its negative is. The largest gain comes first.</param>
    /// <param name="inflation">What standard errors are multiplied by.</param>
    public Ranking(DoublyRobustScores scores, double[] predicted, double sign, double inflation)
    {
        _scores = scores;
        _sign = sign;
        _inflation = inflation;
        _average = Stats.Mean(scores.Rows, row => scores.Scores[row], scores.Weights);
        _tieOfRow = new int[predicted.Length];
        _ties = new(scores.Rows.Length);

        RankedRow[] ranked = Rank(predicted);
        var byUnit = new double[scores.Sample.Units.Count];
        RankingPoint[] qini =
        [
            .. Enumerable.Range(1, Points).Select(point => QiniAt((double)point / Points, ranked, byUnit)),
        ];

        // Each area is the mean of w(rank) × (Γ − mean Γ), with w(u) = ½ − u or −ln u − 1.
        Qini = new RankingCurve(qini, Area(u => (u - u * u) / 2, _ => -1));
        Toc = new RankingCurve(
            Array.ConvertAll(qini, PerPersonTreated),
            Area(u => u > 0 ? -u * Math.Log(u) : 0, u => -1 / u)
        );
    }

    public RankingCurve Toc { get; }

    public RankingCurve Qini { get; }

    private static RankingPoint PerPersonTreated(RankingPoint qini) =>
        qini with
        {
            Value = qini.Value / qini.Fraction,
            StandardError = qini.StandardError / qini.Fraction,
        };

    private double Excess(int row) => _sign * (_scores.Scores[row] - _average);

    // Finds the ties, and lays the rows out in their order, since each point of the curve passes over them all.
    private RankedRow[] Rank(double[] predicted)
    {
        int[] rows = [.. _scores.Rows];
        Array.Sort(Array.ConvertAll(rows, row => -_sign * predicted[row]), rows);
        double total = rows.Sum(row => _scores.Weights[row]);

        Units units = _scores.Sample.Units;
        var ranked = new RankedRow[rows.Length];
        for (int i = 0; i < rows.Length; i++)
        {
            int row = rows[i];
            if (i == 0 || predicted[row] != predicted[rows[i - 1]])
            {
                double start = i == 0 ? 0 : _ties[^1].To;
                _ties.Add(new Tie(start, start, Excess: 0));
            }

            double share = _scores.Weights[row] / total;
            Tie tie = _ties[^1];
            _ties[^1] = new Tie(tie.From, tie.To + share, tie.Excess + share * Excess(row));
            _tieOfRow[row] = _ties.Count - 1;
            ranked[i] = new RankedRow(_tieOfRow[row], units.AreRows ? i : units.OfRow[row], share, Excess(row));
        }

        return ranked;
    }

    private RankingPoint QiniAt(double fraction, RankedRow[] rows, double[] byUnit)
    {
        double height = 0;
        foreach (Tie tie in CollectionsMarshal.AsSpan(_ties))
        {
            height += tie.Excess * tie.ShareWithin(fraction);
        }

        Array.Clear(byUnit);
        foreach (RankedRow row in rows)
        {
            double treated = _ties[row.Tie].ShareWithin(fraction);
            byUnit[row.Unit] += row.Weight * ((treated - fraction) * row.Excess - height);
        }

        return new RankingPoint(fraction, height) { StandardError = _inflation * Math.Sqrt(Dense.Dot(byUnit, byUnit)) };
    }

    private Estimate Area(Func<double, double> integralOfWeight, Func<double, double> slopeOfWeight)
    {
        double MeanWeight(Tie tie) =>
            Stats.Ratio(integralOfWeight(tie.To) - integralOfWeight(tie.From), tie.To - tie.From);
        double[] weights = [.. _ties.Select(MeanWeight)];

        // A row also moves the area by pushing everyone below it down the ranking.
        var pushes = new double[_ties.Count];
        double below = 0;
        double meanPush = 0;
        for (int t = _ties.Count - 1; t >= 0; t--)
        {
            Tie tie = _ties[t];
            double own = slopeOfWeight((tie.From + tie.To) / 2) * tie.Excess;
            pushes[t] = below + own / 2;
            below += own;
            meanPush += pushes[t] * (tie.To - tie.From);
        }

        double Influence(int row) => weights[_tieOfRow[row]] * Excess(row) + pushes[_tieOfRow[row]] - meanPush;
        return _scores.Mean(_scores.Rows, Influence).Widened(_inflation);
    }

    /// <summary>Rows of equal prediction have no order, so they spread evenly over their stretch of [0, 1].</summary>
    private readonly record struct Tie(double From, double To, double Excess)
    {
        public double ShareWithin(double fraction)
        {
            if (fraction <= From || To <= From)
            {
                return 0;
            }

            return fraction >= To ? 1 : (fraction - From) / (To - From);
        }
    }

    private readonly record struct RankedRow(int Tie, int Unit, double Weight, double Excess);
}
