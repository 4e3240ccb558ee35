using MsrLearner.MLNet.Method.Evaluation;
using MsrLearner.MLNet.Method.Model;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Bases;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Pooling;
using MsrLearner.MLNet.Regression.Selection;

namespace MsrLearner.MLNet.Method.Untreated;

/// <summary>
/// Fits the outcome without treatment: a partially pooled regression, logistic if the outcome has bounds, with splines
/// where its residuals bend. It uses quasi-likelihood and Newton's method (IRLS), starting from the nuisances.
/// </summary>
internal sealed class UntreatedFitter
{
    private const int MostFeatures = 120;
    private const int MostSteps = 8;
    private const int RowsForScreening = 20_011;

    // The root mean square move in the index, at which the next would be lost in the noise.
    private const double Settled = 0.05;

    // In log odds, or standard deviations. It keeps the level finite where nobody had the event.
    private const double VarianceOfLevel = 100;

    private readonly UntreatedRows _rows;
    private readonly Sample _sample;
    private readonly Folds _folds;
    private readonly Work _work;
    private readonly double[] _noiseOfStudy;

    // By row, v(x) · β_k at the last step.
    private double[] _indices;

    private UntreatedFitter(ArmScores scores, Work work)
    {
        _rows = new UntreatedRows(scores, work);
        _sample = scores.Sample;
        _folds = new Folds(_sample.RowsOfStudy, new int[_sample.Rows], count: 1);
        _work = work;
        _indices = Array.ConvertAll(_rows.HeldOut, _rows.IndexAt);

        double dispersion = _rows.Dispersion();
        _noiseOfStudy = Array.ConvertAll(_sample.RowsOfStudy, rows => dispersion * _sample.DesignEffectOfWeights(rows));
    }

    public static UntreatedModel Fit(ArmScores scores, Work work) => new UntreatedFitter(scores, work).Fit();

    private UntreatedModel Fit()
    {
        // Being blank may mark a study or follow the outcome, and would mean neither in a new patient.
        FeatureSlot[] slots = _sample.Slots;
        int[] indicators = [.. Enumerable.Range(0, slots.Length).Where(j => slots[j].Role == FeatureRole.Missing)];
        var builder = new BasisBuilder(_sample.Spread, indicators);

        Basis basis = Strongest(builder);
        double[][] coefficients = Converge(basis);
        Basis bent = Screening.WithBends(builder, basis, Screening.BendStatistics(basis, Residuals(basis)));
        if (bent.Curves.Length > 0)
        {
            basis = bent;
            coefficients = Converge(basis);
        }

        int control = _sample.Arms.Main.Against;
        return new UntreatedModel(control, basis, coefficients, _rows.IsLogistic, _rows.Offset, _rows.Scale)
        {
            Trees = UntreatedTrees.Fit(_rows, _indices, basis.Features, _work),
        };
    }

    private Basis Strongest(BasisBuilder builder)
    {
        Basis all = builder.Linear(builder.Varying);
        if (all.Features.Length <= MostFeatures)
        {
            return all;
        }

        Block<float> BlockOf(RowGroup group) =>
            new(
                group,
                all.LinearColumns<float>(_sample.Features, group),
                group.Gather(row => _rows.Targets[row]),
                group.Gather(row => _rows.Weights[row])
            );

        return Screening.Strongest(builder, all, [.. SomeRows().Select(BlockOf)], _folds.AllRows, MostFeatures);
    }

    private IEnumerable<RowGroup> SomeRows() =>
        Stats.Spread(_sample.Rows, RowsForScreening).Chunk(RowGroup.MaxRows).Select(rows => new RowGroup(0, 0, rows));

    private IEnumerable<Block> Residuals(Basis linear) =>
        SomeRows()
            .Select(group => new Block(
                group,
                linear.Columns(_sample.Features, group),
                group.Gather(row => _rows.Targets[row] - _rows.MeanAt(_indices[row])),
                group.Gather(row => _rows.Weights[row])
            ));

    private double[][] Converge(Basis basis)
    {
        PriorGroup[] prior =
        [
            PoolingPrior.Wide(0, VarianceOfLevel),
            .. PoolingPrior.For(basis, "level", 0, _sample.Studies, curvesDeviate: false),
        ];
        for (int step = 1; ; step++)
        {
            var table = MomentTable.Of(
                _sample.Studies,
                1,
                basis.Width,
                _folds.Groups,
                group => Linearised(basis, group),
                _work
            );
            var pooling = new PartialPooling(
                table.Training(_folds.AllRows),
                prior,
                _noiseOfStudy,
                _work,
                isNoiseKnown: true
            );
            double move = MoveTo(basis, pooling.Coefficients);
            if (!_rows.IsLogistic || move < Settled || step == MostSteps)
            {
                return pooling.Coefficients;
            }
        }
    }

    // The least-squares problem of one Newton step.
    private Block Linearised(Basis basis, RowGroup group)
    {
        var targets = new double[group.Rows.Length];
        var weights = new double[group.Rows.Length];
        for (int i = 0; i < targets.Length; i++)
        {
            int row = group.Rows[i];
            double mean = _rows.MeanAt(_indices[row]);
            double variance = _rows.VarianceAt(mean);
            targets[i] = _indices[row] + (_rows.Targets[row] - mean) / variance;
            weights[i] = _rows.Weights[row] * variance;
        }

        return new Block(group, basis.Columns(_sample.Features, group), targets, weights);
    }

    /// <returns>How far the indices moved.</returns>
    private double MoveTo(Basis basis, double[][] coefficients)
    {
        double[] before = _indices;
        _indices = _folds.ByRow(_work, group => basis.Predict(_sample.Features, group, [coefficients[group.Study]])[0]);
        return Math.Sqrt(_sample.Mean(row => Stats.Square(_indices[row] - before[row])));
    }
}
