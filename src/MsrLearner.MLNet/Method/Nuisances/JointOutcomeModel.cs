using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Bases;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Pooling;
using MsrLearner.MLNet.Regression.Selection;

namespace MsrLearner.MLNet.Method.Nuisances;

/// <summary>
/// Fits E[y | x, a, k] with partial pooling, and takes m_k = E[y | x, a = e_k(x), k]. Regressing y on x alone would
/// leave the treatment's whole effect in the noise; here it is modelled, and no row sees its own fold.
/// </summary>
internal sealed class JointOutcomeModel
{
    public const string Name = "partially pooled model";

    private const int MostFeatures = 60;

    private readonly SplitData _split;
    private readonly Sample _sample;
    private readonly double _mean;
    private readonly double _scale;
    private readonly FoldFits<Surface> _byFold;

    public JointOutcomeModel(SplitData split, bool mayBend)
    {
        (_split, _sample) = (split, split.Sample);
        _mean = _sample.Mean(row => _sample.Outcome[row]);
        _scale = _sample.ScaleOf(row => _sample.Outcome[row] - _mean);
        Block[]? wide = split.Linear.Features.Length > MostFeatures ? split.LinearBlocks(Target, _sample.Weights) : null;
        _byFold = Fit(FoldFits.Of(split.Folds.LeavingOneOut, split.Work, set =>
            wide is null ? split.Linear : Screening.Strongest(split.Builder, split.Linear, wide, set, MostFeatures)));
        if (mayBend)
        {
            FoldFits<Basis> bent = FoldFits.Of(split.Folds.LeavingOneOut, split.Work, Bend);
            _byFold = bent.Values.Any(basis => basis.Curves.Length > 0) ? Fit(bent) : _byFold;
        }
    }

    public NuisanceFit MeanOutcome(NuisanceFit propensity)
    {
        (double mean, double scale, bool isBinary) = (_mean, _scale, _sample.IsRisk);
        return new NuisanceFit(Name, [.. _byFold.Values.Select<Surface, StudyFunction>((surface, fold) => (x, byStudy) =>
        {
            Span<double> treated = stackalloc double[byStudy.Length], effects = stackalloc double[byStudy.Length];
            propensity.ByFold[fold](x, treated);
            surface.Basis.Predict(x, surface.Levels, byStudy);
            surface.Basis.Predict(x, surface.Effects, effects);
            for (int k = 0; k < byStudy.Length; k++)
            {
                double value = mean + scale * (byStudy[k] + (treated[k] - 0.5) * effects[k]);
                byStudy[k] = isBinary ? Math.Clamp(value, 0, 1) : value;
            }
        })]);
    }

    /// <summary>The effect in the row's own study, from the fit that held out the given fold.</summary>
    public double Effect(int fold, int row)
    {
        Span<double> values = stackalloc double[_byFold.Without(fold).Basis.Width];
        _byFold.Without(fold).Basis.Evaluate(_sample.Features[row], values);
        return _scale * Dense.Dot(values, _byFold.Without(fold).Effects[_sample.Study[row]]);
    }

    /// <summary>E[y | x, a, k] for a row, from the fit without its fold.</summary>
    public double OutOfFold(int row)
    {
        int fold = _split.Folds.OfRow[row];
        Span<double> values = stackalloc double[BasisWithout(fold).Width];
        BasisWithout(fold).Evaluate(_sample.Features[row], values);
        double value = _mean + _scale * Dense.Dot(values, _byFold.Without(fold).Levels[_sample.Study[row]]) + (_sample.Treatment[row] - 0.5) * Effect(fold, row);
        return _sample.IsRisk ? Math.Clamp(value, 0, 1) : value;
    }

    public Basis BasisWithout(int fold) => _byFold.Without(fold).Basis;

    private double Target(int row) => (_sample.Outcome[row] - _mean) / _scale;

    private Block Design(Basis basis, RowGroup group)
    {
        double[][] columns = basis.Columns(_sample.Features, group);
        return new Block(
            group, [.. columns, .. Block.Multiply(columns, group.Gather(row => _sample.Treatment[row] - 0.5))], group.Gather(Target), group.Gather(row => _sample.Weights[row]));
    }

    private FoldFits<Surface> Fit(FoldFits<Basis> bases) => FoldBases.Fit<Surface>(bases, _split.Work, basis =>
    {
        int width = basis.Width, studies = _sample.Studies;
        var table = new MomentTable(studies, _split.Folds.Count, 2 * width, _split.Folds.Groups, group => Design(basis, group), _split.Work);
        PriorGroup[] prior = [.. PoolingPrior.For(basis, "level", 0, studies, false), .. PoolingPrior.For(basis, "effect", width, studies, false)];
        double[] designEffects = Array.ConvertAll(_sample.RowsOfStudy, rows => Stats.Ratio(rows.Sum(row => Stats.Square(_sample.Weights[row])), rows.Sum(row => _sample.Weights[row]), 1));
        return set =>
        {
            double[][] coefficients = new PartialPooling(table.Training(set), prior, designEffects, _split.Work).Coefficients;
            return new Surface(basis, Array.ConvertAll(coefficients, both => both[..width]), Array.ConvertAll(coefficients, both => both[width..]));
        };
    });

    private Basis Bend(TrainingSet set)
    {
        (Basis basis, double[][] levels, double[][] effects) = _byFold[set];
        IEnumerable<Block> residuals = _split.Folds.Groups.Where(group => set.Includes(group.Fold)).Select(group =>
        {
            Block block = Design(basis, group);
            return block with { Target = block.Residuals([.. levels[group.Study], .. effects[group.Study]]) };
        });
        return Screening.WithBends(_split.Builder, basis, Screening.BendStatistics(basis, residuals));
    }

    private sealed record Surface(Basis Basis, double[][] Levels, double[][] Effects);
}
