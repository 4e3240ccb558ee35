using MsrLearner.MLNet.Method.Loss;
using MsrLearner.MLNet.Method.Model;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Bases;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.ElasticNet;
using MsrLearner.MLNet.Regression.Variances;

namespace MsrLearner.MLNet.Method.Solvers;

/// <summary>
/// Wu and Yang's mean [R − D (τ(x) + c_s(x))]², with a confounding function c that is 0 in trials, and SCAD penalties
/// scale·λ on τ and λ on c.
/// </summary>
internal sealed class IntegrativeSolver : IEffectSolver
{
    private static readonly double[] s_scales = [0, 0.5, 1, 1.5];

    private readonly RLoss _loss;
    private readonly Work _work;
    private readonly int[] _observational;

    public IntegrativeSolver(RLoss loss, IReadOnlyList<string> trials, Work work)
    {
        _loss = loss;
        _work = work;
        int[] randomised = [.. trials.Select(name => loss.Sample.StudyIndex(name, $"Trials"))];
        if (!randomised.Any(loss.Sample.Compares))
        {
            throw new InvalidInputException(
                "No trial has both treated and control rows, so the effect cannot be told from confounding. "
                    + "Check Trials."
            );
        }

        _observational = [.. Enumerable.Range(0, loss.Sample.Studies).Except(randomised)];
        if (_observational.Length > 0)
        {
            string names = InvalidInputException.List(_observational.Select(k => loss.Sample.StudyNames[k]));
            work.Warn(
                FitWarningKind.HiddenConfounding,
                $"The model allows for hidden confounding in {names}, but the average effects and held-out checks "
                    + $"do not. Average the model's own effects with AverageEffect."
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
            double[][] columns = Block.Multiply(block.Columns, Dense.Filled(group.Rows.Length, 1 / unit));
            double[][] zeros = Dense.Zeros(width, group.Rows.Length);
            return block with
            {
                Columns = [.. columns, .. _observational.SelectMany(k => k == group.Study ? columns : zeros)],
            };
        }

        PathChoice best = s_scales.Select(scale => CrossValidate(Design, width, scale)).MinBy(choice => choice.Loss)!;
        return set =>
        {
            double[] all = best.Coefficients[set][0];
            double[] ofEffect = Array.ConvertAll(all[..width], value => value / unit);
            return _loss.ToEffects(basis, [ofEffect], set.IsAllRows ? Covariance(Design, all, width, unit) : null);
        };
    }

    // The intercept of τ is free.
    private PathChoice CrossValidate(Func<RowGroup, Block> design, int width, double scale)
    {
        double[] factors = [0, .. Dense.Filled(width - 1, scale), .. Dense.Filled(width * _observational.Length, 1)];
        var lassos = GaussianSolver.ForFolds(_loss.Folds.Groups, design, _loss.Folds.AllSets, factors, alpha: 1, _work);
        FoldFits<ScadSolver> solvers = lassos.Select(lasso => new ScadSolver(lasso, factors));
        return PenaltyPath.CrossValidate(solvers, _loss.Sample.Rows, _work);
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
        Block Errors(Block block) =>
            block with
            {
                Target = block.Residuals(coefficients),
                Columns = Array.ConvertAll(kept, j => block.Columns[j]),
            };

        IEnumerable<Block> errors = _loss.Folds.Groups.Select(design).Select(Errors);
        double[][] inverse = Cholesky.Inverse(Moments.Of(kept.Length, errors).Gram, Sandwich.Aliasing);
        double[][] bread = Block.Multiply(inverse[..width], Dense.Filled(kept.Length, 1 / unit));
        double[][] meat = Sandwich.Meat(_loss.Sample.Units, kept.Length, errors);
        return new CoefficientCovariance { Core = Dense.Sandwich(bread, meat) };
    }
}
