using MsrLearner.MLNet.Method.Checks;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Variances;

namespace MsrLearner.MLNet.Method.Evaluation;

/// <summary>
/// Measures covariates as confounders by refitting without each, along with its close correlates, which would otherwise
/// stand in for it. Refitting the nuisance learners would multiply the time of a fit, so additive models stand in for
/// them: least squares for the outcome and a logistic one for the arm, in each large study and in the rest together.
/// </summary>
internal static class CovariateStrengths
{
    private const int MostRows = 10_007;
    private const int MostColumns = 75;
    private const int RowsPerColumn = 8;
    private const int Refitted = 5;
    private const int Reported = 3;
    private const double LeastChance = 0.01;

    // One then explains half of the other.
    private const double CloseCorrelation = 0.7;

    public static CovariateStrength[] Strongest(DoublyRobustScores scores, int[] candidates)
    {
        var data = new Subsample(
            scores,
            Array.ConvertAll(Stats.Spread(candidates.Length, MostRows), i => candidates[i])
        );
        List<Confounder> covariates = MostLinked(data);
        double[][] terms = [.. covariates.SelectMany(covariate => covariate.Terms)];
        int[] owners = [.. covariates.SelectMany((covariate, c) => covariate.Terms.Select(_ => c))];
        Group[] groups = Groups(data, terms);

        int[] all = [.. Enumerable.Range(0, terms.Length)];
        Residuals noise = Noise(groups, all);
        double riesz = Riesz(groups, all);

        Omission Omit(int[] together)
        {
            int[] kept = Array.FindAll(all, j => !together.Contains(owners[j]));
            Residuals without = Noise(groups, kept);
            double outcomeShare = Math.Max(0, Stats.Ratio(without.Outcome - noise.Outcome, noise.Outcome));
            return new Omission(
                Array.ConvertAll(together, c => covariates[c].Name),
                kept,
                outcomeShare,
                without.Arm - noise.Arm
            );
        }

        CovariateStrength Refit(Omission omission)
        {
            double treatmentShare = Math.Clamp(riesz / Riesz(groups, omission.Kept) - 1, 0, 0.99);
            return new CovariateStrength(omission.Names, omission.OutcomeShare, treatmentShare);
        }

        // Least squares is cheap, so it picks the few covariates that get a logistic refit.
        IEnumerable<Omission> likeliest = WithCorrelates(covariates, data)
            .Select(Omit)
            .OrderByDescending(one => one.OutcomeShare * one.ArmNoiseAdded)
            .Take(Refitted);
        return [.. likeliest.Select(Refit).OrderByDescending(one => one.SquaredBiasFactor).Take(Reported)];
    }

    // Each covariate with its close correlates within studies. A set that another one holds is dropped.
    private static List<int[]> WithCorrelates(List<Confounder> covariates, Subsample data)
    {
        double[] Centred(Confounder one) =>
            [.. data.Studies.SelectMany(rows => CheckedData.Centred(rows, i => one.Terms[0][i]))];

        double[][] centred = [.. covariates.Select(Centred)];
        double[][] products = Dense.Products(centred, centred);
        bool AreClose(int i, int j) =>
            i == j || Math.Abs(products[i][j]) > CloseCorrelation * Math.Sqrt(products[i][i] * products[j][j]);

        int[] all = [.. Enumerable.Range(0, covariates.Count)];
        List<int[]> kept = [];
        foreach (
            int[] set in all.Select(i => Array.FindAll(all, j => AreClose(i, j))).OrderByDescending(set => set.Length)
        )
        {
            if (kept.TrueForAll(larger => set.Except(larger).Any()))
            {
                kept.Add(set);
            }
        }

        return kept;
    }

    // The covariates that go most with both the arm and the outcome, for as long as their terms have room.
    private static List<Confounder> MostLinked(Subsample data)
    {
        double Link(double[] feature, double[] other) =>
            0.02 + Math.Abs(CheckedData.Correlation(data.Studies, i => feature[i], i => other[i]));
        double Links(double[] feature) => Link(feature, data.Arm) * Link(feature, data.Outcome);
        double StrongestLinks(Variable covariate) => covariate.Features.Max(j => Links(data.Feature(j)));

        int room = Math.Min(MostColumns, data.Arm.Length / RowsPerColumn);
        int width = 0;
        List<Confounder> chosen = [];
        foreach (Variable covariate in Variable.CovariatesOf(data.Sample).OrderByDescending(StrongestLinks).Take(room))
        {
            if (width >= room)
            {
                break;
            }

            double[][] terms = [.. covariate.Features.SelectMany(j => Terms(data.Feature(j)))];
            if (terms.Length > 0 && width + terms.Length <= room)
            {
                chosen.Add(new Confounder(covariate.Name, terms));
                width += terms.Length;
            }
        }

        return chosen;
    }

