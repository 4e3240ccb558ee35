namespace MsrLearner.MLNet;

/// <summary>The fold of every row. Where a fold is asked for, <see cref="Count"/> stands for holding nothing out.</summary>
internal sealed class Folds
{
    public Folds(Sample sample, int[] foldOfRow, int count)
    {
        OfRow = foldOfRow;
        Count = count;
        Groups = [.. sample.RowsOfStudy.SelectMany((rows, study) => rows.GroupBy(row => foldOfRow[row]).OrderBy(cell => cell.Key)
            .SelectMany(cell => cell.Chunk(RowGroup.MaxRows).Select(chunk => new RowGroup(study, cell.Key, chunk))))];
    }

    public int[] OfRow { get; }

    public int Count { get; }

    public RowGroup[] Groups { get; }

    /// <summary>Deals whole clusters, largest first, to the fold with least of their study and arm. The rows' content plays no part.</summary>
    public static Folds Deal(Sample sample, int count, int seed)
    {
        if (sample.Units < count)
        {
            throw InvalidInputException.Because($"There are {sample.Units} {(sample.Units == sample.Rows ? "rows" : "clusters")}, too few for {count} folds. Use fewer folds or more data.");
        }

        int[] size = new int[sample.Units], treated = new int[sample.Units], study = new int[sample.Units];
        for (int row = 0; row < sample.Rows; row++)
        {
            size[sample.Unit[row]]++;
            treated[sample.Unit[row]] += (int)sample.Treatment[row];
            study[sample.Unit[row]] = sample.Study[row];
        }

        var random = new Random(seed);
        int[] units = [.. Enumerable.Range(0, sample.Units)];
        Array.Sort(Array.ConvertAll(size, rows => -rows * (1 + 0.5 * random.NextDouble())), units);

        int[] foldOfUnit = new int[sample.Units], total = new int[count];
        foreach (var ofStudy in units.GroupBy(unit => study[unit]))
        {
            var inStudy = new int[count];
            foreach (var stratum in ofStudy.GroupBy(unit => treated[unit] == 0 ? 0 : treated[unit] == size[unit] ? 1 : 2))
            {
                var inStratum = new int[count];
                foreach (int unit in stratum)
                {
                    int fold = 0;
                    for (int other = 1; other < count; other++)
                    {
                        fold = (inStratum[other], inStudy[other], total[other]).CompareTo((inStratum[fold], inStudy[fold], total[fold])) < 0 ? other : fold;
                    }

                    foldOfUnit[unit] = fold;
                    inStratum[fold] += size[unit];
                    inStudy[fold] += size[unit];
                    total[fold] += size[unit];
                }
            }
        }

        return new Folds(sample, Array.ConvertAll(sample.Unit, unit => foldOfUnit[unit]), count);
    }

    public static Folds FromColumn(Sample sample, LabelColumn labels, string name)
    {
        if (labels.Values.Count is < 2 or > CrossFitOptions.MostFolds)
        {
            throw InvalidInputException.Because($"The fold column '{name}' has {labels.Values.Count} distinct values, but must have 2 to {CrossFitOptions.MostFolds}.");
        }

        string[] sorted = [.. labels.Values.OrderBy(value => value.Length).ThenBy(value => value, StringComparer.Ordinal)];
        int[] position = [.. labels.Values.Select(value => Array.IndexOf(sorted, value))];
        int[] foldOfRow = [.. labels.Codes.Select(code => position[code])];
        var foldOfUnit = new int?[sample.Units];
        for (int row = 0; row < sample.Rows; row++)
        {
            if ((foldOfUnit[sample.Unit[row]] ??= foldOfRow[row]) != foldOfRow[row])
            {
                throw InvalidInputException.Because($"The fold column '{name}' splits the cluster of row {row + 1} over two folds. Keep each cluster in one fold.");
            }
        }

        return new Folds(sample, foldOfRow, sorted.Length);
    }

    public int[] Training(IEnumerable<int> rows, int heldOutFold) => [.. rows.Where(row => OfRow[row] != heldOutFold)];
}
