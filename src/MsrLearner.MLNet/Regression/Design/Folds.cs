using MsrLearner.MLNet.Numerics;

namespace MsrLearner.MLNet.Regression.Design;

/// <summary>The fold of every row.</summary>
internal sealed class Folds
{
    public Folds(int[][] rowsOfStudy, int[] foldOfRow, int count)
    {
        OfRow = foldOfRow;
        Count = count;
        Groups =
        [
            .. rowsOfStudy.SelectMany(
                (rows, study) =>
                    Enumerable
                        .Range(0, count)
                        .SelectMany(fold =>
                            Array
                                .FindAll(rows, row => foldOfRow[row] == fold)
                                .Chunk(RowGroup.MaxRows)
                                .Select(chunk => new RowGroup(study, fold, chunk))
                        )
            ),
        ];
    }

    public int[] OfRow { get; }

    public int Count { get; }

    public RowGroup[] Groups { get; }

    /// <summary>The training set without each fold.</summary>
    public TrainingSet[] LeavingOneOut => [.. Enumerable.Range(0, Count).Select(TrainingSet.Without)];

    public TrainingSet AllRows => TrainingSet.AllRowsOf(Count);

    /// <summary>The sets of a fit that is both judged on held-out rows and kept.</summary>
    public TrainingSet[] AllSets => [.. LeavingOneOut, AllRows];

    /// <summary>A value for every row, computed group by group.</summary>
    public double[] ByRow(Work work, Func<RowGroup, double[]> values)
    {
        var byRow = new double[OfRow.Length];
        work.For(Groups.Length, g => Groups[g].Scatter(values(Groups[g]), byRow));
        return byRow;
    }

    public IEnumerable<int> Within(IEnumerable<int> rows, TrainingSet set) =>
        rows.Where(row => set.Includes(OfRow[row]));

    public int[] Training(IEnumerable<int> rows, TrainingSet set) => [.. Within(rows, set)];
}
