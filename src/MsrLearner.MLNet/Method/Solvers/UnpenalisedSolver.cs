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
            Moments all = sharedTable.Training(0, set);
            double[][] sharedInverse = Cholesky.Inverse(all.Gram, Sandwich.Aliasing);
            double[] shared = Dense.Times(sharedInverse, all.Cross);
            Moments[] parts = table.Training(set);
            double[][][] inverses =
            [
                .. parts.Select(
                    (part, p) => EvenOverArms(Cholesky.Inverse(part.Gram, Sandwich.Aliasing), p, basis.Width)
                ),
            ];
            double[][] coefficients =
            [
                .. parts.Select(
                    (part, p) =>
                    {
                        double[] solution = [.. Enumerable.Range(0, part.Width).Select(j => shared[j % shared.Length])],
                            unexplained = [.. part.Cross];
                        Dense.AddScaled(unexplained, -1, Dense.Times(part.Gram, solution));
                        Dense.AddScaled(solution, 1, Dense.Times(inverses[p], unexplained));
                        return solution;
                    }
                ),
            ];
            if (!set.IsAllRows)
            {
                return loss.ToEffects(basis, coefficients, null);
            }

            double[][][] covariances =
            [
                .. parts.Select(
                    (_, p) =>
                        Covariance(
                            basis,
                            p,
                            inverses[p],
                            Cholesky.Rank(parts[p].Gram, Sandwich.Aliasing),
                            coefficients[p]
                        )
                ),
            ];
            if (loss.Parts == 1)
            {
                return loss.ToEffects(basis, coefficients, new CoefficientCovariance { Core = covariances[0] });
            }

            IEnumerable<Block> sharedErrors = loss
                .Folds.Groups.Select(group => loss.SharedDesign(basis, group))
                .Select(block => block with { Target = block.Residuals(shared) });
            return loss.ToEffects(
                basis,
                coefficients,
                new CoefficientCovariance
                {
                    Blocks = covariances,
                    Loadings = [.. parts.Select((part, p) => Undetermined(inverses[p], part.Gram))],
                    Core = Dense.Sandwich(sharedInverse, Sandwich.Meat(loss.Sample.Units, shared.Length, sharedErrors)),
                }
            );
        };
    }

    // I − G⁻G, which is zero when the study determines all its coefficients.
    private static double[][] Undetermined(double[][] inverse, double[][] gram) =>
        [
            .. Dense
                .Products(inverse, gram)
                .Select((row, i) => row.Select((value, j) => (i == j ? 1 : 0) - value).ToArray()),
        ];

    private int[] ArmsOf(int part) =>
        [.. loss.Parts == 1 ? Enumerable.Range(0, loss.Columns) : loss.Sample.ArmsOf(part)];

    // A study determines only the differences between its arms. Its deviations are made to sum to 0 over them, which favours none.
    private double[][] EvenOverArms(double[][] inverse, int part, int width)
    {
        int[] arms = ArmsOf(part);
        double Centring(int i, int j) =>
            (i == j ? 1 : 0)
            - (i % width == j % width && arms.Contains(i / width) && arms.Contains(j / width) ? 1.0 / arms.Length : 0);
        return loss.Columns == 1
            ? inverse
            : Dense.Sandwich([.. inverse.Select((row, i) => row.Select((_, j) => Centring(i, j)).ToArray())], inverse);
    }

    private double[][] Covariance(Basis basis, int part, double[][] inverse, int rank, double[] coefficients)
    {
        RowGroup[] groups = loss.GroupsOf(part);
        int units = groups
            .SelectMany(group => group.Rows)
            .Select(row => loss.Sample.Units.OfRow[row])
            .Distinct()
            .Count();
        int omitted =
            loss.Columns > 1 ? basis.Width * (loss.Columns + 1 - ArmsOf(part).Length)
            : loss.IsCoupled ? basis.Omitted.Sum(columns => columns.Length)
            : basis.OmittedBy(part).Length;
        string where = loss.Parts == 1 ? "The data" : $"Study '{loss.Sample.StudyNames[part]}'";
        bool isSaturated = units < 2 * rank;
        if (isSaturated)
        {
            work.Warn(
                FitWarningKind.NotIdentified,
                $"{where} has {units} independent rows or clusters for {rank} unpenalised coefficients, so its effects and intervals are unreliable. Use a penalty."
            );
        }
        else if (rank < inverse.Length - omitted)
        {
            work.Warn(
                FitWarningKind.NotIdentified,
                $"{where} determines {rank} of {inverse.Length - omitted} unpenalised coefficients; the others take the shared effect's values."
            );
        }

        // A fit that nearly interpolates leaves no residuals to measure the noise by.
        IEnumerable<Block> errors = groups
            .Select(group => loss.Design(basis, group))
            .Select(block => isSaturated ? block : block with { Target = block.Residuals(coefficients) });
        return Dense.Sandwich(inverse, Sandwich.Meat(loss.Sample.Units, inverse.Length, errors));
    }
}
