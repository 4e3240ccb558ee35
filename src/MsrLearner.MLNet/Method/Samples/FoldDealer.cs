using MsrLearner.MLNet.Regression.Design;

namespace MsrLearner.MLNet.Method.Samples;

/// <summary>Splits a sample into folds.</summary>
internal static class FoldDealer
{
    public const int MostFolds = 50;

    private const int MixedArms = -1;

    /// <summary>Deals whole clusters, largest first, to the fold with least of their study and arm. The rows' content plays no part.</summary>
    /// <param name="sample">The rows.</param>
    /// <param name="count">The folds.</param>
    /// <param name="seed">Decides among units of like size.</param>
    /// <param name="keepArmsBalanced">Whether a small study's units go in sets that have its share treated, so that no training set has another.</param>
    public static Folds Deal(Sample sample, int count, int seed, bool keepArmsBalanced = false)
    {
        if (sample.Units.Count < count)
        {
            throw new InvalidInputException(
                $"There are {sample.Units.Count} {(sample.Units.AreRows ? "rows" : "clusters")}, too few for {count} folds. Use fewer folds or more data."
            );
        }

        int[] size = new int[sample.Units.Count],
            arm = new int[sample.Units.Count],
            study = new int[sample.Units.Count];
        for (int row = 0; row < sample.Rows; row++)
        {
            int unit = sample.Units.OfRow[row];
            arm[unit] = size[unit]++ == 0 || arm[unit] == sample.Arm[row] ? sample.Arm[row] : MixedArms;
            study[unit] = sample.Study[row];
        }

        var random = new Random(seed);
        int[] units = [.. Enumerable.Range(0, sample.Units.Count)];
        Array.Sort(Array.ConvertAll(size, rows => -rows * (1 + 0.5 * random.NextDouble())), units);

        int[] foldOfUnit = new int[sample.Units.Count],
            total = new int[count];
        foreach (var ofStudy in units.GroupBy(unit => study[unit]))
        {
            var inStudy = new int[count];
            if (keepArmsBalanced && BalancedSets([.. ofStudy], arm) is { } sets)
            {
                foreach (int[] set in sets)
                {
                    int fold = Enumerable.Range(0, count).MinBy(other => (inStudy[other], total[other])),
                        rows = set.Sum(unit => size[unit]);
                    Array.ForEach(set, unit => foldOfUnit[unit] = fold);
                    inStudy[fold] += rows;
                    total[fold] += rows;
                }

                continue;
            }

            foreach (var stratum in ofStudy.GroupBy(unit => arm[unit]))
            {
                var inStratum = new int[count];
                foreach (int unit in stratum)
                {
                    int fold = 0;
                    for (int other = 1; other < count; other++)
                    {
                        int lead =
                            inStratum[other] != inStratum[fold] ? inStratum[other] - inStratum[fold]
                            : inStudy[other] != inStudy[fold] ? inStudy[other] - inStudy[fold]
                            : total[other] - total[fold];
                        fold = lead < 0 ? other : fold;
                    }

                    foldOfUnit[unit] = fold;
                    inStratum[fold] += size[unit];
                    inStudy[fold] += size[unit];
                    total[fold] += size[unit];
                }
            }
        }

        return keepArmsBalanced && total.Contains(0)
            ? Deal(sample, count, seed)
            : new Folds(sample.RowsOfStudy, Array.ConvertAll(sample.Units.OfRow, unit => foldOfUnit[unit]), count);
    }

    public static Folds FromLabels(Sample sample, LabelColumn labels, string name)
    {
        if (labels.Values.Count is < 2 or > MostFolds)
        {
            throw new InvalidInputException(
                $"The fold column '{name}' has {labels.Values.Count} distinct values, but must have 2 to {MostFolds}."
            );
        }

        string[] sorted =
        [
            .. labels.Values.OrderBy(value => value.Length).ThenBy(value => value, StringComparer.Ordinal),
        ];
        int[] position = [.. labels.Values.Select(value => Array.IndexOf(sorted, value))];
        int[] foldOfRow = [.. labels.Codes.Select(code => position[code])];
        var foldOfUnit = new int?[sample.Units.Count];
        for (int row = 0; row < sample.Rows; row++)
        {
            if ((foldOfUnit[sample.Units.OfRow[row]] ??= foldOfRow[row]) != foldOfRow[row])
            {
                throw new InvalidInputException(
                    $"The fold column '{name}' splits the cluster of row {row + 1} over two folds. Keep each cluster in one fold."
                );
            }
        }

        return new Folds(sample.RowsOfStudy, foldOfRow, sorted.Length);
    }

    // One set for each unit of the smallest arm. Null for a study so large that one unit hardly moves its share treated.
    private static int[][]? BalancedSets(int[] units, int[] armOfUnit)
    {
        const int MostUnits = 40;
        int[][] arms = [.. units.GroupBy(unit => armOfUnit[unit]).Select(arm => arm.ToArray())];
        if (units.Length > MostUnits || arms.Length < 2 || units.Any(unit => armOfUnit[unit] == MixedArms))
        {
            return null;
        }

        int sets = arms.Min(arm => arm.Length);
        return
        [
            .. Enumerable
                .Range(0, sets)
                .Select(set => arms.SelectMany(arm => arm.Where((_, i) => i % sets == set)).ToArray()),
        ];
    }
}
