using System.Numerics.Tensors;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Bases;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Pooling;
using MsrLearner.MLNet.Regression.Selection;
using MsrLearner.MLNet.Regression.Tuning;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Method.Nuisances;

/// <summary>
/// Fits E[y | x, a, k] with partial pooling, and takes m_k = E[y | x, a = e_k(x), k]. Regressing y on x alone would
/// leave the treatment's whole effect in the noise; here it is modelled, and no row sees its own fold.
/// </summary>
internal sealed class JointOutcomeModel
{
    public const string Name = "partially pooled model";

    private const int MostSlopes = 120;

    private readonly SplitData _split;
    private readonly Sample _sample;
    private readonly double _mean;
    private readonly double _scale;
    private readonly FoldFits<Surface> _byFold;

    public JointOutcomeModel(SplitData split, bool mayBend)
    {
        _split = split;
        _sample = split.Sample;
        _mean = _sample.Mean(row => _sample.Outcome[row]);
        _scale = _sample.ScaleOf(row => _sample.Outcome[row] - _mean);
        Block<float>[] blocks = split.LinearBlocks(Target, _sample.Weights);
        _byFold = Fit(FoldFits.Of(split.Folds.LeavingOneOut, split.Work, set => LinearBasis(blocks, set)));
        if (mayBend)
        {
            FoldFits<Basis> bent = FoldFits.Of(split.Folds.LeavingOneOut, split.Work, set => Bend(blocks, set));
            _byFold = bent.Values.Any(basis => basis.Curves.Length > 0) ? Fit(bent) : _byFold;
        }
    }

    public NuisanceFit MeanOutcome(NuisanceFit propensity)
    {
        StudyFunction Without(Surface surface, int fold) =>
            ReadAt(propensity.ByFold[fold], surface, _mean, _scale, _sample.Kind.MeanBounds, _sample.Coding);

        return new NuisanceFit(Name, [.. _byFold.Values.Select(Without)]);
    }

    /// <summary>Σ_j (1{a = j} − e_j) τ_j in the row's own study, from the fit that held out the given fold.</summary>
    public double EffectOfSurprise(int fold, int row, StudyFunction propensity)
    {
        Surface surface = _byFold.Without(fold);
        Span<double> chances = stackalloc double[_sample.Coding.Columns];
        Span<double> values = stackalloc double[surface.Basis.Width];
        propensity(_sample.Features[row], _sample.Study[row], chances);
        surface.Basis.Evaluate(_sample.Features[row], values);
        double sum = 0;
        for (int column = 0; column < _sample.Coding.Columns; column++)
        {
            sum +=
                (_sample.IsIn(row, column) - chances[column]) * surface.Block(values, _sample.Study[row], 1 + column);
        }

        return _scale * sum;
    }

    /// <summary>E[y | x, a, k] for a row, from the fit without its fold.</summary>
    public double OutOfFold(int row)
    {
        Surface surface = _byFold.Without(_split.Folds.OfRow[row]);
        var values = new double[surface.Basis.Width];
        surface.Basis.Evaluate(_sample.Features[row], values);
        int study = _sample.Study[row];
        double effects = Enumerable
            .Range(0, _sample.Coding.Columns)
            .Sum(column => CentredArm(row, column) * surface.Block(values, study, 1 + column));
        double value = _mean + _scale * (surface.Block(values, study, 0) + effects);
        return _sample.Kind.MeanBounds.Clamp(value);
    }

    public Basis BasisWithout(int fold) => _byFold.Without(fold).Basis;

    // Static, so that the function does not keep the whole fit alive.
    private static StudyFunction ReadAt(
        StudyFunction propensity,
        Surface surface,
        double mean,
        double scale,
        Bounds bounds,
        ArmCoding coding
    ) =>
        (x, first, byStudy) =>
        {
            Span<double> chances = stackalloc double[coding.Columns * byStudy.Length];
            Span<double> values = stackalloc double[surface.Basis.Width];
            propensity(x, first, chances);
            surface.Basis.Evaluate(x, values);
            for (int k = 0; k < byStudy.Length; k++)
            {
                double value = surface.Block(values, first + k, 0);
                for (int column = 0; column < coding.Columns; column++)
                {
                    double centredChance = chances[column * byStudy.Length + k] - 1.0 / coding.Arms;
                    value += centredChance * surface.Block(values, first + k, 1 + column);
                }

                byStudy[k] = bounds.Clamp(mean + scale * value);
            }
        };

