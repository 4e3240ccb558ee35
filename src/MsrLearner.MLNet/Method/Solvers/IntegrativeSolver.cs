using MsrLearner.MLNet.Method.Loss;
using MsrLearner.MLNet.Method.Model;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Bases;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.ElasticNet;
using MsrLearner.MLNet.Regression.Variances;

namespace MsrLearner.MLNet.Method.Solvers;

/// <summary>Wu and Yang's mean [R − D (τ(x) + c_s(x))]², with c = 0 in trials and SCAD penalties scale·λ on τ and λ on c.</summary>
internal sealed class IntegrativeSolver : IEffectSolver
{
    private static readonly double[] s_scales = [0, 0.5, 1, 1.5];

    private readonly RLoss _loss;
    private readonly Work _work;
    private readonly int[] _observational;

    public IntegrativeSolver(RLoss loss, IReadOnlyList<string> trials, Work work)
    {
        (_loss, _work) = (loss, work);
        int[] randomised = [.. trials.Select(name => loss.Sample.StudyIndex(name, $"Trials"))];
        if (!randomised.Any(loss.Sample.Compares))
        {
            throw new InvalidInputException(
                "No trial has both treated and control rows, so the effect cannot be told from confounding. Check Trials."
            );
        }

        _observational = [.. Enumerable.Range(0, loss.Sample.Studies).Except(randomised)];
        if (_observational.Length > 0)
        {
            work.Warn(
                FitWarningKind.HiddenConfounding,
                $"The model allows for hidden confounding in {InvalidInputException.List(_observational.Select(k => loss.Sample.StudyNames[k]))}, but the average effects and held-out checks do not. Average the model's own effects with AverageEffect."
            );
        }
    }

    public FoldFits<FittedEffects> Fit(FoldFits<Basis> bases) => FoldBases.Fit(bases, _work, Prepare);

    private Func<TrainingSet, FittedEffects> Prepare(Basis basis)
    {
        // SCAD's thresholds are meant for columns of unit size.
        double unit = _loss.Sample.ScaleOf(row => _loss.TotalMultipliers[0][row]);
        int width = basis.Width;
        Block Design(RowGroup group)
        {
            Block block = _loss.SharedDesign(basis, group);
            double[][] columns = Block.Multiply(block.Columns, Dense.Filled(group.Rows.Length, 1 / unit)),
                zeros = Dense.Zeros(width, group.Rows.Length);
            return block with
            {
                Columns = [.. columns, .. _observational.SelectMany(k => k == group.Study ? columns : zeros)],
            };
        }

        PathChoice best = s_scales
            .Select(scale =>
            {
                double[] factors =
                [
                    0,
                    .. Dense.Filled(width - 1, scale),
                    .. Dense.Filled(width * _observational.Length, 1),
                ];
                var lassos = GaussianSolver.ForFolds(
                    _loss.Folds.Groups,
                    Design,
                    _loss.Folds.AllSets,
                    factors,
                    alpha: 1,
                    _work
                );
                return PenaltyPath.CrossValidate(
                    lassos.Select(lasso => new ScadSolver(lasso, factors)),
                    _loss.Sample.Rows,
                    _work
                );
            })
            .MinBy(choice => choice.Loss)!;
        return set =>
        {
            double[] all = best.Coefficients[set][0];
            return _loss.ToEffects(
                basis,
                [Array.ConvertAll(all[..width], value => value / unit)],
                !set.IsAllRows ? null : Covariance(Design, all, width, unit)
            );
        };
    }

    // The sandwich of τ beside the confounding terms that were kept.
    private CoefficientCovariance Covariance(
        Func<RowGroup, Block> design,
        double[] coefficients,
        int width,
        double unit
    )
    {
        int[] kept = [.. Enumerable.Range(0, coefficients.Length).Where(j => j < width || coefficients[j] != 0)];
        IEnumerable<Block> errors = _loss
            .Folds.Groups.Select(design)
            .Select(block =>
                block with
                {
                    Target = block.Residuals(coefficients),
                    Columns = Array.ConvertAll(kept, j => block.Columns[j]),
                }
            );
        double[][] bread = Cholesky.Inverse(Moments.Of(kept.Length, errors).Gram, Sandwich.Aliasing)[..width];
        return new CoefficientCovariance
        {
            Core = Dense.Sandwich(
                Block.Multiply(bread, Dense.Filled(kept.Length, 1 / unit)),
                Sandwich.Meat(_loss.Sample.Units, kept.Length, errors)
            ),
        };
    }
}