    // A large study is a group of its own, and the small ones share one.
    private static Group[] Groups(Subsample data, double[][] terms)
    {
        const int Shared = -1;
        int GroupOf(int k) => data.Studies[k].Length >= RowsPerColumn * (terms.Length + 2) ? k : Shared;

        var together = Enumerable.Range(0, data.Studies.Length).GroupBy(GroupOf, k => data.Studies[k]);
        return [.. together.Select(studies => new Group([.. studies], terms, data))];
    }

    private static Residuals Noise(Group[] groups, int[] kept)
    {
        Residuals[] each = Array.ConvertAll(groups, group => group.Noise(kept));
        return new Residuals(each.Sum(own => own.Outcome), each.Sum(own => own.Arm));
    }

    private static double Riesz(Group[] groups, int[] kept) => groups.Sum(group => group.Riesz(kept));

    // A number enters as itself, its rank and that rank's square, which follow both a skewed effect and a U.
    private static double[][] Terms(double[] values)
    {
        double[] sorted = [.. values];
        int[] order = [.. Enumerable.Range(0, values.Length)];
        Array.Sort(sorted, order);

        // Ties share their mid-rank, and the ranks are standardised.
        var ranks = new double[values.Length];
        int distinct = 0;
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

        double mean = values.Average();
        double spread = Math.Sqrt(values.Average(value => Stats.Square(value - mean)));
        double[][] terms =
        [
            Array.ConvertAll(values, value => (value - mean) / spread),
            ranks,
            Block.Multiply(ranks, ranks),
        ];
        return terms[..Math.Min(terms.Length, distinct - 1)];
    }

    private sealed record Confounder(string Name, double[][] Terms);

    /// <summary>The columns left without some covariates, and what the linear fits then lose.</summary>
    private sealed record Omission(string[] Names, int[] Kept, double OutcomeShare, double ArmNoiseAdded);

    /// <summary>Residual sums of squares.</summary>
    private readonly record struct Residuals(double Outcome, double Arm);

    /// <summary>The rows that are used. Everything here is indexed by position among them.</summary>
    private sealed class Subsample
    {
        private readonly int[] _rows;

        public Subsample(DoublyRobustScores scores, int[] rows)
        {
            _rows = rows;
            Sample = scores.Sample;
            Arm = Array.ConvertAll(rows, row => Sample.Arm[row] == scores.Contrast.Arm ? 1.0 : 0);
            Outcome = Array.ConvertAll(rows, row => Sample.Outcome[row]);
            Weights = Array.ConvertAll(rows, row => Sample.Weights[row]);
            var byStudy = Enumerable.Range(0, rows.Length).GroupBy(i => Sample.Study[rows[i]]);
            Studies = [.. byStudy.Select(study => study.ToArray())];
        }

        public Sample Sample { get; }

        /// <summary>1 in the contrast's first arm, and otherwise 0.</summary>
        public double[] Arm { get; }

        public double[] Outcome { get; }

        public double[] Weights { get; }

        public int[][] Studies { get; }

        public double[] Feature(int j) => Array.ConvertAll(_rows, row => (double)Sample.Features[row][j]);
    }

    /// <summary>The rows of one or more studies, with every value centred within its study.</summary>
    private sealed class Group
    {
        private readonly double[][] _columns;
        private readonly double[][] _gram;
        private readonly double[] _weights;
        private readonly double[] _arm;
        private readonly double[] _logOdds;
        private readonly int _studies;

