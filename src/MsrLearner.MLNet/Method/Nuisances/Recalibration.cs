using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;

namespace MsrLearner.MLNet.Method.Nuisances;

/// <summary>
/// Platt's scaling of a learner's chances, on the held-out predictions of the other folds. A stock tree learner is sure
/// of what it has memorised, and an inverse weight multiplies that error. The log odds get one slope for all studies,
/// and a level in each that gives its share of the arm.
/// </summary>
internal sealed class Recalibration
{
    private const double LeastChance = 1e-6;

    // A learner that was shrunk too far may be stretched this much. At 0, everyone has their study's share.
    private const double SteepestSlope = 2;

    private const int Halvings = 12;

    private readonly SplitData _split;
    private readonly NuisanceTask _task;
    private readonly NuisanceFit _fit;
    private readonly double[] _heldOutLogOdds;

    public Recalibration(SplitData split, NuisanceTask task, NuisanceFit fit)
    {
        _split = split;
        _task = task;
        _fit = fit;
        _heldOutLogOdds = new double[split.Sample.Rows];
        split.Work.ForRanges(split.Sample.Rows, (from, to) =>
        {
            for (int row = from; row < to; row++)
            {
                _heldOutLogOdds[row] = LogOdds(split.Own(fit.ByFold[split.Folds.OfRow[row]], row));
            }
        });
    }

    public NuisanceFit Apply() => new($"{_fit.Name}, calibrated", _split.Work.Map(_split.Folds.Count, Without));

    private static double LogOdds(double chance)
    {
        double held = Math.Clamp(chance, LeastChance, 1 - LeastChance);
        return Math.Log(held / (1 - held));
    }

    // The root of a function that falls.
    private static double Root(Func<double, double> falling, double low, double high)
    {
        for (int halving = 0; halving < Halvings; halving++)
        {
            double middle = (low + high) / 2;
            (low, high) = falling(middle) > 0 ? (middle, high) : (low, middle);
        }

        return (low + high) / 2;
    }

    // Static, so that the function does not keep the rows alive.
    private static StudyFunction Scaled(StudyFunction raw, double slope, double[] levels) =>
        (x, first, byStudy) =>
        {
            raw(x, first, byStudy);
            for (int k = 0; k < byStudy.Length; k++)
            {
                byStudy[k] = Stats.Expit(levels[first + k] + slope * LogOdds(byStudy[k]));
            }
        };

    private StudyFunction Without(int fold)
    {
        const int MostRowsOfAStudy = 10_007;
        int[] Training(int[] all)
        {
            int[] rows = _split.Folds.Training(all.Where(row => _task.Weights[row] > 0), TrainingSet.Without(fold));
            return Array.ConvertAll(Stats.Spread(rows.Length, MostRowsOfAStudy), i => rows[i]);
        }

        int[][] studies = Array.ConvertAll(_split.Sample.RowsOfStudy, Training);
        double[] shares = _task.StudyMeans(_split, fold);
        double[] Levels(double slope) => [.. studies.Zip(shares, (rows, share) => Level(rows, share, slope))];

        // The derivative of the log likelihood in the slope.
        double Score(double slope) => studies.Zip(Levels(slope), (rows, level) => ScoreIn(rows, level, slope)).Sum();

        double best = Root(Score, 0, SteepestSlope);
        return Scaled(_fit.ByFold[fold], best, Levels(best));
    }

    private double Level(int[] rows, double share, double slope)
    {
        if (rows.Length == 0)
        {
            return LogOdds(share);
        }

        double Shortfall(double level) =>
            share - Stats.Mean(rows, row => Stats.Expit(level + slope * _heldOutLogOdds[row]), _task.Weights);

        double lowest = LogOdds(share) - slope * rows.Max(row => _heldOutLogOdds[row]);
        double highest = LogOdds(share) - slope * rows.Min(row => _heldOutLogOdds[row]);
        return Root(Shortfall, lowest, highest);
    }

    private double ScoreIn(int[] rows, double level, double slope)
    {
        double centre = Stats.Mean(rows, row => _heldOutLogOdds[row], _task.Weights);
        double Surprise(int row) => _task.Target[row] - Stats.Expit(level + slope * _heldOutLogOdds[row]);
        return rows.Sum(row => _task.Weights[row] * Surprise(row) * (_heldOutLogOdds[row] - centre));
    }
}
