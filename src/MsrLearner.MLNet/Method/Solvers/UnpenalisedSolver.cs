using MsrLearner.MLNet.Method.Loss;
using MsrLearner.MLNet.Method.Model;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Bases;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Variances;

namespace MsrLearner.MLNet.Method.Solvers;

/// <summary>
/// Least squares with the sandwich covariance: the paper's Theorem 1. Whatever a study's own rows leave undetermined
/// takes its value from one effect fitted to all rows.
/// </summary>
internal sealed class UnpenalisedSolver(RLoss loss, Work work) : IEffectSolver
{
    public FoldFits<FittedEffects> Fit(FoldFits<Basis> bases) => FoldBases.Fit(bases, work, Prepare);

    private Func<TrainingSet, FittedEffects> Prepare(Basis basis)
    {
        MomentTable table = loss.Tabulate(basis, work);
        var sharedTable = MomentTable.Of(
            1,
            loss.Folds.Count,
            loss.Columns * basis.Width,
            loss.Folds.Groups,
            group => loss.SharedDesign(basis, group),
            work
        );
        return set =>
        {
            Solution shared = SolveShared(sharedTable.Training(0, set));
            Solution[] parts = [.. table.Training(set).Select((moments, p) => SolvePart(basis, p, moments, shared))];
            double[][] coefficients = Array.ConvertAll(parts, part => part.Coefficients);
            return loss.ToEffects(basis, coefficients, set.IsAllRows ? Covariance(basis, parts, shared) : null);
        };
    }

    private static Solution SolveShared(Moments moments)
    {
        double[][] inverse = Cholesky.Inverse(moments.Gram, Sandwich.Aliasing);
        return new Solution(moments.Gram, inverse, Dense.Times(inverse, moments.Cross));
    }

    // β = β_shared + G⁻ (Xᵀy − G β_shared).
    private Solution SolvePart(Basis basis, int part, Moments moments, Solution shared)
    {
        double[][] inverse = EvenOverArms(Cholesky.Inverse(moments.Gram, Sandwich.Aliasing), part, basis.Width);
        double[] start = shared.Coefficients;
        double[] coefficients = [.. Enumerable.Range(0, moments.Width).Select(j => start[j % start.Length])];
        double[] unexplained = [.. moments.Cross];
        Dense.AddScaled(unexplained, -1, Dense.Times(moments.Gram, coefficients));
        Dense.AddScaled(coefficients, 1, Dense.Times(inverse, unexplained));
        return new Solution(moments.Gram, inverse, coefficients);
    }

    private CoefficientCovariance Covariance(Basis basis, Solution[] parts, Solution shared)
    {
        double[][][] byPart = [.. parts.Select((solution, part) => SandwichOfPart(basis, part, solution))];
        if (loss.Parts == 1)
        {
            return new CoefficientCovariance { Core = byPart[0] };
        }

        IEnumerable<Block> sharedErrors = loss
            .Folds.Groups.Select(group => loss.SharedDesign(basis, group))
            .Select(block => block with { Target = block.Residuals(shared.Coefficients) });
        double[][] meat = Sandwich.Meat(loss.Sample.Units, shared.Coefficients.Length, sharedErrors);
        return new CoefficientCovariance
        {
            Blocks = byPart,
            Loadings = Array.ConvertAll(parts, Undetermined),
            Core = Dense.Sandwich(shared.Inverse, meat),
        };
    }

    // I − G⁻G, which is zero when the study determines all its coefficients.
    private static double[][] Undetermined(Solution part)
    {
        double[][] determined = Dense.Products(part.Inverse, part.Gram);
        return [.. determined.Select((row, i) => row.Select((value, j) => (i == j ? 1 : 0) - value).ToArray())];
    }

    private int[] ArmsOf(int part) =>
        [.. loss.Parts == 1 ? Enumerable.Range(0, loss.Columns) : loss.Sample.ArmsOf(part)];

    // A study determines only the differences between its arms. Its deviations are made to sum to 0 over them, which
    // favours none.
    private double[][] EvenOverArms(double[][] inverse, int part, int width)
    {
        if (loss.Columns == 1)
        {
            return inverse;
        }

        int[] arms = ArmsOf(part);
        bool AreAveraged(int i, int j) =>
            i % width == j % width && arms.Contains(i / width) && arms.Contains(j / width);
        double Centring(int i, int j) => (i == j ? 1 : 0) - (AreAveraged(i, j) ? 1.0 / arms.Length : 0);

        double[][] centring = [.. inverse.Select((row, i) => row.Select((_, j) => Centring(i, j)).ToArray())];
        return Dense.Sandwich(centring, inverse);
    }

    private double[][] SandwichOfPart(Basis basis, int part, Solution solution)
    {
        RowGroup[] groups = loss.GroupsOf(part);
        IEnumerable<int> rows = groups.SelectMany(group => group.Rows);
        int units = rows.Select(row => loss.Sample.Units.OfRow[row]).Distinct().Count();
        int rank = Cholesky.Rank(solution.Gram, Sandwich.Aliasing);
        int wanted = solution.Inverse.Length - OmittedTerms(basis, part);
        string where = loss.Parts == 1 ? "The data" : $"Study '{loss.Sample.StudyNames[part]}'";
        bool isSaturated = units < 2 * rank;
        if (isSaturated)
        {
            work.Warn(
                FitWarningKind.NotIdentified,
                $"{where} has {units} independent rows or clusters for {rank} unpenalised coefficients, "
                    + $"so its effects and intervals are unreliable. Use a penalty."
            );
        }
        else if (rank < wanted)
        {
            work.Warn(
                FitWarningKind.NotIdentified,
                $"{where} determines {rank} of {wanted} unpenalised coefficients; "
                    + $"the others take the shared effect's values."
            );
        }

        // A fit that nearly interpolates leaves no residuals to measure the noise by.
        IEnumerable<Block> errors = groups
            .Select(group => loss.Design(basis, group))
            .Select(block => isSaturated ? block : block with { Target = block.Residuals(solution.Coefficients) });
        return Dense.Sandwich(solution.Inverse, Sandwich.Meat(loss.Sample.Units, solution.Inverse.Length, errors));
    }

    // Those that no number of rows would determine.
    private int OmittedTerms(Basis basis, int part)
    {
        if (loss.Columns > 1)
        {
            return basis.Width * (loss.Columns + 1 - ArmsOf(part).Length);
        }

        return loss.IsCoupled ? basis.Omitted.Sum(columns => columns.Length) : basis.OmittedBy(part).Length;
    }

    /// <summary>A least-squares fit, with its Gram matrix G and the generalised inverse G⁻.</summary>
    private sealed record Solution(double[][] Gram, double[][] Inverse, double[] Coefficients);
}
