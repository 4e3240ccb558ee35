using System.Numerics.Tensors;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Bases;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Pooling;
using MsrLearner.MLNet.Regression.Selection;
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
        (_split, _sample) = (split, split.Sample);
        _mean = _sample.Mean(row => _sample.Outcome[row]);
        _scale = _sample.ScaleOf(row => _sample.Outcome[row] - _mean);
        int mostFeatures = MostSlopes / (1 + _sample.Coding.Columns);
        Block<float>[] blocks = split.LinearBlocks(Target, _sample.Weights);
        _byFold = Fit(
            FoldFits.Of(split.Folds.LeavingOneOut, split.Work, set =>
                split.Linear.Features.Length <= mostFeatures
                    ? split.Linear
                    : Screening.Strongest(split.Builder, split.Linear, blocks, set, mostFeatures)
            )
        );
        if (mayBend)
        {
            FoldFits<Basis> bent = FoldFits.Of(split.Folds.LeavingOneOut, split.Work, set => Bend(blocks, set));
            _byFold = bent.Values.Any(basis => basis.Curves.Length > 0) ? Fit(bent) : _byFold;
        }
    }

    public NuisanceFit MeanOutcome(NuisanceFit propensity)
    {
        // Copied, so that the functions do not keep the whole fit alive.
        double mean = _mean;
        double scale = _scale;
        Bounds bounds = _sample.Kind.MeanBounds;
        ArmCoding coding = _sample.Coding;
        return new NuisanceFit(
            Name,
            [
                .. _byFold.Values.Select<Surface, StudyFunction>(
                    (surface, fold) =>
                        (x, first, byStudy) =>
                        {
                            Span<double> chances = stackalloc double[coding.Columns * byStudy.Length],
                                values = stackalloc double[surface.Basis.Width];
                            propensity.ByFold[fold](x, first, chances);
                            surface.Basis.Evaluate(x, values);
                            for (int k = 0; k < byStudy.Length; k++)
                            {
                                double value = surface.Block(values, first + k, 0);
                                for (int column = 0; column < coding.Columns; column++)
                                {
                                    value +=
                                        (chances[column * byStudy.Length + k] - 1.0 / coding.Arms)
                                        * surface.Block(values, first + k, 1 + column);
                                }

                                byStudy[k] = bounds.Clamp(mean + scale * value);
                            }
                        }
                ),
            ]
        );
    }

    /// <summary>Σ_j (1{a = j} − e_j) τ_j in the row's own study, from the fit that held out the given fold.</summary>
    public double EffectOfSurprise(int fold, int row, StudyFunction propensity)
    {
        Surface surface = _byFold.Without(fold);
        Span<double> chances = stackalloc double[_sample.Coding.Columns],
            values = stackalloc double[surface.Basis.Width];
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
        double effects = Enumerable
            .Range(0, _sample.Coding.Columns)
            .Sum(column =>
                _sample.Coding.Centred(_sample.Arm[row], column) * surface.Block(values, _sample.Study[row], 1 + column)
            );
        double value = _mean + _scale * (surface.Block(values, _sample.Study[row], 0) + effects);
        return _sample.Kind.MeanBounds.Clamp(value);
    }

    public Basis BasisWithout(int fold) => _byFold.Without(fold).Basis;

    private double Target(int row) => (_sample.Outcome[row] - _mean) / _scale;

    private Block Design(Basis basis, RowGroup group)
    {
        double[][] columns = basis.Columns(_sample.Features, group);
        IEnumerable<double[]> byArm = Enumerable
            .Range(0, _sample.Coding.Columns)
            .SelectMany(column =>
                Block.Multiply(columns, group.Gather(row => _sample.Coding.Centred(_sample.Arm[row], column)))
            );
        return new Block(
            group,
            [.. columns, .. byArm],
            group.Gather(Target),
            group.Gather(row => _sample.Weights[row])
        );
    }

    private FoldFits<Surface> Fit(FoldFits<Basis> bases) => FoldBases.Fit<Surface>(bases, _split.Work, basis =>
        {
            int width = basis.Width,
                studies = _sample.Studies;
            var table = MomentTable.Of(
                studies,
                _split.Folds.Count,
                (1 + _sample.Coding.Columns) * width,
                _split.Folds.Groups,
                group => Design(basis, group),
                _split.Work
            );
            PriorGroup[] prior =
            [
                .. PoolingPrior.For(basis, "level", 0, studies, false),
                .. PoolingPrior.ForArms(basis, _sample.Coding, width, studies, false),
            ];
            double[] designEffects = Array.ConvertAll(_sample.RowsOfStudy, rows =>
                Stats.Ratio(
                    rows.Sum(row => Stats.Square(_sample.Weights[row])),
                    rows.Sum(row => _sample.Weights[row]),
                    1
                )
            );
            return set => new Surface(
                basis,
                new PartialPooling(table.Training(set), prior, designEffects, _split.Work).Coefficients
            );
        });

    private Basis Bend(Block<float>[] blocks, TrainingSet set)
    {
        (Basis basis, double[][] coefficients) = _byFold[set];
        int[] columns = Array.ConvertAll(basis.Features, feature => 1 + Array.IndexOf(_split.Linear.Features, feature));
        IEnumerable<Block<float>> residuals = blocks
            .Where(block => set.Includes(block.Group.Fold))
            .Select(block =>
            {
                block = block with { Columns = [block.Columns[0], .. columns.Select(j => block.Columns[j])] };
                double[][] fitted = Dense.Zeros(1 + _sample.Coding.Columns, block.Target.Length);
                Dense.AddCombinations(fitted, [.. coefficients[block.Group.Study].Chunk(basis.Width)], block.Columns);
                for (int column = 0; column < _sample.Coding.Columns; column++)
                {
                    TensorPrimitives.MultiplyAdd(
                        fitted[1 + column],
                        block.Group.Gather(row => _sample.Coding.Centred(_sample.Arm[row], column)),
                        fitted[0],
                        fitted[0]
                    );
                }

                TensorPrimitives.Subtract(block.Target, fitted[0], fitted[0]);
                return block with { Target = fitted[0] };
            });
        return Screening.WithBends(_split.Builder, basis, Screening.BendStatistics(basis, residuals));
    }

    /// <summary>Each study's coefficients are a block for the level, then one for each column of the arms.</summary>
    private sealed record Surface(Basis Basis, double[][] Coefficients)
    {
        public double Block(ReadOnlySpan<double> values, int study, int block) =>
            Dense.Dot(values, Coefficients[study].AsSpan(block * values.Length, values.Length));
    }
}
