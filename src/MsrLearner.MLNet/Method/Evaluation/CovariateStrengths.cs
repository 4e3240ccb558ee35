using MsrLearner.MLNet.Method.Checks;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Variances;

namespace MsrLearner.MLNet.Method.Evaluation;

/// <summary>
/// Measures covariates as confounders by refitting without each. Refitting the nuisance learners would multiply the time of a fit, so
/// additive models stand in for them: least squares for the outcome and a logistic one for the arm, in each large study and in the rest together.
/// </summary>
internal static class CovariateStrengths
{
    private const int MostRows = 10_007;
    private const int MostColumns = 75;
    private const int RowsPerColumn = 8;
    private const int Refitted = 5;
    private const int Reported = 3;
    private const double LeastChance = 0.01;

    public static (string Covariate, double OutcomeShare, double TreatmentShare)[] Strongest(DoublyRobustScores scores, int[] candidates)
    {
        Sample sample = scores.Sample;
        int[] rows = Array.ConvertAll(Stats.Spread(candidates.Length, MostRows), i => candidates[i]);
        double IsFirst(int row) => sample.Arm[row] == scores.Contrast.Arm ? 1 : 0;
        int[][] studies = [.. rows.GroupBy(row => sample.Study[row]).Select(study => study.ToArray())];
        double Link(int feature, Func<int, double> other) => 0.02 + Math.Abs(CheckedData.Correlation(studies, row => sample.Features[row][feature], other));
        int width = 0, room = Math.Min(MostColumns, rows.Length / RowsPerColumn);
        (string Name, Func<int, double>[] Terms)[] covariates = [.. Variable.CovariatesOf(sample)
            .OrderByDescending(covariate => covariate.Features.Max(j => Link(j, IsFirst) * Link(j, row => sample.Outcome[row]))).Take(room)
            .Select(covariate => (covariate.Name, Terms: covariate.Features.SelectMany(j => Terms(sample, rows, j)).ToArray()))
            .Where(covariate => covariate.Terms.Length > 0 && width + covariate.Terms.Length <= room && (width += covariate.Terms.Length) > 0)];
        int[] owners = [.. covariates.SelectMany((covariate, c) => covariate.Terms.Select(_ => c))];
        Group[] groups = [.. studies.Index().GroupBy(study => study.Item.Length >= RowsPerColumn * (width + 2) ? study.Index : -1, study => study.Item)
            .Select(together => new Group([.. together], [.. covariates.SelectMany(covariate => covariate.Terms)], IsFirst, sample))];

        int[] Others(int c) => [.. Enumerable.Range(0, width).Where(j => owners[j] != c)];
        (double noise, double riesz) = (groups.Sum(group => group.Noise(Others(-1))), groups.Sum(group => group.Riesz(Others(-1))));
        return [.. covariates.Select((covariate, c) => (covariate.Name, Index: c, Outcome: Math.Max(0, Stats.Ratio(groups.Sum(group => group.Noise(Others(c))) - noise, noise))))
            .OrderByDescending(one => one.Outcome * groups.Sum(group => group.ArmNoise(Others(one.Index)) - group.ArmNoise(Others(-1)))).Take(Refitted)
            .Select(one => (one.Name, one.Outcome, Treatment: Math.Clamp(riesz / groups.Sum(group => group.Riesz(Others(one.Index))) - 1, 0, 0.99)))
            .OrderByDescending(one => one.Outcome * one.Treatment / (1 - one.Treatment)).Take(Reported)];
    }

    // A number enters as itself, its rank and that rank's square, which follow both a skewed effect and a U.
    private static Func<int, double>[] Terms(Sample sample, int[] rows, int feature)
    {
        float[] sorted = Array.ConvertAll(rows, row => sample.Features[row][feature]);
        Array.Sort(sorted);
        double mean = sorted.Average(value => (double)value), spread = Math.Sqrt(sorted.Average(value => Stats.Square(value - mean)));
        Dictionary<float, double> ranks = sorted.Index().GroupBy(entry => entry.Item).ToDictionary(same => same.Key, same => Math.Sqrt(12) * ((same.Average(entry => entry.Index) + 0.5) / sorted.Length - 0.5));
        Func<int, double>[] terms = [row => (sample.Features[row][feature] - mean) / spread, row => ranks[sample.Features[row][feature]], row => Stats.Square(ranks[sample.Features[row][feature]])];
        return terms[..Math.Min(terms.Length, ranks.Count - 1)];
    }

