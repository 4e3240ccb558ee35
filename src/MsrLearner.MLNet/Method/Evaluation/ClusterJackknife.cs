using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Variances;

namespace MsrLearner.MLNet.Method.Evaluation;

/// <summary>
/// Refits a regression with a level for each study without each cluster in turn (CR3), as MacKinnon, Nielsen and Webb
/// advise for few clusters in "Fast and reliable jackknife and bootstrap methods for cluster-robust inference".
/// </summary>
internal sealed class ClusterJackknife
{
    /// <param name="units">Clusters, each within one study.</param>
    /// <param name="studies">Each study's rows, without a column for its level.</param>
    public ClusterJackknife(Units units, Block[] studies)
    {
        int width = studies[0].Columns.Length;
        Moments[][] clusters = Array.ConvertAll(studies, study => ByCluster(units, study));
        Moments[] ofStudy = Array.ConvertAll(clusters, own => Moments.Sum(1 + width, own));
        var all = Moments.Sum(width, ofStudy.Select(Within));
        double[][] bread = Cholesky.Inverse(all.Gram, Sandwich.Aliasing);
        double[] coefficients = Dense.Times(bread, all.Cross);

        List<double[]> moves = [];
        List<double> leverages = [];
        foreach ((Moments study, Moments[] own) in ofStudy.Zip(clusters))
        {
            Moments whole = Within(study);
            foreach (Moments cluster in own)
            {
                Moments lost = Less(whole, Within(Less(study, cluster)));
                Moments kept = Less(all, lost);
                double[] score = [.. kept.Cross];
                Dense.AddScaled(score, -1, Dense.Times(kept.Gram, coefficients));
                moves.Add(Dense.Times(Cholesky.Inverse(kept.Gram, Sandwich.Aliasing), score));
                leverages.Add(bread.Zip(lost.Gram, (left, right) => Dense.Dot(left, right)).Sum());
            }
        }

        double[][] byColumn = Dense.Transpose([.. moves], width);
        Covariance = Block.Multiply(Dense.Products(byColumn, byColumn), Dense.Filled(width, 1 - 1.0 / moves.Count));
        EffectiveClusters = Stats.Ratio(Stats.Square(leverages.Sum()), leverages.Sum(Stats.Square));
    }

    public double[][] Covariance { get; }

    /// <summary>Kish's count of the clusters, by their leverage.</summary>
    public double EffectiveClusters { get; }

    // With the study's level as the first column.
    private static Moments[] ByCluster(Units units, Block study)
    {
        Moments Of(int[] places)
        {
            double[] Some(double[] values) => Array.ConvertAll(places, i => values[i]);
            double[][] columns = [Dense.Filled(places.Length, 1), .. study.Columns.Select(Some)];
            return Moments.Of(
                columns.Length,
                [new Block(study.Group, columns, Some(study.Target), Some(study.Weights))]
            );
        }

        var byCluster = Enumerable.Range(0, study.Target.Length).GroupBy(i => units.OfRow[study.Group.Rows[i]]);
        return [.. byCluster.Select(places => Of([.. places]))];
    }

    private static Moments Within(Moments study) => study.Without([0]).Transformed(row => row[1..]);

    private static Moments Less(Moments whole, Moments part)
    {
        var left = Moments.Sum(whole.Width, [whole]);
        Dense.AddScaled(left.Gram, -1, part.Gram);
        Dense.AddScaled(left.Cross, -1, part.Cross);
        return left;
    }
}
