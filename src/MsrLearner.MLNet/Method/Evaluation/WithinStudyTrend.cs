using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;

namespace MsrLearner.MLNet.Method.Evaluation;

/// <summary>
/// The effect's slope in one feature, between people of the same study: y − m on (a − e)(x − x̄_k), beside a level for
/// each study. People whose value is not <see cref="Sample.Known"/> are left out.
/// </summary>
internal sealed class WithinStudyTrend
{
    // With fewer effective units than this, the slope would describe single people.
    private const int FewestUnits = 5;

    private readonly DoublyRobustScores _scores;
    private readonly Sample _sample;
    private readonly int[] _rows;
    private readonly double[] _values;
    private readonly StudySums[] _sums;

    public WithinStudyTrend(DoublyRobustScores scores, int feature)
    {
        _scores = scores;
        _sample = scores.Sample;
        bool hasBlanks = _sample.Spread.Counts[feature] < _sample.Rows;
        _rows = hasBlanks ? Array.FindAll(scores.Rows, row => !float.IsNaN(_sample.Known[row][feature])) : scores.Rows;
        _values = Dense.Gather(_rows, row => _sample.Features[row][feature]);
        _sums = SumByStudy();
        StudyMeans = Array.ConvertAll(_sums, own => own.Rows < 2 * FewestUnits ? double.NaN : own.Values / own.Weight);
        Slope = _sample.VariesWithinStudies(feature) ? FitSlope() : null;
    }

    /// <summary>NaN for a study in which hardly anyone has it.</summary>
    public double[] StudyMeans { get; }

    /// <summary>Null if the feature hardly varies within studies.</summary>
    public Estimate? Slope { get; }

    private StudySums[] SumByStudy()
    {
        var sums = new StudySums[_sample.Studies];
        for (int i = 0; i < _rows.Length; i++)
        {
            int row = _rows[i];
            double weight = _scores.Weights[row];
            double surprise = _scores.TreatmentResiduals[row];
            ref StudySums own = ref sums[_sample.Study[row]];
            own.Rows++;
            own.Weight += weight;
            own.Values += weight * _values[i];
            own.Information += weight * surprise * surprise;
            own.InformedValues += weight * surprise * surprise * _values[i];
            own.Cross += weight * surprise * _scores.OutcomeResiduals[row];
        }

        return sums;
    }

    private Estimate? FitSlope()
    {
        // By unit: the term's squares, and its products with what the study's level leaves of the outcome.
        var squares = new double[_sample.Units.Count];
        var products = new double[_sample.Units.Count];
        double[] centres = Array.ConvertAll(_sums, own => Stats.Ratio(own.InformedValues, own.Information));
        double[] levels = Array.ConvertAll(_sums, own => Stats.Ratio(own.Cross, own.Information));
        for (int i = 0; i < _rows.Length; i++)
        {
            int row = _rows[i];
            int study = _sample.Study[row];
            int unit = _sample.Units.OfRow[row];
            double surprise = _scores.TreatmentResiduals[row];
            double term = surprise * (_values[i] - centres[study]);
            double left = _scores.OutcomeResiduals[row] - surprise * levels[study];
            double weightedTerm = _scores.Weights[row] * term;
            squares[unit] += weightedTerm * term;
            products[unit] += weightedTerm * left;
        }

        double information = squares.Sum();
        double effectiveUnits = Stats.Ratio(information * information, Dense.Dot(squares, squares));
        if (effectiveUnits < FewestUnits)
        {
            return null;
        }

        // The jackknife: how far the slope moves without each unit.
        double slope = products.Sum() / information;
        double variance = 0;
        for (int unit = 0; unit < squares.Length; unit++)
        {
            variance += Stats.Square((products[unit] - slope * squares[unit]) / (information - squares[unit]));
        }

        return Stats.Interval(slope, Math.Sqrt(variance), effectiveUnits - 1);
    }

    private struct StudySums
    {
        public int Rows;
        public double Weight;
        public double Values;
        public double Information;
        public double InformedValues;
        public double Cross;
    }
}
