using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;

namespace MsrLearner.MLNet.Method.Summaries;

/// <summary>
/// Walks through some rows' follow-up, giving the risk of the event: Aalen and Johansen's estimate, which without a
/// competing event is one less Kaplan and Meier's. Its variance is the infinitesimal jackknife's, over rows or clusters,
/// which for plain rows is Greenwood's.
/// </summary>
internal sealed class AalenJohansen
{
    private readonly FollowUp _followUp;
    private readonly double[] _weights;
    private readonly int[] _inOrder;

    // By place in that order.
    private readonly int[] _unitOf;

    // By unit: the weight of its rows still followed, and the influence of the others.
    private readonly double[] _followed;
    private readonly Influence[] _ended;
    private readonly double _quantile;

    private int _next;
    private double _atRisk;
    private double _eventFree = 1;
    private double _risk;

    // That of one unit of weight that is still followed.
    private Influence _ofSurviving;

    public AalenJohansen(Sample sample, IEnumerable<int> rows)
    {
        _followUp = sample.FollowUp!;
        _weights = sample.Weights;
        _inOrder = [.. rows.OrderBy(row => (_followUp.Times[row], _followUp.Endings[row]))];

        Dictionary<int, int> numbers = [];
        int NumberOf(int unit) => numbers.TryAdd(unit, numbers.Count) ? numbers.Count - 1 : numbers[unit];
        _unitOf = Array.ConvertAll(_inOrder, row => NumberOf(sample.Units.OfRow[row]));
        _ended = new Influence[numbers.Count];
        _followed = new double[numbers.Count];
        foreach ((int row, int unit) in _inOrder.Zip(_unitOf))
        {
            _followed[unit] += _weights[row];
            _atRisk += _weights[row];
        }

        _quantile = sample.Units.AreRows ? Stats.Z95 : Stats.T95(numbers.Count - 1);
    }

    public double LastTime => _followUp.Times[_inOrder[^1]];

    // One cluster shows no spread.
    private bool HasInterval => _ended.Length > 1;

    /// <param name="times">Ascending. They can be walked through once.</param>
    public IEnumerable<SurvivalPoint> At(IEnumerable<double> times)
    {
        foreach (double time in times)
        {
            PassWhile(own => own < time);
            int followed = _inOrder.Length - _next;
            PassWhile(own => own == time);
            var point = new SurvivalPoint(time, _risk, followed);
            yield return HasInterval ? WithInterval(point) : point;
        }
    }

    private void PassWhile(Func<double, bool> isPassed)
    {
        while (_next < _inOrder.Length && isPassed(_followUp.Times[_inOrder[_next]]))
        {
            Pass(_inOrder[_next], _unitOf[_next]);
            _next++;
        }
    }

    // Taking tied rows one at a time, events first, gives the same products as taking them together.
    private void Pass(int row, int unit)
    {
        Ending ending = _followUp.Endings[row];
        double weight = _weights[row];
        double hazard = ending == Ending.Censored ? 0 : Math.Min(1, Stats.Ratio(weight, _atRisk));
        double ifEvent = ending == Ending.Event ? _eventFree : 0;
        _risk += hazard * ifEvent;

        // More of this hazard would add to the risk now, if it is the event's, and take from all later risk.
        double later = _next + 1 < _inOrder.Length ? Stats.Ratio(1, 1 - hazard) : 0;
        var ofHazard = new Influence(ifEvent + later * _risk, later);
        _ofSurviving = _ofSurviving.Plus(-Stats.Ratio(hazard, _atRisk), ofHazard);
        _ended[unit] = _ended[unit].Plus(weight, _ofSurviving).Plus(hazard, ofHazard);

        _followed[unit] -= weight;
        _atRisk -= weight;
        _eventFree -= hazard * _eventFree;
    }

    // Symmetric in log(−log(1 − risk)), so that it stays between 0 and 1.
    private SurvivalPoint WithInterval(SurvivalPoint point)
    {
        const double Rounding = 1e-9;
        if (_risk is < Rounding or > 1 - Rounding)
        {
            return point with { Lower = _risk, Upper = _risk };
        }

        double variance = 0;
        for (int unit = 0; unit < _ended.Length; unit++)
        {
            variance += Stats.Square(_ended[unit].Plus(_followed[unit], _ofSurviving).On(_risk));
        }

        double survival = 1 - _risk;
        double factor = Math.Exp(_quantile * Math.Sqrt(variance) / (survival * -Math.Log(survival)));
        return point with { Lower = 1 - Math.Pow(survival, 1 / factor), Upper = 1 - Math.Pow(survival, factor) };
    }

    /// <summary>The influence on the risk F(t), at any later t, is Level − F(t) × Slope.</summary>
    private readonly record struct Influence(double Level, double Slope)
    {
        public Influence Plus(double scale, Influence other) =>
            new(Level + scale * other.Level, Slope + scale * other.Slope);

        public double On(double risk) => Level - risk * Slope;
    }
}
