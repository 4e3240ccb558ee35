using MsrLearner.MLNet.Method.Loss;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Bases;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Variances;

namespace MsrLearner.MLNet.Method.Effects;

/// <summary>Fits the factor by which a risk difference follows the baseline risk.</summary>
internal static class RiskScales
{
    /// <summary>Summarises the cross-fitted risks, which cannot be saved, by a logistic curve per study.</summary>
    public static RiskScale Fit(RLoss loss, Basis linear, Work work)
    {
        const double Bound = 0.005;
        RowGroup[] groups =
        [
            .. Stats.Spread(loss.Sample.Rows, 20_011).Chunk(RowGroup.MaxRows).Select(rows => new RowGroup(0, 0, rows)),
        ];
        double[][][] columns = Array.ConvertAll(groups, group => linear.Columns(loss.Sample.Features, group));

        // Each logit is weighted by the binomial variance of its risk.
        Block Logits(int g, int study)
        {
            double[] risks = groups[g].Gather(row => Math.Clamp(loss.Nuisances.Outcome[row][study], Bound, 1 - Bound));
            double[] logits = Array.ConvertAll(risks, risk => Math.Log(risk / (1 - risk)));
            return new Block(groups[g], columns[g], logits, Array.ConvertAll(risks, risk => risk * (1 - risk)));
        }

        double[] LeastSquares(int study)
        {
            var moments = Moments.Of(linear.Width, groups.Select((_, g) => Logits(g, study)));
            return Dense.Times(Cholesky.Inverse(moments.Gram, Sandwich.Aliasing), moments.Cross);
        }

        return new RiskScale(linear, work.Map(loss.Sample.Studies, LeastSquares));
    }
}
