using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Tuning;

namespace MsrLearner.MLNet.Method.Blanks;

/// <summary>Tests on each row's outcome, less what its arm, study and measured covariates predict.</summary>
internal sealed class OutcomeErrors
{
    private const int MostRows = 50_021;

    private readonly Sample _sample;
    private readonly int[][] _rowsOfStudy;
    private readonly double[] _errors;

    /// <param name="sample">The rows.</param>
    /// <param name="outcome">By row; NaN where it is missing.</param>
    /// <param name="expected">What is predicted of a row.</param>
    public OutcomeErrors(Sample sample, double[] outcome, Func<int, double> expected)
    {
        _sample = sample;
        int[] rows = Array.FindAll(Stats.Spread(sample.Rows, MostRows), row =>
            sample.Weights[row] > 0 && !double.IsNaN(outcome[row])
        );
        _rowsOfStudy = [.. rows.GroupBy(row => sample.Study[row]).Select(study => study.ToArray())];
        _errors = new double[sample.Rows];
        foreach (int row in rows)
        {
            _errors[row] = outcome[row] - expected(row);
        }
    }

    private IEnumerable<int> Arms => Enumerable.Range(0, _sample.Coding.Arms);

    /// <summary>
    /// Whether being blank in a feature follows the outcome. A link that is mostly in one arm, though the arms are
    /// equally often blank, is another thing: the blank modifies the effect.
    /// </summary>
    public bool IsFollowedByBlanksIn(int feature)
    {
        double IsBlank(int row) => float.IsNaN(_sample.Measured[row][feature]) ? 1 : 0;
        bool ArmDiffers(int arm) =>
            Math.Abs(Link(_rowsOfStudy, IsBlank, row => _sample.Arm[row] == arm ? 1 : 0).Z) > Imputing.ArmsDiffer;

        Slope[] byArm = SlopesByArm(IsBlank, _ => true);
        Slope pooled = Slope.Pooled(byArm);
        double[] sizes =
        [
            .. byArm.Where(slope => slope.Precision > 0).Select(slope => slope.Value * Math.Sign(pooled.Value)),
        ];
        bool IsMostlyInOneArm() =>
            Slope.LargestDeparture(byArm) > Imputing.SlopesDiffer && sizes.Min() < sizes.Max() / 4;

        return Math.Abs(pooled.Z) > Imputing.BlankFollowsOutcome && (!IsMostlyInOneArm() || Arms.Any(ArmDiffers));
    }

    /// <summary>Whether the outcome's slope in a feature differs between the arms.</summary>
    public bool HasSlopesByArmIn(int feature)
    {
        double Value(int row) => _sample.Measured[row][feature];

        return Slope.LargestDeparture(SlopesByArm(Value, row => !double.IsNaN(Value(row)))) > Imputing.SlopesDiffer;
    }

    private Slope[] SlopesByArm(Func<int, double> value, Func<int, bool> counts)
    {
        int[][] CellsOf(int arm) =>
            Array.ConvertAll(_rowsOfStudy, rows => Array.FindAll(rows, row => _sample.Arm[row] == arm && counts(row)));

        return [.. Arms.Select(arm => Link(CellsOf(arm), value, row => _errors[row]))];
    }

    // Of y on x within groups. Its variance is that with no link, which a few rows cannot make small by luck.
    private Slope Link(int[][] groups, Func<int, double> x, Func<int, double> y)
    {
        double[] weights = _sample.Weights;
        var products = new double[_sample.Units.Count];
        double squares = 0;
        foreach (int[] rows in groups.Where(rows => rows.Length > 1))
        {
            double meanX = Stats.Mean(rows, x, weights);
            double meanY = Stats.Mean(rows, y, weights);
            foreach (int row in rows)
            {
                double deviation = x(row) - meanX;
                squares += weights[row] * deviation * deviation;
                products[_sample.Units.OfRow[row]] += weights[row] * deviation * (y(row) - meanY);
            }
        }

        return new Slope(
            Stats.Ratio(products.Sum(), squares),
            Stats.Ratio(squares * squares, Dense.Dot(products, products))
        );
    }

    private readonly record struct Slope(double Value, double Precision)
    {
        public double Z => Value * Math.Sqrt(Precision);

        public static Slope Pooled(IEnumerable<Slope> slopes)
        {
            double precision = slopes.Sum(slope => slope.Precision);
            return new Slope(Stats.Ratio(slopes.Sum(slope => slope.Precision * slope.Value), precision), precision);
        }

        /// <summary>Of one slope from the others, in standard errors.</summary>
        public static double LargestDeparture(Slope[] slopes)
        {
            double Departure(Slope own, int place)
            {
                Slope others = Pooled(slopes.Where((_, other) => other != place));
                double precision = Stats.Ratio(own.Precision * others.Precision, own.Precision + others.Precision);
                return Math.Abs(own.Value - others.Value) * Math.Sqrt(precision);
            }

            return slopes.Select(Departure).Max();
        }
    }
}
