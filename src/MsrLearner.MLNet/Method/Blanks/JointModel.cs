using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Tuning;

namespace MsrLearner.MLNet.Method.Blanks;

/// <summary>
/// The covariates and the outcome as one normal distribution, with a mean for each arm of each study. Where a feature
/// has blanks, its means are partially pooled. It serves only the fit, and is not saved.
/// </summary>
internal sealed class JointModel
{
    private readonly Sample _sample;
    private readonly int[][] _rowsOfCell;
    private readonly double[][] _meansOfCell;
    private readonly double[][] _meansOfStudy;
    private readonly double[][] _precision;
    private readonly double[][][] _precisionOfArm;

    // Lower triangular. Its rows turn deviations into independent standard ones, each given those before it.
    private readonly double[][] _whitening;

    public JointModel(Sample sample, Axis[] axes, bool[] isRandomised, Work work)
    {
        _sample = sample;
        Axes = axes;
        ILookup<int, int> byCell = sample.AllRows.Where(row => sample.Weights[row] > 0).ToLookup(CellOf);
        _rowsOfCell = [.. Enumerable.Range(0, sample.Studies * Arms).Select(cell => byCell[cell].ToArray())];
        Outcome = sample.FollowUp?.MartingaleResiduals(_rowsOfCell, sample.Weights) ?? sample.Recorded;

        NormalFit fit = NormalFitter.Fit(new NormalData(sample, axes, _rowsOfCell, Outcome), work);
        _meansOfCell = fit.MeansOfCell;
        _precision = Cholesky.Inverse(fit.Covariance);
        _whitening = Cholesky.InverseFactor(fit.Covariance);

        int[] withBlanks =
        [
            .. Enumerable.Range(0, axes.Length).Where(i => sample.Spread.Counts[axes[i].Feature] < sample.Rows),
        ];
        int[] features = Array.ConvertAll(withBlanks, i => axes[i].Feature);
        OutcomeErrors errors = Errors();
        FollowingOutcome = ThoseFollowingOutcome(features, errors, work);
        _precisionOfArm = PrecisionOfEachArm(features, errors, work);
        double[][] measurements = work.Map(features.Length, b => Measurements(features[b]));
        BlankFeature Pool(int i, double[] ofCell) =>
            new(axes[i].Feature, PoolMeans(i, ofCell, isRandomised), Dense.Dot(_whitening[i], fit.Covariance[^1]))
            {
                VarianceOfSlope = Stats.Ratio(1 / _precision[^1][^1], ofCell.Sum()),
            };

        BlankFeatures = [.. withBlanks.Zip(measurements, Pool)];
        _meansOfStudy = [.. sample.AllStudies.Select(MeansOverArms)];
    }

    public Axis[] Axes { get; }

    /// <summary>By row, the outcome as this model takes it; NaN where it is missing.</summary>
    public double[] Outcome { get; }

    public BlankFeature[] BlankFeatures { get; }

    /// <summary>One feature of each covariate whose measured rows are a selection by their outcome.</summary>
    public int[] FollowingOutcome { get; }

    private int Arms => _sample.Coding.Arms;

    /// <summary>One for any arm.</summary>
    public Filler NewFiller() => new(Axes, _precision);

    /// <summary>These differ where a feature with blanks modifies the effect.</summary>
    public Filler[] NewFillerOfEachArm() => Array.ConvertAll(_precisionOfArm, precision => new Filler(Axes, precision));

    public double[] MeansInArmOf(int row) => _meansOfCell[CellOf(row)];

    public double[] MeansInStudyOf(int row) => _meansOfStudy[_sample.Study[row]];

    private int CellOf(int row) => _sample.Study[row] * Arms + _sample.Arm[row];

    private OutcomeErrors Errors()
    {
        Filler filler = NewFiller();
        double Expected(int row)
        {
            filler.Given(_sample.Measured[row], MeansInArmOf(row));
            return filler.ExpectedOutcome();
        }

        return new OutcomeErrors(_sample, Outcome, Expected);
    }

    private int[] ThoseFollowingOutcome(int[] features, OutcomeErrors errors, Work work)
    {
        int[] oneOfEach = [.. features.DistinctBy(j => _sample.Slots[j].Covariate)];
        bool[] follows = work.Map(oneOfEach.Length, c => errors.IsFollowedByBlanksIn(oneOfEach[c]));
        return [.. oneOfEach.Where((_, c) => follows[c])];
    }

