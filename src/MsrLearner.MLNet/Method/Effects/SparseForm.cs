using MsrLearner.MLNet.Method.Loss;
using MsrLearner.MLNet.Method.Model;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Bases;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Terms;
using MsrLearner.MLNet.Regression.Tuning;

namespace MsrLearner.MLNet.Method.Effects;

/// <summary>
/// An effect of a few lines, steps, hinges and products. Its shape comes from a model of the outcome itself, which
/// learns from every row, where the R-loss learns only from those that could have had either arm. Each study's level
/// still comes from the R-loss, and so does the form's weight.
/// </summary>
internal sealed class SparseForm
{
    // To find a shape's centre and its trend.
    private const int EnoughRows = 1000;

    private readonly EffectFitter _fitter;
    private readonly int[] _modifiers;
    private readonly int[] _someRows;
    private readonly FoldFits<FittedEffects> _fits;

    private SparseForm(EffectFitter fitter, EffectCandidate pilot, int[] rows, int[] modifiers)
    {
        _fitter = fitter;
        _modifiers = modifiers;
        _someRows = Array.ConvertAll(Stats.Spread(rows.Length, EnoughRows), i => rows[i]);

        FoldFits<TermSum> shapes = new ShapeProblem(fitter, pilot, rows, modifiers).Solve();
        FoldFits<TermSum> centred = FoldFits.Of(fitter.Loss.Folds.AllSets, fitter.Work, set => Centred(shapes[set]));
        _fits = Levels(centred).Select((set, level) => level with { Terms = centred[set] });
    }

    /// <param name="fitter">The rows and the solver.</param>
    /// <param name="pilot">A first fit of the effect.</param>
    /// <returns>Null where the form does not apply.</returns>
    public static SparseForm? Fit(EffectFitter fitter, EffectCandidate pilot)
    {
        Sample sample = fitter.Sample;
        double Chance(int row) => fitter.Loss.Nuisances.Chance(sample, row, arm: 1);

        int[] rows = [.. sample.AllRows.Where(row => fitter.ShapeWeights[row] > 0)];
        int[] modifiers = Array.FindAll(fitter.Linear.Features, sample.VariesWithinStudies);
        bool applies =
            fitter is { IsPartiallyPooled: true, Loss: { IsCoupled: false, Columns: 1 } }
            && modifiers.Length > 0
            && Sparsity.Suits(rows, fitter.Builder.Varying.Length, Chance);
        return applies ? new SparseForm(fitter, pilot, rows, modifiers) : null;
    }

    public EffectCandidate Candidate() => _fitter.Judge(new EffectName("sparse"), _fits, WithTrend);

    private FittedEffects WithTrend(FittedEffects fit)
    {
        TermSum shape = fit.Terms!;
        Basis linear = _fitter.Builder.Linear(_modifiers);
        return fit with { Terms = shape with { Trend = Trend.Of(shape, linear, _fitter.Sample.Features, _someRows) } };
    }

    // Centred where the R-loss has its information, a shape errs independently of the level.
    private TermSum Centred(TermSum shape)
    {
        double Information(int row) => _fitter.ShapeWeights[row] * _fitter.Loss.SquaredMultiplier(row);

        double total = _someRows.Sum(Information);
        var means = new double[shape.Terms.Length];
        foreach (int row in _someRows)
        {
            shape.AddTerms(_fitter.Sample.Features[row], Stats.Ratio(Information(row), total), means);
        }

        return shape.CentredAt(means);
    }

    // What the shape leaves to each study, with a trend in any modifiers that are constant within studies.
    private FoldFits<FittedEffects> Levels(FoldFits<TermSum> shapes)
    {
        double[] HeldOut(RowGroup group)
        {
            TermSum shape = shapes.Without(group.Fold);
            double[][] Values(FeatureMatrix features, RowGroup rows) => [rows.Gather(row => shape.At(features[row]))];

            return _fitter.Sample.Evaluate(group, Values)[0];
        }

        RLoss left = _fitter.Loss.Less(_fitter.Loss.Folds.ByRow(_fitter.Work, HeldOut));
        Basis ofStudies = _fitter.Builder.Linear([.. _fitter.Linear.Features.Except(_modifiers)]);
        return _fitter.PoolingPartially(left).Solve(_fitter.Repeat(ofStudies));
    }
}
