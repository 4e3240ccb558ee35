using MathNet.Numerics;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Variances;

namespace MsrLearner.MLNet.Method.Evaluation;

/// <summary>Tests whether subgroups' effects differ, comparing people only with others of their own study.</summary>
internal static class Interaction
{
    // With fewer, the sandwich is too small, and the jackknife takes its place.
    private const int ManyClusters = 2000;

    /// <summary>A robust Wald test, from the regression of the scores on the study and the subgroup.</summary>
    /// <returns>Null unless some study has two subgroups that are large enough.</returns>
    public static double? PValue(DoublyRobustScores scores, string?[] groupOfRow)
    {
        Sample sample = scores.Sample;
        var byGroup = scores.Rows.GroupBy(row => groupOfRow[row]);
        IGrouping<string?, int>[] groups =
        [
            .. byGroup.Where(rows => rows.Key is not null && scores.Average(rows) is not null),
        ];
        var byStudy = groups.SelectMany(rows => rows).GroupBy(row => sample.Study[row]);
        int[][] studies = [.. byStudy.Select(rows => rows.ToArray())];
        int width = groups.Length - 1;
        if (width < 1)
        {
            return null;
        }

        // Centring within a study stands in for its intercept.
        Block BlockOf(int[] rows)
        {
            var study = new RowGroup(0, 0, rows);
            double[] Centred(Func<int, double> value)
            {
                double mean = Stats.Mean(rows, value, scores.Weights);
                return study.Gather(row => value(row) - mean);
            }

            double[][] indicators =
            [
                .. groups.Skip(1).Select(level => Centred(row => groupOfRow[row] == level.Key ? 1 : 0)),
            ];
            return new Block(
                study,
                indicators,
                Centred(row => scores.Scores[row]),
                study.Gather(row => scores.Weights[row])
            );
        }

        Block[] blocks = Array.ConvertAll(studies, BlockOf);
        var fit = RobustRegression.Of(sample.Units, width, blocks);
        int rank = Cholesky.Rank(fit.Covariance, Sandwich.Aliasing);
        int units = sample.Units.Totals(studies.SelectMany(rows => rows), _ => 0).Length;
        double freedom = units - studies.Length - rank;
        if (rank == 0 || freedom < 1)
        {
            return null;
        }

        double Wald(double[][] covariance) =>
            Dense.QuadraticForm(Cholesky.Inverse(covariance, Sandwich.Aliasing), fit.Coefficients);
        if (sample.Units.AreRows || units > ManyClusters)
        {
            return UpperTailOfF(Wald(fit.Covariance) * freedom / units, rank, freedom);
        }

        // Hotelling's T², with the freedom of the clusters that bear on the comparison.
        var jackknife = new ClusterJackknife(sample.Units, blocks);
        double effective = Math.Min(freedom, jackknife.EffectiveClusters - 1);
        double left = effective - rank + 1;
        return left < 1 ? null : UpperTailOfF(Wald(jackknife.Covariance) * left / effective, rank, left);
    }

    // That of F(rank, freedom), at statistic / rank.
    private static double UpperTailOfF(double statistic, int rank, double freedom) =>
        SpecialFunctions.BetaRegularized(freedom / 2, rank / 2.0, freedom / (freedom + Math.Max(0, statistic)));
}
