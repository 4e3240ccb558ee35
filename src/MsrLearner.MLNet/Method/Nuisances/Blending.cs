using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Tuning;

namespace MsrLearner.MLNet.Method.Nuisances;

/// <summary>Mixes nuisance fits with the convex weights that minimise their out-of-fold squared error.</summary>
internal static class Blending
{
    /// <param name="split">The rows and folds.</param>
    /// <param name="task">The weights of the rows.</param>
    /// <param name="candidates">The fits to mix.</param>
    /// <param name="target">The value to predict, given the held-out fold and the row.</param>
    public static NuisanceFit Blend(
        SplitData split,
        NuisanceTask task,
        NuisanceFit[] candidates,
        Func<int, int, double> target
    )
    {
        if (candidates.Length == 1)
        {
            return candidates[0];
        }

        (int studies, int folds, int count) = (split.Sample.Studies, split.Folds.Count, candidates.Length);
        var errors = MomentTable.Of(
            studies,
            folds,
            count,
            split.Folds.Groups,
            group =>
            {
                double[] observed = group.Gather(row => target(group.Fold, row));
                double[][] columns = Array.ConvertAll(candidates, candidate =>
                    group.Gather(row => split.Own(candidate.ByFold[group.Fold], row))
                );
                Array.ForEach(columns, column => Dense.AddScaled(column, -1, observed));
                return new Block(group, columns, observed, group.Gather(row => task.Weights[row]));
            },
            split.Work
        );

        // A fold's weights come from the other folds' errors.
        double[][][] weights = split.Work.Map(folds, fold =>
        {
            Moments[] byStudy = errors.Training(TrainingSet.Without(fold));
            var all = Moments.Sum(count, byStudy);
            return Array.ConvertAll(byStudy, study =>
            {
                Dense.AddScaled(study.Gram, Stats.Ratio(Shrinkage.BlendRows, all.Weight), all.Gram);
                return MinimiseOnSimplex(study.Gram);
            });
        });
        IEnumerable<string> shares = candidates.Select(
            (candidate, c) =>
                FormattableString.Invariant(
                    $"{100 * split.Sample.AllRows.Average(row => weights[split.Folds.OfRow[row]][split.Sample.Study[row]][c]):F0}% {candidate.Name}"
                )
        );
        return new NuisanceFit(
            string.Join(", ", shares),
            [
                .. weights.Select<double[][], StudyFunction>(
                    (ofFold, fold) =>
                        (x, first, byStudy) =>
                        {
                            Span<double> values = stackalloc double[byStudy.Length];
                            byStudy.Clear();
                            for (int c = 0; c < candidates.Length; c++)
                            {
                                if (values.Length == 1 && ofFold[first][c] == 0)
                                {
                                    continue;
                                }

                                candidates[c].ByFold[fold](x, first, values);
                                for (int k = 0; k < values.Length; k++)
                                {
                                    byStudy[k] += ofFold[first + k][c] * values[k];
                                }
                            }
                        }
                ),
            ]
        );
    }

    private static double[] MinimiseOnSimplex(double[][] gram)
    {
        double[] weights = Dense.Filled(gram.Length, 1.0 / gram.Length);
        for (int sweep = 0; sweep < 50; sweep++)
        {
            for (int i = 0; i < weights.Length; i++)
            {
                for (int j = 0; j < i; j++)
                {
                    double curvature = gram[i][i] + gram[j][j] - 2 * gram[i][j] + 1e-9 * gram[i][i];
                    double move = Math.Clamp(
                        Stats.Ratio(Dense.Dot(gram[j], weights) - Dense.Dot(gram[i], weights), curvature),
                        -weights[i],
                        weights[j]
                    );
                    weights[i] += move;
                    weights[j] -= move;
                }
            }
        }

        return weights;
    }
}