    private double Target(int row) => (_sample.Outcome[row] - _mean) / _scale;

    private double CentredArm(int row, int column) => _sample.Coding.Centred(_sample.Arm[row], column);

    private Basis LinearBasis(Block<float>[] blocks, TrainingSet set)
    {
        int mostFeatures = MostSlopes / (1 + _sample.Coding.Columns);
        return _split.Linear.Features.Length <= mostFeatures
            ? _split.Linear
            : Screening.Strongest(_split.Builder, _split.Linear, blocks, set, mostFeatures);
    }

    private Block Design(Basis basis, RowGroup group)
    {
        double[][] columns = basis.Columns(_sample.Features, group);
        IEnumerable<double[]> byArm = Enumerable
            .Range(0, _sample.Coding.Columns)
            .SelectMany(column => Block.Multiply(columns, group.Gather(row => CentredArm(row, column))));
        double[] weights = group.Gather(row => _sample.Weights[row]);
        return new Block(group, [.. columns, .. byArm], group.Gather(Target), weights);
    }

    private FoldFits<Surface> Fit(FoldFits<Basis> bases) => FoldBases.Fit(bases, _split.Work, Prepare);

    private Func<TrainingSet, Surface> Prepare(Basis basis)
    {
        int studies = _sample.Studies;
        var table = MomentTable.Of(
            studies,
            _split.Folds.Count,
            (1 + _sample.Coding.Columns) * basis.Width,
            _split.Folds.Groups,
            group => Design(basis, group),
            _split.Work
        );
        PriorGroup[] prior =
        [
            .. PoolingPrior.For(basis, "level", 0, studies, curvesDeviate: false),
            .. PoolingPrior.ForArms(basis, _sample.Coding, basis.Width, studies, curvesDeviate: false),
        ];
        double[] designEffects = Array.ConvertAll(_sample.RowsOfStudy, _sample.DesignEffectOfWeights);
        bool isRough = LargeSamples.HasManyRowsAndStudies(_sample.Rows, studies);
        return set =>
        {
            var pooling = new PartialPooling(table.Training(set), prior, designEffects, _split.Work, isRough: isRough);
            return new Surface(basis, pooling.Coefficients);
        };
    }

    private Basis Bend(Block<float>[] blocks, TrainingSet set)
    {
        (Basis basis, double[][] coefficients) = _byFold[set];
        int[] columns = Array.ConvertAll(basis.Features, feature => 1 + Array.IndexOf(_split.Linear.Features, feature));

        Block<float> Residuals(Block<float> block)
        {
            float[][] kept = [block.Columns[0], .. columns.Select(j => block.Columns[j])];
            double[][] byBlock = Dense.Zeros(1 + _sample.Coding.Columns, block.Target.Length);
            Dense.AddCombinations(byBlock, [.. coefficients[block.Group.Study].Chunk(basis.Width)], kept);
            double[] fitted = byBlock[0];
            for (int column = 0; column < _sample.Coding.Columns; column++)
            {
                double[] arm = block.Group.Gather(row => CentredArm(row, column));
                TensorPrimitives.MultiplyAdd(byBlock[1 + column], arm, fitted, fitted);
            }

            TensorPrimitives.Subtract(block.Target, fitted, fitted);
            return block with { Columns = kept, Target = fitted };
        }

        IEnumerable<Block<float>> residuals = blocks.Where(block => set.Includes(block.Group.Fold)).Select(Residuals);
        return Screening.WithBends(_split.Builder, basis, Screening.BendStatistics(basis, residuals));
    }

    /// <summary>Each study's coefficients are a block for the level, then one for each column of the arms.</summary>
    private sealed record Surface(Basis Basis, double[][] Coefficients)
    {
        public double Block(ReadOnlySpan<double> values, int study, int block) =>
            Dense.Dot(values, Coefficients[study].AsSpan(block * values.Length, values.Length));
    }
}