    private double[][][] PrecisionOfEachArm(int[] features, OutcomeErrors errors, Work work)
    {
        bool slopesDiffer = work.Map(features.Length, b => errors.HasSlopesByArmIn(features[b])).Contains(true);
        bool isByArm = slopesDiffer && features.All(IsWellMeasuredInEachArm);
        return [.. Enumerable.Range(0, Arms).Select(arm => isByArm ? FitArm(arm, work) : _precision)];
    }

    private bool IsWellMeasuredInEachArm(int feature)
    {
        int MeasuredIn(int arm) =>
            _rowsOfCell
                .Where((_, cell) => cell % Arms == arm)
                .Sum(rows => rows.Count(row => !float.IsNaN(_sample.Measured[row][feature])));

        return Enumerable.Range(0, Arms).All(arm => MeasuredIn(arm) >= Imputing.RowsForOwnCovariance * Axes.Length);
    }

    /// <summary>Fits one arm alone, and keeps its means.</summary>
    /// <returns>Its precision.</returns>
    private double[][] FitArm(int arm, Work work)
    {
        int[][] rowsOfStudy = [.. _sample.AllStudies.Select(study => _rowsOfCell[study * Arms + arm])];
        NormalFit fit = NormalFitter.Fit(new NormalData(_sample, Axes, rowsOfStudy, Outcome), work);
        foreach (int study in _sample.AllStudies)
        {
            _meansOfCell[study * Arms + arm] = fit.MeansOfCell[study];
        }

        return Cholesky.Inverse(fit.Covariance);
    }

    private double[] MeansOverArms(int study)
    {
        double[] weights =
        [
            .. _rowsOfCell.Skip(study * Arms).Take(Arms).Select(rows => rows.Sum(row => _sample.Weights[row])),
        ];
        var means = new double[_precision.Length];
        for (int arm = 0; arm < Arms; arm++)
        {
            Dense.AddScaled(
                means,
                Stats.Ratio(weights[arm], weights.Sum(), 1.0 / Arms),
                _meansOfCell[study * Arms + arm]
            );
        }

        return means;
    }

    // The means of the features before it must have been pooled already.
    private PooledOffsets PoolMeans(int axis, double[] measurements, bool[] isRandomised)
    {
        double[] whitening = _whitening[axis];
        Offset[] found =
        [
            .. _meansOfCell.Zip(measurements, (means, count) => new Offset(Dense.Dot(whitening, means), count)),
        ];
        var pooled = new PooledOffsets([.. found.Chunk(Arms)], isRandomised);
        for (int cell = 0; cell < found.Length; cell++)
        {
            double shift = pooled.Values[cell / Arms][cell % Arms] - found[cell].Value;
            _meansOfCell[cell][axis] += shift / whitening[axis];
        }

        return pooled;
    }

    // By cell, how many independent rows of equal weight a feature's measured values are worth.
    private double[] Measurements(int feature)
    {
        double[] weights = _sample.Weights;
        int[][] measured = Array.ConvertAll(_rowsOfCell, rows =>
            Array.FindAll(rows, row => !float.IsNaN(_sample.Measured[row][feature]))
        );
        double Worth(int[] rows) =>
            Stats.Ratio(Stats.Square(rows.Sum(row => weights[row])), rows.Sum(row => Stats.Square(weights[row])));

        double designEffect = _sample.Units.AreRows ? 1 : DesignEffect(measured, feature);
        return Array.ConvertAll(measured, rows => Worth(rows) / designEffect);
    }

    private double DesignEffect(int[][] rowsOfCell, int feature)
    {
        double ofClusters = 0;
        double ofRows = 0;
        foreach (int[] rows in rowsOfCell.Where(rows => rows.Length > 0))
        {
            double mean = Stats.Mean(rows, row => _sample.Measured[row][feature], _sample.Weights);
            double Deviation(int row) => _sample.Weights[row] * (_sample.Measured[row][feature] - mean);

            ofClusters += _sample.Units.Totals(rows, Deviation).Sum(Stats.Square);
            ofRows += rows.Sum(row => Stats.Square(Deviation(row)));
        }

        return Math.Max(1, Stats.Ratio(ofClusters, ofRows));
    }
}

/// <summary>What a <see cref="JointModel"/> found of a feature that has blanks.</summary>
/// <param name="Feature">Its slot.</param>
/// <param name="Offsets">Its means by study and arm.</param>
/// <param name="Slope">The change in the outcome with one of their standard deviations.</param>
internal sealed record BlankFeature(int Feature, PooledOffsets Offsets, double Slope)
{
    private const double Clear = 3;

    public required double VarianceOfSlope { get; init; }

    public bool MayConfound =>
        Math.Abs(Slope) > Clear * Math.Sqrt(VarianceOfSlope) && (Offsets.LargestZ > Clear || !Offsets.KnowsImbalance);
}