    private static IEnumerable<(int Index, T Item)> Index<T>(this IEnumerable<T> items) => items.Select((item, index) => (index, item));

    /// <summary>The rows of one or more studies, with every value centred within its study.</summary>
    private sealed class Group
    {
        private readonly double[][] _columns;
        private readonly double[][] _gram;
        private readonly double[] _weights;
        private readonly double[] _arm;
        private readonly double[] _logOdds;
        private readonly int _studies;

        public Group(int[][] studies, Func<int, double>[] terms, Func<int, double> arm, Sample sample)
        {
            double[] Centred(Func<int, double> value) => [.. studies.SelectMany(rows => CheckedData.Centred(rows, value))];
            (_studies, _columns) = (studies.Length, Array.ConvertAll(terms, Centred));
            (_weights, _arm) = ([.. studies.SelectMany(rows => rows.Select(row => sample.Weights[row]))], [.. studies.SelectMany(rows => rows.Select(arm))]);
            _logOdds = [.. studies.SelectMany(rows => Enumerable.Repeat(Math.Log((rows.Sum(arm) + 0.5) / (rows.Length - rows.Sum(arm) + 0.5)), rows.Length))];
            double[][] all = [.. _columns, Centred(arm), Centred(row => sample.Outcome[row])];
            _gram = Dense.Products(Block.Multiply(all, _weights), all);
        }

        public double Noise(int[] kept) => ResidualSquares([.. kept, _columns.Length], _columns.Length + 1);

        public double ArmNoise(int[] kept) => ResidualSquares(kept, _columns.Length);

        /// <summary>Σ 1 / (e (1 − e)), with a light ridge against separation.</summary>
        public double Riesz(int[] kept)
        {
            const int Steps = 5;
            double[][] columns = [Dense.Filled(_arm.Length, 1), .. kept.Select(j => _columns[j])];
            double[] coefficients = new double[columns.Length], logits = [.. _logOdds];
            for (int step = 0; step < Steps; step++)
            {
                double[] chances = Array.ConvertAll(logits, Stats.Expit);
                double[][] information = Dense.Zeros(columns.Length, columns.Length);
                Dense.AddProducts(Block.Multiply(columns, [.. chances.Select((chance, i) => _weights[i] * Math.Max(LeastChance, chance * (1 - chance)))]), columns, information, lowerOnly: true);
                double[] score = Dense.Times(columns, [.. chances.Select((chance, i) => _weights[i] * (_arm[i] - chance))]);
                for (int j = 1; j < columns.Length; j++)
                {
                    (information[j][j], score[j]) = (information[j][j] + 1, score[j] - coefficients[j]);
                }

                double[] move = Dense.Times(Cholesky.Inverse(information), score);
                Dense.AddScaled(coefficients, 1, move);
                Array.ForEach([.. Enumerable.Range(0, columns.Length)], j => Dense.AddScaled(logits, move[j], columns[j]));
            }

            return logits.Select((logit, i) => Math.Clamp(Stats.Expit(logit), LeastChance, 1 - LeastChance) is var chance ? _weights[i] / (chance * (1 - chance)) : 0).Sum();
        }

        // Scaled up for the degrees of freedom, so that a covariate of pure noise gains nothing on average.
        private double ResidualSquares(int[] kept, int target)
        {
            double[][] inverse = Cholesky.Inverse(Array.ConvertAll(kept, i => Array.ConvertAll(kept, j => _gram[i][j])), Sandwich.Aliasing);
            double squares = Math.Max(0, _gram[target][target] - Dense.QuadraticForm(inverse, Array.ConvertAll(kept, j => _gram[target][j])));
            return squares * _arm.Length / Math.Max(1, _arm.Length - _studies - inverse.Where((row, j) => row[j] != 0).Count());
        }
    }
}
