using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Bases;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Smoothing;
using MsrLearner.MLNet.Regression.Tuning;

namespace MsrLearner.MLNet.Method.Samples;

/// <summary>
/// The rows of one training set on which smooth terms are learned, with a basis's standardised features.
/// </summary>
internal sealed class SmoothRows
{
    public const int Fewest = 60;

    private readonly Sample _sample;
    private readonly RowGroup _group;
    private readonly double[] _weights;
    private readonly int _seed;

    public SmoothRows(Sample sample, Folds folds, TrainingSet set, Basis basis, double[] weights, Work work)
    {
        IEnumerable<int> training = folds.Within(sample.AllRows.Where(row => weights[row] > 0), set);
        int count = training.Count();
        var random = new Random(work.SeedFor("smooth rows", set.Number));
        _sample = sample;
        _seed = work.SeedFor("smooth points", 0);
        _group = new RowGroup(0, 0, [.. training.Where(_ => random.NextDouble() * count < Smoothness.MostRows)]);
        _weights = _group.Gather(row => weights[row]);
        Features = basis.LinearColumns<double>(sample.Features, _group)[1..];
    }

    public int[] Rows => _group.Rows;

    public double[][] Features { get; }

    public bool AreEnough => _group.Rows.Length >= Fewest && Features.Length > 0;

    public SmoothLearner Learner(Func<int, double> multiplier, double[] residuals) =>
        new(Features, _group.Gather(multiplier), residuals, _weights, _seed);

    /// <summary>The ridge slopes of a value on the features, within studies.</summary>
    public double[] IndexOf(Func<int, double> value)
    {
        var byStudy = Enumerable.Range(0, Rows.Length).GroupBy(i => _sample.Study[Rows[i]]);
        int[][] studies = [.. byStudy.Select(study => study.ToArray())];
        static IEnumerable<double> Deviations(double[] column, int[] study)
        {
            double mean = study.Average(i => column[i]);
            return study.Select(i => column[i] - mean);
        }

        double[] Centred(double[] column) => [.. studies.SelectMany(study => Deviations(column, study))];
        double[][] columns = Array.ConvertAll(Features, Centred);
        double[][] gram = Dense.Products(columns, columns);
        for (int j = 0; j < gram.Length; j++)
        {
            gram[j][j] += 1;
        }

        return Dense.Times(Cholesky.Inverse(gram), Dense.Times(columns, Centred(_group.Gather(value))));
    }
}