        public Group(int[][] studies, double[][] terms, Subsample data)
        {
            double[] arm = data.Arm;
            double[] Centred(double[] values) =>
                [.. studies.SelectMany(rows => CheckedData.Centred(rows, i => values[i]))];
            double LogOdds(int[] rows) => Math.Log((rows.Sum(i => arm[i]) + 0.5) / (rows.Sum(i => 1 - arm[i]) + 0.5));

            int[] members = [.. studies.SelectMany(rows => rows)];
            _studies = studies.Length;
            _columns = Array.ConvertAll(terms, Centred);
            _weights = Array.ConvertAll(members, i => data.Weights[i]);
            _arm = Array.ConvertAll(members, i => arm[i]);
            _logOdds = [.. studies.SelectMany(rows => Enumerable.Repeat(LogOdds(rows), rows.Length))];

            double[][] all = [.. _columns, Centred(arm), Centred(data.Outcome)];
            _gram = Dense.Zeros(all.Length, all.Length);
            Dense.AddProducts(all, all, _gram, lowerOnly: true, _weights);
            Dense.Mirror(_gram);
        }

        /// <summary>
        /// The residual squares of the outcome given some columns and the arm, and of the arm given the columns. They
        /// are scaled up for the degrees of freedom, so that a covariate of pure noise gains nothing on average.
        /// </summary>
        public Residuals Noise(int[] kept)
        {
            int arm = _columns.Length;
            int outcome = arm + 1;
            int[] given = [.. kept, arm];
            double[][] factor = Array.ConvertAll(given, i => Array.ConvertAll(given, j => _gram[i][j]));
            double[][] explained = Array.ConvertAll(given, i => new[] { _gram[i][outcome], _gram[i][arm] });
            Cholesky.Whiten(factor, explained, Sandwich.Aliasing);

            double Left(int target, int slot, int terms)
            {
                double squares = _gram[target][target] - explained.Take(terms).Sum(row => Stats.Square(row[slot]));
                int rank = factor.Take(terms).Where((row, j) => row[j] != 0).Count();
                return Math.Max(0, squares) * _arm.Length / Math.Max(1, _arm.Length - _studies - rank);
            }

            return new Residuals(Left(outcome, 0, given.Length), Left(arm, 1, kept.Length));
        }

        /// <summary>Σ 1 / (e (1 − e)): the expected squares of the Riesz representer, given some columns.</summary>
        public double Riesz(int[] kept)
        {
            double Term(double logit, int i)
            {
                double chance = Math.Clamp(Stats.Expit(logit), LeastChance, 1 - LeastChance);
                return _weights[i] / (chance * (1 - chance));
            }

            return FitLogits(kept).Select(Term).Sum();
        }

        // Logistic regression of the arm by Newton's method, with a light ridge against separation.
        private double[] FitLogits(int[] kept)
        {
            const int Steps = 5;
            const double Settled = 0.1;
            double Curvature(double chance, int i) => _weights[i] * Math.Max(LeastChance, chance * (1 - chance));
            double Error(double chance, int i) => _weights[i] * (_arm[i] - chance);

            double[][] columns = [Dense.Filled(_arm.Length, 1), .. kept.Select(j => _columns[j])];
            var coefficients = new double[columns.Length];
            double[] logits = [.. _logOdds];
            for (int step = 0; step < Steps; step++)
            {
                double[] chances = Array.ConvertAll(logits, Stats.Expit);
                double[][] information = Dense.Zeros(columns.Length, columns.Length);
                Dense.AddProducts(columns, columns, information, lowerOnly: true, [.. chances.Select(Curvature)]);
                double[] score = Dense.Times(columns, [.. chances.Select(Error)]);
                for (int j = 1; j < columns.Length; j++)
                {
                    information[j][j] += 1;
                    score[j] -= coefficients[j];
                }

                double[] move = Dense.Times(Cholesky.Inverse(information), score);
                Dense.AddScaled(coefficients, 1, move);
                Dense.AddCombination(logits, move, columns);
                if (Dense.Dot(move, score) < Settled)
                {
                    break;
                }
            }

            return logits;
        }
    }
}

/// <summary>Some covariates' joint c_y and c_d, as <see cref="Sensitivity"/> defines them.</summary>
internal sealed record CovariateStrength(string[] Covariates, double OutcomeShare, double TreatmentShare)
{
    /// <summary>c_y c_d / (1 − c_d).</summary>
    public double SquaredBiasFactor => OutcomeShare * TreatmentShare / (1 - TreatmentShare);
}
