using MsrLearner.MLNet.Method.Loss;
using MsrLearner.MLNet.Method.Model;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Bases;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.ElasticNet;
using MsrLearner.MLNet.Regression.Variances;

namespace MsrLearner.MLNet.Method.Solvers;

/// <summary>
/// An elastic net on each β_k: with one λ when the weighting couples the studies, as in the paper, and else one per
/// study.
/// </summary>
internal sealed class ElasticNetSolver(RLoss loss, Work work) : IEffectSolver
{
    private const int WidestCovariance = 400;

    public FoldFits<FittedEffects> Fit(FoldFits<Basis> bases) => FoldBases.Fit(bases, work, Prepare);

    private Func<TrainingSet, FittedEffects> Prepare(Basis basis)
    {
        double[] factors = FactorsOfPenalty(basis);
        RequireEveryArmInEachStudy();
        RequireRoomFor(factors.Length);

        // A study too small to fit borrows one effect fitted to all rows.
        var shared = new Lazy<Part>(() => Solve(loss.Folds.Groups, group => loss.SharedDesign(basis, group), factors));
        bool Borrows(int part) =>
            loss.Parts > 1 && (loss.Sample.SmallestArm(part) < Sample.FewestInAnArm || loss.Sample.IsUnfollowed[part]);
        Part[] parts = work.Map(loss.Parts, part =>
            Borrows(part) ? shared.Value : Solve(loss.GroupsOf(part), group => loss.Design(basis, group), factors)
        );
        return set =>
        {
            double[][] coefficients = Array.ConvertAll(parts, part => part.Path.Coefficients[set][0]);
            CoefficientCovariance? covariance = set.IsAllRows ? Covariance(basis, parts, coefficients, factors) : null;
            return loss.ToEffects(basis, coefficients, covariance);
        };
    }

    private double[] FactorsOfPenalty(Basis basis)
    {
        double[] factors = Dense.Filled(loss.PartWidth(basis), 1);
        if (loss.IsCoupled)
        {
            return factors;
        }

        // Intercepts are free. Only differences between several arms' levels are determined, so one is held at 0.
        for (int column = 0; column < loss.Columns; column++)
        {
            factors[column * basis.Width] = column == 1 ? double.PositiveInfinity : 0;
        }

        return factors;
    }

    private void RequireEveryArmInEachStudy()
    {
        int lacking = Array.FindIndex(loss.Sample.ArmRows, rows => rows.Contains(0));
        if (loss.Columns > 1 && loss.Parts > 1 && lacking >= 0)
        {
            throw new InvalidInputException(
                $"An elastic net for each study has no meaning for an arm that a study lacks, "
                    + $"as '{loss.Sample.StudyNames[lacking]}' does. Use partial pooling, or the pooled R-learner."
            );
        }
    }

    private void RequireRoomFor(int terms)
    {
        if ((long)terms * loss.Sample.Rows > 400_000_000 && terms > Curvature.WidestWhole)
        {
            throw new InvalidInputException(
                $"{loss.Sample.Rows} rows with {terms} effect terms pass the elastic net's limit of 400 million cells. "
                    + $"Name fewer effect modifiers, or use the defaults."
            );
        }
    }

    private CoefficientCovariance Covariance(Basis basis, Part[] parts, double[][] coefficients, double[] factors)
    {
        bool IsKept(int j) =>
            factors.Length <= WidestCovariance || j % basis.Width == 0 || coefficients.Any(beta => beta[j] != 0);

        int[] kept = [.. Enumerable.Range(0, factors.Length).Where(IsKept)];
        double[] designEffects = DesignEffects.Of(loss, loss.ToEffects(basis, coefficients, null), work);
        double[][][] byPart =
        [
            .. parts.Select((part, p) => PosteriorCovariance(part, coefficients[p], kept, factors, designEffects[p])),
        ];
        return loss.Parts == 1
            ? new CoefficientCovariance { Entries = kept, Core = byPart[0] }
            : new CoefficientCovariance { Columns = kept, Blocks = byPart };
    }

    // The posterior under Gaussian priors as wide as each estimate plus the lasso's own Laplace prior.
    private static double[][] PosteriorCovariance(
        Part fit,
        double[] coefficients,
        int[] kept,
        double[] factors,
        double designEffect
    )
    {
        Moments moments = fit.Moments(kept);
        double noise = designEffect * Math.Max(1e-12, fit.Path.Loss / moments.Rows);
        double laplaceVariance =
            2 * Stats.Square(Stats.Ratio(noise, moments.Weight * fit.Path.Lambda * Penalty.UsualAlpha, 1));
        double[][] information = Array.ConvertAll(moments.Gram, row => Array.ConvertAll(row, value => value / noise));
        for (int i = 0; i < kept.Length; i++)
        {
            double priorPrecision = factors[kept[i]] switch
            {
                0 => 0,
                double.PositiveInfinity => 1e6 * (1 + information[i][i]),
                _ => 1 / (Stats.Square(coefficients[kept[i]]) + laplaceVariance),
            };
            information[i][i] += priorPrecision;
        }

        return Cholesky.Inverse(information);
    }

    private Part Solve(RowGroup[] groups, Func<RowGroup, Block> design, double[] factors)
    {
        FoldFits<GaussianSolver> solvers = GaussianSolver.ForFolds(
            groups,
            design,
            loss.Folds.AllSets,
            factors,
            Penalty.UsualAlpha,
            work
        );
        Moments? whole = solvers.OnAllRows.Training;

        Moments MomentsOn(int[] kept)
        {
            Block Narrowed(Block block) => block with { Columns = Array.ConvertAll(kept, j => block.Columns[j]) };

            return whole?.Width == kept.Length
                ? whole
                : Moments.Of(kept.Length, groups.Select(design).Select(Narrowed));
        }

        return new Part(PenaltyPath.CrossValidate(solvers, groups.Sum(group => group.Rows.Length), work), MomentsOn);
    }

    /// <summary>A part's path, and the moments of all its rows on some columns.</summary>
    private sealed record Part(PathChoice Path, Func<int[], Moments> Moments);
}
