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

    public static (string Covariate, double OutcomeShare, double TreatmentShare)[] Strongest(
        DoublyRobustScores scores,
        int[] candidates
    )
    {
        Sample sample = scores.Sample;
        int[] rows = Array.ConvertAll(Stats.Spread(candidates.Length, MostRows), i => candidates[i]);
        double IsFirst(int row) => sample.Arm[row] == scores.Contrast.Arm ? 1 : 0;
        int[][] studies =
        [
            .. Enumerable.Range(0, rows.Length).GroupBy(i => sample.Study[rows[i]]).Select(study => study.ToArray()),
        ];
        (double[] arm, double[] outcome, double[] weights) = (
            Array.ConvertAll(rows, IsFirst),
            Array.ConvertAll(rows, row => sample.Outcome[row]),
            Array.ConvertAll(rows, row => sample.Weights[row])
        );
        double[] Feature(int j) => Array.ConvertAll(rows, row => (double)sample.Features[row][j]);
        double Links(double[] feature) =>
            new[] { arm, outcome }.Aggregate(1.0, (product, other) =>
                product * (0.02 + Math.Abs(CheckedData.Correlation(studies, i => feature[i], i => other[i])))
            );
        int width = 0,
            room = Math.Min(MostColumns, rows.Length / RowsPerColumn);
        (string Name, double[][] Terms)[] covariates =
        [
            .. Variable
                .CovariatesOf(sample)
                .OrderByDescending(covariate => covariate.Features.Max(j => Links(Feature(j))))
                .Take(room)
                .TakeWhile(_ => width < room)
                .Select(covariate =>
                    (covariate.Name, Terms: covariate.Features.SelectMany(j => Terms(Feature(j))).ToArray())
                )
                .Where(covariate =>
                    covariate.Terms.Length > 0
                    && width + covariate.Terms.Length <= room
                    && (width += covariate.Terms.Length) > 0
                ),
        ];
        int[] owners = [.. covariates.SelectMany((covariate, c) => covariate.Terms.Select(_ => c))];
        Group[] groups =
        [
            .. studies
                .Index()
                .GroupBy(
                    study => study.Item.Length >= RowsPerColumn * (width + 2) ? study.Index : -1,
                    study => study.Item
                )
                .Select(together => new Group(
                    [.. together],
                    [.. covariates.SelectMany(covariate => covariate.Terms)],
                    arm,
                    outcome,
                    weights
                )),
        ];

        int[] Others(int c) => [.. Enumerable.Range(0, width).Where(j => owners[j] != c)];
        (double Outcome, double Arm) Noise(int c) =>
            groups
                .Select(group => group.Noise(Others(c)))
                .Aggregate((0.0, 0.0), (sum, own) => (sum.Item1 + own.Outcome, sum.Item2 + own.Arm));
        ((double noise, double armNoise), double riesz) = (Noise(-1), groups.Sum(group => group.Riesz(Others(-1))));
        return
        [
            .. covariates
                .Select((covariate, c) => (covariate.Name, Index: c, Without: Noise(c)))
                .Select(one =>
                    (
                        one.Name,
                        one.Index,
                        Outcome: Math.Max(0, Stats.Ratio(one.Without.Outcome - noise, noise)),
                        Arm: one.Without.Arm - armNoise
                    )
                )
                .OrderByDescending(one => one.Outcome * one.Arm)
                .Take(Refitted)
                .Select(one =>
                    (
                        one.Name,
                        one.Outcome,
                        Treatment: Math.Clamp(riesz / groups.Sum(group => group.Riesz(Others(one.Index))) - 1, 0, 0.99)
                    )
                )
                .OrderByDescending(one => one.Outcome * one.Treatment / (1 - one.Treatment))
                .Take(Reported),
        ];
    }

    // A number enters as itself, its rank and that rank's square, which follow both a skewed effect and a U.
    private static double[][] Terms(double[] values)
    {
        (double[] sorted, int[] order, double[] ranks, int distinct) = (
            [.. values],
            [.. Enumerable.Range(0, values.Length)],
            new double[values.Length],
            0
        );
        Array.Sort(sorted, order);
        for (int start = 0, end = 0; start < sorted.Length; start = end, distinct++)
        {
            while (end < sorted.Length && sorted[end] == sorted[start])
            {
                end++;
            }

            foreach (int i in order.AsSpan(start..end))
            {
                ranks[i] = Math.Sqrt(12) * ((start + end) / 2.0 / sorted.Length - 0.5);
            }
        }

        double mean = values.Average(),
            spread = Math.Sqrt(values.Average(value => Stats.Square(value - mean)));
        double[][] terms =
        [
            Array.ConvertAll(values, value => (value - mean) / spread),
            ranks,
            Block.Multiply(ranks, ranks),
        ];
        return terms[..Math.Min(terms.Length, distinct - 1)];
    }

    private static IEnumerable<(int Index, T Item)> Index<T>(this IEnumerable<T> items) =>
        items.Select((item, index) => (index, item));

    /// <summary>The rows of one or more studies, with every value centred within its study.</summary>
    private sealed class Group
    {
        private readonly double[][] _columns;
        private readonly double[][] _gram;
        private readonly double[] _weights;
        private readonly double[] _arm;
        private readonly double[] _logOdds;
        private readonly int _studies;

        public Group(int[][] studies, double[][] terms, double[] arm, double[] outcome, double[] weights)
        {
            double[] Centred(double[] values) =>
                [.. studies.SelectMany(rows => CheckedData.Centred(rows, i => values[i]))];
            int[] members = [.. studies.SelectMany(rows => rows)];
            (_studies, _columns, _weights, _arm) = (
                studies.Length,
                Array.ConvertAll(terms, Centred),
                Array.ConvertAll(members, i => weights[i]),
                Array.ConvertAll(members, i => arm[i])
            );
            _logOdds =
            [
                .. studies.SelectMany(rows =>
                    Enumerable.Repeat(
                        Math.Log((rows.Sum(i => arm[i]) + 0.5) / (rows.Sum(i => 1 - arm[i]) + 0.5)),
                        rows.Length
                    )
                ),
            ];
            double[][] all = [.. _columns, Centred(arm), Centred(outcome)];
            _gram = Dense.Zeros(all.Length, all.Length);
            Dense.AddProducts(all, all, _gram, lowerOnly: true, _weights);
            Dense.Mirror(_gram);
        }

        /// <summary>
        /// The residual squares of the outcome given some columns and the arm, and of the arm given the columns. They are scaled up
        /// for the degrees of freedom, so that a covariate of pure noise gains nothing on average.
        /// </summary>
        public (double Outcome, double Arm) Noise(int[] kept)
        {
            (int arm, int outcome) = (_columns.Length, _columns.Length + 1);
            int[] given = [.. kept, arm];
            double[][] factor = Array.ConvertAll(given, i => Array.ConvertAll(given, j => _gram[i][j])),
                explained = Array.ConvertAll(given, i => new[] { _gram[i][outcome], _gram[i][arm] });
            Cholesky.Whiten(factor, explained, Sandwich.Aliasing);
            double Left(int target, int slot, int terms) =>
                Math.Max(0, _gram[target][target] - explained.Take(terms).Sum(row => Stats.Square(row[slot])))
                * _arm.Length
                / Math.Max(1, _arm.Length - _studies - factor.Take(terms).Where((row, j) => row[j] != 0).Count());
            return (Left(outcome, 0, given.Length), Left(arm, 1, kept.Length));
        }

        /// <summary>Σ 1 / (e (1 − e)), with a light ridge against separation.</summary>
        public double Riesz(int[] kept)
        {
            const int Steps = 5;
            const double Settled = 0.1;
            double[][] columns = [Dense.Filled(_arm.Length, 1), .. kept.Select(j => _columns[j])];
            double[] coefficients = new double[columns.Length],
                logits = [.. _logOdds];
            for (int step = 0; step < Steps; step++)
            {
                double[] chances = Array.ConvertAll(logits, Stats.Expit);
                double[][] information = Dense.Zeros(columns.Length, columns.Length);
                Dense.AddProducts(
                    columns,
                    columns,
                    information,
                    lowerOnly: true,
                    [.. chances.Select((chance, i) => _weights[i] * Math.Max(LeastChance, chance * (1 - chance)))]
                );
                double[] score = Dense.Times(
                    columns,
                    [.. chances.Select((chance, i) => _weights[i] * (_arm[i] - chance))]
                );
                for (int j = 1; j < columns.Length; j++)
                {
                    (information[j][j], score[j]) = (information[j][j] + 1, score[j] - coefficients[j]);
                }

                double[] move = Dense.Times(Cholesky.Inverse(information), score);
                Dense.AddScaled(coefficients, 1, move);
                Dense.AddCombination(logits, move, columns);
                if (Dense.Dot(move, score) < Settled)
                {
                    break;
                }
            }

            return logits
                .Select(
                    (logit, i) =>
                        Math.Clamp(Stats.Expit(logit), LeastChance, 1 - LeastChance) is var chance
                            ? _weights[i] / (chance * (1 - chance))
                            : 0
                )
                .Sum();
        }
    }
}
