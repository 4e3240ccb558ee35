using MathNet.Numerics.Distributions;
using MsrLearner.MLNet.Method.Membership;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Bases;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Variances;

namespace MsrLearner.MLNet.Method.Federation;

/// <summary>Made-up people who match what a site has released, so that the library's own steps can run without its rows.</summary>
internal static class StandIns
{
    private const int MostInAll = 20_000;

    /// <summary>How many stand in for each site.</summary>
    public static int[] Sizes(int[] rows, int fewest) => Array.ConvertAll(rows, own => Math.Max(Math.Min(own, 100), Math.Max(fewest, (int)(own * Math.Min(1, (double)MostInAll / rows.Sum())))));

    /// <summary>A number at some share of the way through a site's people, with the missing ones last.</summary>
    public static double Number(ColumnSummary column, int rows, double share)
    {
        if (column.Quantiles is not { } quantiles)
        {
            return Slot(column, rows, share) is >= 0 and var slot ? column.Values![slot] : double.NaN;
        }

        double[] at = ColumnSummary.Probabilities;
        double probability = share * rows / (rows - column.Missing);
        int above = Array.FindIndex(at, known => known > probability);
        return above < 0 ? double.NaN : double.Lerp(quantiles[above - 1], quantiles[above], (probability - at[above - 1]) / (at[above] - at[above - 1]));
    }

    /// <inheritdoc cref="Number"/>
    public static string Level(ColumnSummary column, int rows, double share) => Slot(column, rows, share) is >= 0 and var slot ? column.Levels![slot] : "";

    /// <summary>
    /// p_k(x), from normal stand-ins with exactly each site's means and covariance. The likelihood's own gradient would need a sum
    /// from every site for every other in every round, with weights that the coordinator could aim at one person.
    /// </summary>
    /// <returns>The model, each site's overlap with the others, and the model's R² on the stand-ins.</returns>
    public static (MembershipModel Model, double[] Overlap, double RSquared) Membership(Sample like, Basis basis, SiteSums[] sites, int[] rows, Work work)
    {
        int[] sizes = Sizes(rows, 2 * basis.Features.Length + 10), study = [.. sizes.SelectMany((size, k) => Enumerable.Repeat(k, size))];
        var features = new FeatureMatrix(like.Features.Width);
        foreach (double[] terms in sites.SelectMany((site, k) => Draw(site, sizes[k], new Random(work.SeedFor("stand-ins", k)))))
        {
            Span<float> x = features.Append();
            x.Clear();
            for (int j = 0; j < terms.Length; j++)
            {
                x[basis.Features[j]] = (float)(basis.Centres[j] + terms[j] / basis.InverseScales[j]);
            }
        }

        double[] shares = Array.ConvertAll(rows, own => (double)own / rows.Sum()), none = new double[study.Length];
        Sample sample = like with
        {
            Features = features,
            Outcome = none,
            Recorded = none,
            Labels = none,
            Arm = [.. study.Select((_, row) => row % 2)],
            Study = study,
            Weights = Array.ConvertAll(study, k => shares[k] * study.Length / sizes[k]),
            IsWeighted = !sizes.SequenceEqual(rows),
            Units = new Units([.. Enumerable.Range(0, study.Length)]),
            RowsOfStudy = [.. Enumerable.Range(0, study.Length).GroupBy(row => study[row]).Select(own => own.ToArray())],
        };
        var split = new SplitData(sample, FoldDealer.Deal(sample, 5, work.SeedFor("folds", 0)), new BasisBuilder(features), work);
        MembershipModel model = MembershipFitter.Multinomial(split, mayBend: false, mayRelax: true).Models.OnAllRows;
        (double[] elsewhere, double[] errors, double[] chances) = (new double[study.Length], new double[study.Length], new double[sites.Length]);
        foreach (int row in sample.AllRows)
        {
            model.Predict(features[row], chances);
            (elsewhere[row], errors[row]) = (1 - chances[study[row]], 1 - 2 * chances[study[row]] + Dense.Dot(chances, chances));
        }

        double[] overlap = [.. sample.RowsOfStudy.Select((own, k) => Math.Clamp(Stats.Ratio(own.Average(row => elsewhere[row]), 1 - shares[k], 1), 0, 1))];
        return (model, overlap, 1 - Stats.Ratio(sample.Mean(row => errors[row]), 1 - shares.Sum(Stats.Square), 1));
    }

    private static int Slot(ColumnSummary column, int rows, double share)
    {
        int passed = 0;
        return Array.FindIndex(column.Counts ?? [], count => (passed += count) > share * rows);
    }

    private static double[][] Draw(SiteSums site, int people, Random random)
    {
        double[][] noise = Array.ConvertAll(site.Means, _ => Normal.Samples(random, 0, 1).Take(people).ToArray());
        Array.ForEach(noise, column => System.Numerics.Tensors.TensorPrimitives.Subtract(column, column.Average(), column));
        double[][] white = Dense.Products(Dense.Transpose(noise, people), Cholesky.InverseFactor(Dense.Products(noise, noise)));
        double[][] root = Dense.Products(site.Covariance, Cholesky.InverseFactor(site.Covariance, Sandwich.Aliasing));
        return Array.ConvertAll(Dense.Products(white, root), person => person.Select((value, j) => site.Means[j] + Math.Sqrt(people) * value).ToArray());
    }
}
