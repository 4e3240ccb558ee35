using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Tuning;

namespace MsrLearner.MLNet.Method.Nuisances;

/// <summary>
/// Mixes nuisance fits with the convex weights that minimise their out-of-fold squared error, as a super learner does.
/// </summary>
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

        MomentTable errors = HeldOutErrors(split, task, candidates, target);
        double[][][] weights = split.Work.Map(split.Folds.Count, fold => WeightsByStudy(errors, fold));
        StudyFunction[] byFold = [.. weights.Select((ofFold, fold) => Mix(candidates, fold, ofFold))];
        return new NuisanceFit(Describe(split, candidates, weights), byFold);
    }

    private static MomentTable HeldOutErrors(
        SplitData split,
        NuisanceTask task,
        NuisanceFit[] candidates,
        Func<int, int, double> target
    )
    {
        Block Errors(RowGroup group)
        {
            double[] observed = group.Gather(row => target(group.Fold, row));
            double[][] columns = Array.ConvertAll(candidates, candidate =>
                group.Gather(row => split.Own(candidate.ByFold[group.Fold], row))
            );
            foreach (double[] column in columns)
            {
                Dense.AddScaled(column, -1, observed);
            }

            return new Block(group, columns, observed, group.Gather(row => task.Weights[row]));
        }

        Folds folds = split.Folds;
        return MomentTable.Of(split.Sample.Studies, folds.Count, candidates.Length, folds.Groups, Errors, split.Work);
    }

    // A fold's weights come from the other folds' errors. Each study's are shrunk toward those of all.
    private static double[][] WeightsByStudy(MomentTable errors, int fold)
    {
        Moments[] byStudy = errors.Training(TrainingSet.Without(fold));
        var all = Moments.Sum(errors.Width, byStudy);
        return Array.ConvertAll(byStudy, study =>
        {
            Dense.AddScaled(study.Gram, Stats.Ratio(Shrinkage.BlendRows, all.Weight), all.Gram);
            return MinimiseOnSimplex(study.Gram);
        });
    }

    private static StudyFunction Mix(NuisanceFit[] candidates, int fold, double[][] weightsByStudy) =>
        (x, first, byStudy) =>
        {
            Span<double> values = stackalloc double[byStudy.Length];
            byStudy.Clear();
            for (int c = 0; c < candidates.Length; c++)
            {
                if (values.Length == 1 && weightsByStudy[first][c] == 0)
                {
                    continue;
                }

                candidates[c].ByFold[fold](x, first, values);
                for (int k = 0; k < values.Length; k++)
                {
                    byStudy[k] += weightsByStudy[first + k][c] * values[k];
                }
            }
        };

    private static string Describe(SplitData split, NuisanceFit[] candidates, double[][][] weights)
    {
        string WithShare(NuisanceFit candidate, int c)
        {
            Sample sample = split.Sample;
            double share = sample.AllRows.Average(row => weights[split.Folds.OfRow[row]][sample.Study[row]][c]);
            return FormattableString.Invariant($"{100 * share:F0}% {candidate.Name}");
        }

        return string.Join(", ", candidates.Select(WithShare));
    }

    // Minimises wᵀ G w, by moving weight between two candidates at a time.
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
                    double slope = Dense.Dot(gram[j], weights) - Dense.Dot(gram[i], weights);
                    double move = Math.Clamp(Stats.Ratio(slope, curvature), -weights[i], weights[j]);
                    weights[i] += move;
                    weights[j] -= move;
                }
            }
        }

        return weights;
    }
}
