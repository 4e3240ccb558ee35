using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Hazards;
using MsrLearner.MLNet.Regression.Learners;

namespace MsrLearner.MLNet.Method.Censoring;

/// <summary>
/// Cross-fits the user's learner to one line for each row and cell at risk (person-period data). It sees the features,
/// then indicators of the study, the arm, the cell, and each arm in each cell, and last the cell's place from 0 to 1.
/// </summary>
internal sealed class PeriodLearner(SplitData split, ILearner learner, int cells)
{
    /// <summary>A learner is asked about every row in every cell, so its grid is coarse.</summary>
    public const int MostCells = 12;

    // Lines are made as they are read, but a learner may keep them all.
    private const int MostLines = 500_000;
    private const int FewestOfAClass = 6;

    private readonly Sample _sample = split.Sample;

    private delegate double ValueInCell(int row, int cell);

    private int Inputs => _sample.Features.Width + _sample.Studies + (_sample.Coding.Arms + 1) * (cells + 1);

    /// <summary>Hazards that are 0 in any cell where nobody had the ending.</summary>
    public RowHazards Hazards(RiskSet risks)
    {
        double[] baseline = risks.Baseline(_sample.Weights);
        int[] open = [.. Enumerable.Range(0, cells).Where(cell => baseline[cell] > 0)];
        int CellsAtRisk(int row) => open.Count(cell => cell < risks.Survived[row] + (risks.Ended[row] ? 1 : 0));
        double EndsIn(int row, int cell) => cell == risks.Survived[row] ? 1 : 0;

        ValueInCell predict = CrossFit(open, CellsAtRisk, EndsIn, isChance: true);
        return (row, byCell) =>
        {
            byCell.Clear();
            foreach (int cell in open)
            {
                byCell[cell] = predict(row, cell);
            }
        };
    }

    /// <summary>The expected outcome, from the rows where it was seen.</summary>
    public Func<int, double> Expected(double[] recorded)
    {
        ValueInCell predict = CrossFit(
            [0],
            row => double.IsNaN(recorded[row]) ? 0 : 1,
            (row, _) => recorded[row],
            learner.Kind == LabelKind.Boolean
        );
        return row => predict(row, 0);
    }

    private ValueInCell CrossFit(int[] open, Func<int, int> linesOfRow, ValueInCell label, bool isChance)
    {
        Work fits = learner.Schedule(split.Work);
        ValueInCell[] byFold = fits.Map(split.Folds.Count, fold =>
            Fit(TrainingLines(open, linesOfRow, fold), label, isChance, fold)
        );
        return (row, cell) => Checked(byFold[split.Folds.OfRow[row]](row, cell), isChance);
    }

    // If there would be too many lines, rows are drawn at random.
    private Line[] TrainingLines(int[] open, Func<int, int> linesOfRow, int fold)
    {
        IEnumerable<int> weighted = _sample.AllRows.Where(row => _sample.Weights[row] > 0);
        int[] rows = split.Folds.Training(weighted, TrainingSet.Without(fold));
        var random = new Random(split.Work.SeedFor(learner.Role + " rows", fold));
        double allLines = rows.Sum(row => (double)linesOfRow(row));
        IEnumerable<int> drawn = rows.Where(_ => random.NextDouble() * allLines < MostLines);
        return [.. drawn.SelectMany(row => open.Take(linesOfRow(row)).Select(cell => new Line(row, cell)))];
    }

    private double Checked(double value, bool isChance)
    {
        if (!double.IsFinite(value) || (isChance && value is < 0 or > 1))
        {
            throw new InvalidInputException(
                $"The {learner.Role} learner predicted {value:G4}. "
                    + $"Use a calibrated trainer, and normalise the features in its chain."
            );
        }

        return value;
    }

    private ValueInCell Fit(Line[] lines, ValueInCell label, bool isChance, int fold)
    {
        double Label(int i) => label(lines[i].Row, lines[i].Cell);
        double sum = Enumerable.Range(0, lines.Length).Sum(Label);
        if ((isChance ? Math.Min(sum, lines.Length - sum) : lines.Length) < FewestOfAClass)
        {
            split.Work.Warn(
                FitWarningKind.Learner,
                $"There are too few cases for the {learner.Role} learner, so the mean stands in for it."
            );
            return (_, _) => Stats.Ratio(sum, lines.Length);
        }

        var data = new LearnerRows(
            lines.Length,
            Inputs,
            (i, x) => Fill(lines[i].Row, lines[i].Cell, x),
            Label,
            i => _sample.Weights[lines[i].Row]
        );
        LearnerFit fit = learner.Fit(data, split.Work.SeedFor(learner.Role, fold), "the pooled studies");
        split.WarnIfWeightsIgnored(learner, fit);
        return (row, cell) =>
        {
            var x = new float[Inputs];
            Fill(row, cell, x);
            return fit.Model.At(x);
        };
    }

    private void Fill(int row, int cell, Span<float> x)
    {
        x.Clear();
        _sample.Features[row].CopyTo(x);
        x[_sample.Features.Width + _sample.Study[row]] = 1;
        Span<float> rest = x[(_sample.Features.Width + _sample.Studies)..];
        int arms = _sample.Coding.Arms;
        int arm = _sample.Arm[row];
        rest[arm] = 1;
        rest[arms + cell] = 1;
        rest[arms + cells * (1 + arm) + cell] = 1;
        rest[^1] = (float)cell / cells;
    }

    private readonly record struct Line(int Row, int Cell);
}
