using MathNet.Numerics;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Variances;

namespace MsrLearner.MLNet.Method.Evaluation;

/// <summary>Tests whether subgroups' effects differ, comparing people only with others of their own study.</summary>
internal static class Interaction
{
    /// <summary>A robust Wald test, from the regression of the scores on the study and the subgroup.</summary>
    /// <returns>Null unless some study has two subgroups that are large enough.</returns>
    public static double? PValue(DoublyRobustScores scores, string?[] groupOfRow)
    {
        Sample sample = scores.Sample;
        IGrouping<string?, int>[] groups =
        [
            .. scores
                .Rows.GroupBy(row => groupOfRow[row])
                .Where(rows => rows.Key is not null && scores.Average(rows) is not null),
        ];
        int[][] studies =
        [
            .. groups.SelectMany(rows => rows).GroupBy(row => sample.Study[row]).Select(rows => rows.ToArray()),
        ];
        int width = groups.Length - 1;
        if (width < 1)
        {
            return null;
        }

        Block[] blocks = Array.ConvertAll(studies, rows =>
        {
            var group = new RowGroup(0, 0, rows);
            double[] Centred(Func<int, double> value) =>
                Stats.Mean(rows, value, scores.Weights) is var mean ? group.Gather(row => value(row) - mean) : [];
            return new Block(
                group,
                [.. groups.Skip(1).Select(level => Centred(row => groupOfRow[row] == level.Key ? 1 : 0))],
                Centred(row => scores.Scores[row]),
                group.Gather(row => scores.Weights[row])
            );
        });
        var moments = Moments.Of(width, blocks);
        double[][] inverse = Cholesky.Inverse(moments.Gram, Sandwich.Aliasing);
        double[] differences = Dense.Times(inverse, moments.Cross);
        double[][] covariance = Dense.Sandwich(
            inverse,
            Sandwich.Meat(
                sample.Units,
                width,
                blocks.Select(block => block with { Target = block.Residuals(differences) })
            )
        );
        int rank = Cholesky.Rank(covariance, Sandwich.Aliasing),
            units = sample.Units.Totals(studies.SelectMany(rows => rows), _ => 0).Length;
        double freedom = units - studies.Length - rank,
            wald = Dense.QuadraticForm(Cholesky.Inverse(covariance, Sandwich.Aliasing), differences) * freedom / units;
        return rank == 0 || freedom < 1
            ? null
            : SpecialFunctions.BetaRegularized(freedom / 2, rank / 2.0, freedom / (freedom + Math.Max(0, wald)));
    }
}
