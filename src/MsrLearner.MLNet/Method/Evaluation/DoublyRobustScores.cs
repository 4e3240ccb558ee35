using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;

namespace MsrLearner.MLNet.Method.Evaluation;

/// <summary>
/// One contrast's scores: the difference of two arms' <see cref="ArmScores"/>, and the residuals of its own R-loss.
/// </summary>
internal sealed class DoublyRobustScores
{
    public DoublyRobustScores(ArmScores byArm, Contrast contrast)
    {
        ByArm = byArm;
        Contrast = contrast;
        Sample sample = byArm.Sample;
        bool[] compares = [.. Enumerable.Range(0, sample.Studies).Select(k => sample.Compares(k, contrast))];
        Weights = [.. sample.Weights.Select((weight, row) => compares[sample.Study[row]] ? weight : 0)];
        Rows = [.. sample.AllRows.Where(row => Weights[row] > 0)];
        Scores = new double[sample.Rows];
        OutcomeResiduals = new double[sample.Rows];
        TreatmentResiduals = new double[sample.Rows];
        foreach (int row in Rows)
        {
            Scores[row] = byArm.Score(row, contrast.Arm) - byArm.Score(row, contrast.Against);
            if (sample.Arm[row] == contrast.Arm || sample.Arm[row] == contrast.Against)
            {
                TreatmentResiduals[row] = (sample.Arm[row] == contrast.Arm ? 1 : 0) - Propensity(row);
                double effect = byArm.Expected(row, contrast.Arm) - byArm.Expected(row, contrast.Against);
                OutcomeResiduals[row] = byArm.Error(row) + TreatmentResiduals[row] * effect;
            }
        }
    }

    // A copy whose scores and outcome residuals can be changed.
    private DoublyRobustScores(DoublyRobustScores other)
    {
        ByArm = other.ByArm;
        Contrast = other.Contrast;
        Weights = other.Weights;
        Rows = other.Rows;
        Scores = [.. other.Scores];
        OutcomeResiduals = [.. other.OutcomeResiduals];
        TreatmentResiduals = other.TreatmentResiduals;
    }

    public ArmScores ByArm { get; }

    public Contrast Contrast { get; }

    public Sample Sample => ByArm.Sample;

    /// <summary>The rows that have a score: those of positive weight, in studies that compare the arms.</summary>
    public int[] Rows { get; }

    public double[] Weights { get; }

    public double[] Scores { get; }

    public double[] OutcomeResiduals { get; }

    public double[] TreatmentResiduals { get; }

    /// <summary>The average effect in the studies that have both arms (AIPW); null if none has.</summary>
    public Estimate? DirectAverage => field ??= Rows.Length == 0 ? null : AverageOf(Rows);

    /// <summary>The scores of another contrast, on the same rows.</summary>
    public DoublyRobustScores For(Contrast contrast) => contrast == Contrast ? this : new(ByArm, contrast);

    /// <summary>The same scores with every study's level moved to the overall one.</summary>
    public DoublyRobustScores Levelled()
    {
        double MeanScore(int[] rows) => Stats.Mean(rows, row => Scores[row], Weights);
        double ConstantEffect(int[] rows) =>
            Stats.Ratio(
                Stats.Mean(rows, row => TreatmentResiduals[row] * OutcomeResiduals[row], Weights),
                Stats.Mean(rows, row => Stats.Square(TreatmentResiduals[row]), Weights)
            );

        var levelled = new DoublyRobustScores(this);
        double overallScore = MeanScore(Rows);
        double overallEffect = ConstantEffect(Rows);
        foreach (int[] rows in Sample.RowsOfStudy)
        {
            double excessScore = MeanScore(rows) - overallScore;
            double excessEffect = ConstantEffect(rows) - overallEffect;
            foreach (int row in rows)
            {
                levelled.Scores[row] -= excessScore;
                levelled.OutcomeResiduals[row] -= TreatmentResiduals[row] * excessEffect;
            }
        }

        return levelled;
    }

    /// <summary>
    /// The average effect of some rows; null if either arm is too thin among them for a standard error.
    /// </summary>
    public Estimate? Average(IEnumerable<int> candidates)
    {
        int[] rows = [.. candidates.Where(row => Weights[row] > 0)];
        return Sample.IsThin(Contrast.Arm, rows) || Sample.IsThin(Contrast.Against, rows) ? null : AverageOf(rows);
    }

    public Estimate AverageOf(int[] rows) => ByArm.AverageEffect(rows, Contrast, ScoresAmong(rows), Pull);

    /// <summary>
    /// The <see cref="Scores"/> for an average over some rows, in which those with blanks count for less.
    /// </summary>
    public Func<int, double> ScoresAmong(int[] rows)
    {
        ArmScores among = ByArm.Among(rows);
        double Change(int row, int arm) => among.WeightedError(row, arm) - ByArm.WeightedError(row, arm);

        return among == ByArm
            ? row => Scores[row]
            : row => Scores[row] + Change(row, Contrast.Arm) - Change(row, Contrast.Against);
    }

    /// <summary>What multiplies an arm's score in a row's, whatever its study.</summary>
    public double Pull(int study, int arm) => (arm == Contrast.Arm ? 1 : 0) - (arm == Contrast.Against ? 1 : 0);

    public Estimate Mean(int[] rows, Func<int, double> value) => ByArm.Mean(rows, value);

    /// <summary>The row's chance of the contrast's first arm, if it is in one of the two.</summary>
    public double Propensity(int row) =>
        Stats.Ratio(
            ByArm.Chance(row, Contrast.Arm),
            ByArm.Chance(row, Contrast.Arm) + ByArm.Chance(row, Contrast.Against)
        );

    /// <summary>
    /// Weighted least squares with sandwich standard errors. A column that the earlier ones explain gets null.
    /// </summary>
    public Estimate?[] Regress(Func<int, double> target, params Func<int, double>[] columns)
    {
        Block BlockOf(int[] rows)
        {
            var group = new RowGroup(0, 0, rows);
            double[][] values = Array.ConvertAll(columns, group.Gather);
            return new Block(group, values, group.Gather(target), group.Gather(row => Weights[row]));
        }

        var fit = RobustRegression.Of(Sample.Units, columns.Length, Rows.Chunk(RowGroup.MaxRows).Select(BlockOf));
        int units = Sample.Units.AreRows ? Rows.Length : Rows.Select(row => Sample.Units.OfRow[row]).Distinct().Count();
        int freedom = Math.Max(1, units - columns.Length);
        double Error(int j) => Math.Sqrt(Math.Max(0, fit.Covariance[j][j]) * units / freedom);
        return
        [
            .. fit.Coefficients.Select(
                (value, j) => fit.IsAliased(j) ? null : Stats.Interval(value, Error(j), freedom)
            ),
        ];
    }
}
