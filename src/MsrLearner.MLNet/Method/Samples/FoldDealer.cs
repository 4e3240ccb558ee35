using MsrLearner.MLNet.Regression.Design;

namespace MsrLearner.MLNet.Method.Samples;

/// <summary>Splits a sample into folds.</summary>
internal static class FoldDealer
{
    public const int MostFolds = 50;

    /// <summary>Deals whole clusters, largest first, to the fold with least of their study and arm. The rows' content plays no part.</summary>
    public static Folds Deal(Sample sample, int count, int seed)
    {
        if (sample.Units.Count < count)
        {
            throw InvalidInputException.Because($"There are {sample.Units.Count} {(sample.Units.AreRows ? "rows" : "clusters")}, too few for {count} folds. Use fewer folds or more data.");
        }

        int[] size = new int[sample.Units.Count], treated = new int[sample.Units.Count], study = new int[sample.Units.Count];
        for (int row = 0; row < sample.Rows; row++)
        {
            size[sample.Units.OfRow[row]]++;
            treated[sample.Units.OfRow[row]] += (int)sample.Treatment[row];
            study[sample.Units.OfRow[row]] = sample.Study[row];
        }

        var random = new Random(seed);
        int[] units = [.. Enumerable.Range(0, sample.Units.Count)];
        Array.Sort(Array.ConvertAll(size, rows => -rows * (1 + 0.5 * random.NextDouble())), units);

        int[] foldOfUnit = new int[sample.Units.Count], total = new int[count];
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

        return new Folds(sample.RowsOfStudy, Array.ConvertAll(sample.Units.OfRow, unit => foldOfUnit[unit]), count);
    }

    public static Folds FromLabels(Sample sample, LabelColumn labels, string name)
    {
        if (labels.Values.Count is < 2 or > MostFolds)
        {
            throw InvalidInputException.Because($"The fold column '{name}' has {labels.Values.Count} distinct values, but must have 2 to {MostFolds}.");
        }

        string[] sorted = [.. labels.Values.OrderBy(value => value.Length).ThenBy(value => value, StringComparer.Ordinal)];
        int[] position = [.. labels.Values.Select(value => Array.IndexOf(sorted, value))];
        int[] foldOfRow = [.. labels.Codes.Select(code => position[code])];
        var foldOfUnit = new int?[sample.Units.Count];
        for (int row = 0; row < sample.Rows; row++)
        {
            if ((foldOfUnit[sample.Units.OfRow[row]] ??= foldOfRow[row]) != foldOfRow[row])
            {
                throw InvalidInputException.Because($"The fold column '{name}' splits the cluster of row {row + 1} over two folds. Keep each cluster in one fold.");
            }
        }

        return new Folds(sample.RowsOfStudy, foldOfRow, sorted.Length);
    }
}
