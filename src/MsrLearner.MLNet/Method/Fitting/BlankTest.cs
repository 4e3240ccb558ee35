using MsrLearner.MLNet.Method.Blanks;
using MsrLearner.MLNet.Method.Evaluation;
using MsrLearner.MLNet.Method.Loss;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Bases;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Tuning;

namespace MsrLearner.MLNet.Method.Fitting;

/// <summary>Regressions of the R-loss's residuals within studies, on one covariate that has blanks.</summary>
/// <param name="loss">The residuals.</param>
/// <param name="covariate">One with an indicator.</param>
/// <param name="rowsOfStudy">The rows to use.</param>
internal sealed class BlankTest(RLoss loss, CovariateFeatures covariate, int[][] rowsOfStudy)
{
    private const int FewestEachWay = 20;

    private readonly Sample _sample = loss.Sample;
    private readonly double[] _isBlank =
    [
        .. loss.Sample.AllRows.Select(row => covariate.IsIndicatedBlank(loss.Sample.Features[row]) ? 1.0 : 0),
    ];

    private IEnumerable<int> Columns => Enumerable.Range(0, loss.Columns);

    private IEnumerable<Func<int, double>> Slopes => covariate.Features.Take(Imputing.MostFeatures).Select(Value);

    /// <summary>
    /// A blank that marks a study, or follows the outcome, would pass for a trait of the person. So this needs
    /// evidence from within studies, and arms that do not differ in being blank.
    /// </summary>
    public bool Tells(Func<int, bool> isTrusted, int tests)
    {
        int Rarer(int[] rows) => (int)Math.Min(rows.Sum(IsBlank), rows.Length - rows.Sum(IsBlank));

        int[][] studies = Array.FindAll(rowsOfStudy, rows => isTrusted(_sample.Study[rows[0]]) && Rarer(rows) > 0);
        int rarer = studies.Sum(Rarer);
        if (rarer < FewestEachWay)
        {
            return false;
        }

        int units = Math.Min(rarer, _sample.Units.Count);
        double PValue(int column) => Stats.TwoSided(ZOfLast(studies, [.. Slopes, IsBlank], column), units - 1);

        return Columns.Any(column => PValue(column) * tests < Imputing.FalselyTelling)
            && Columns.All(column => Math.Abs(ZOfArm(studies, column)) < Imputing.ArmsDiffer);
    }

    public bool Bends(int tests)
    {
        FeatureSpread spread = _sample.Spread;
        if (covariate.Features is not [var j] || spread.IsTwoValued[j])
        {
            return false;
        }

        double Distance(int row) =>
            Math.Min(Math.Abs(_sample.Features[row][j] - spread.Centres[j]), 2 * spread.Scales[j]);

        int[][] measured = Array.ConvertAll(rowsOfStudy, rows => Array.FindAll(rows, row => IsBlank(row) == 0));

        // The best of several tests must clear a higher bar.
        double bar = Math.Sqrt(Stats.Square(Imputing.EffectBends) + 2 * Math.Log(tests));
        return measured.Sum(rows => rows.Length) >= FewestEachWay
            && Columns.Any(column => Math.Abs(ZOfLast(measured, [Value(j), Distance], column)) > bar);
    }

    public bool MayConfound(bool[] isObservational)
    {
        int[][] studies = Array.FindAll(rowsOfStudy, rows => isObservational[_sample.Study[rows[0]]]);
        return studies.Length > 0
            && Columns.Any(column => Math.Abs(ZOfArm(studies, column)) > Imputing.BlankConfounds)
            && Math.Abs(ZOfOutcome(studies)) > Imputing.BlankConfounds;
    }

    private Func<int, double> Value(int feature) => row => _sample.Features[row][feature];

    private double IsBlank(int row) => _isBlank[row];

    private double ZOfArm(int[][] studies, int column)
    {
        int[] rows = [.. studies.SelectMany(own => own)];
        double[] excess = Centred(studies, IsBlank, _sample.Weights);
        double Product(int row) => _sample.Weights[row] * excess[row] * loss.Nuisances.Surprise(_sample, row, column);

        return _sample.Units.ZOfSum(rows, Product);
    }

    private double ZOfOutcome(int[][] studies)
    {
        int[][] arms =
        [
            .. studies.SelectMany(rows => rows.GroupBy(row => _sample.Arm[row])).Select(arm => arm.ToArray()),
        ];
        double[] weights = _sample.Weights;

        double[] excess = Centred(arms, IsBlank, weights);
        double[] errors = Centred(arms, row => loss.Nuisances.OutcomeResidual(_sample, row), weights);
        return _sample.Units.ZOfSum(arms.SelectMany(rows => rows), row => weights[row] * excess[row] * errors[row]);
    }

    // Of the effect's slope in the last of some terms, beside the others and a level for each study.
    private double ZOfLast(int[][] studies, Func<int, double>[] terms, int column)
    {
        double[] multipliers = loss.TotalMultipliers[column];
        double[] information = Block.Multiply(loss.Weights, Block.Multiply(multipliers, multipliers));

        double[][] centred = Array.ConvertAll(terms, term => Centred(studies, term, information));
        // The last term may also move the outcome in both arms alike, which no nuisance model has taken out.
        double[] inBothArms = Centred(studies, terms[^1], loss.Weights);
        Block BlockOf(int[] rows)
        {
            var group = new RowGroup(0, 0, rows);
            double[][] columns =
            [
                group.Gather(row => inBothArms[row]),
                .. centred.Select(term => group.Gather(row => multipliers[row] * term[row])),
            ];
            return new Block(
                group,
                columns,
                group.Gather(row => loss.Residuals[row]),
                group.Gather(row => loss.Weights[row])
            );
        }

        Block[] blocks = [.. studies.SelectMany(rows => rows).Chunk(RowGroup.MaxRows).Select(BlockOf)];
        var fit = RobustRegression.Of(_sample.Units, 1 + terms.Length, blocks);
        return Stats.Ratio(fit.Coefficients[^1], Math.Sqrt(fit.Covariance[^1][^1]));
    }

    // By row, a value less its group's mean.
    private double[] Centred(int[][] groups, Func<int, double> value, double[] weights)
    {
        var centred = new double[_sample.Rows];
        foreach (int[] rows in groups)
        {
            double mean = Stats.Mean(rows, value, weights);
            foreach (int row in rows)
            {
                centred[row] = value(row) - mean;
            }
        }

        return centred;
    }
}
