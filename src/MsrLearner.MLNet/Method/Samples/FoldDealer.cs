using MsrLearner.MLNet.Regression.Design;

namespace MsrLearner.MLNet.Method.Samples;

/// <summary>Splits a sample into folds.</summary>
internal static class FoldDealer
{
    public const int MostFolds = 50;

    private const int MixedArms = -1;

    /// <summary>
    /// Deals whole clusters, largest first, to the fold with least of their study and arm. The rows' content plays no
    /// part.
    /// </summary>
    /// <param name="sample">The rows.</param>
    /// <param name="count">The folds.</param>
    /// <param name="seed">Decides among units of like size.</param>
    /// <param name="keepArmsBalanced">
    /// Whether a small study's units go in sets that have its share treated, so that no training set has another.
    /// </param>
    public static Folds Deal(Sample sample, int count, int seed, bool keepArmsBalanced = false)
    {
        if (sample.Units.Count < count)
        {
            string units = sample.Units.AreRows ? "rows" : "clusters";
            throw new InvalidInputException(
                $"There are {sample.Units.Count} {units}, too few for {count} folds. Use fewer folds or more data."
            );
        }

        var table = new Table(sample, count);
        foreach (IGrouping<int, int> study in table.LargestFirst(seed).GroupBy(unit => table.StudyOfUnit[unit]))
        {
            if (keepArmsBalanced && BalancedSets([.. study], table.ArmOfUnit) is { } sets)
            {
                table.DealSets(sets);
            }
            else
            {
                table.DealByArm(study);
            }
        }

        if (keepArmsBalanced && table.HasEmptyFold)
        {
            return Deal(sample, count, seed);
        }

        int[] foldOfRow = Array.ConvertAll(sample.Units.OfRow, unit => table.FoldOfUnit[unit]);
        return new Folds(sample.RowsOfStudy, foldOfRow, count);
    }

    /// <summary>
    /// Deals some whole studies, largest first, to the fold with fewest rows. The others join the first.
    /// </summary>
    public static Folds DealStudies(Sample sample, int[] studies, int count)
    {
        var foldOfStudy = new int[sample.Studies];
        var rowsOfFold = new int[count];
        foreach (int study in studies.OrderByDescending(k => sample.RowsOfStudy[k].Length))
        {
            foldOfStudy[study] = Array.IndexOf(rowsOfFold, rowsOfFold.Min());
            rowsOfFold[foldOfStudy[study]] += sample.RowsOfStudy[study].Length;
        }

        return new Folds(sample.RowsOfStudy, Array.ConvertAll(sample.Study, k => foldOfStudy[k]), count);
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
            int unit = sample.Units.OfRow[row];
            foldOfUnit[unit] ??= foldOfRow[row];
            if (foldOfUnit[unit] != foldOfRow[row])
            {
                throw new InvalidInputException(
                    $"The fold column '{name}' splits the cluster of row {row + 1} over two folds. "
                        + $"Keep each cluster in one fold."
                );
            }
        }

        return new Folds(sample.RowsOfStudy, foldOfRow, sorted.Length);
    }

    // One set for each unit of the smallest arm. Null for a study so large that one unit hardly moves its share
    // treated.
    private static int[][]? BalancedSets(int[] units, int[] armOfUnit)
    {
        const int MostUnits = 40;
        int[][] arms = [.. units.GroupBy(unit => armOfUnit[unit]).Select(arm => arm.ToArray())];
        if (units.Length > MostUnits || arms.Length < 2 || units.Any(unit => armOfUnit[unit] == MixedArms))
        {
            return null;
        }

        int sets = arms.Min(arm => arm.Length);
        int[] Set(int set) => [.. arms.SelectMany(arm => arm.Where((_, i) => i % sets == set))];
        return [.. Enumerable.Range(0, sets).Select(Set)];
    }

    /// <summary>A deal in progress: the units, and how many rows each fold holds so far.</summary>
    private sealed class Table
    {
        private readonly int[] _rowsOfUnit;
        private readonly int[] _rowsOfFold;

        public Table(Sample sample, int folds)
        {
            _rowsOfFold = new int[folds];
            _rowsOfUnit = new int[sample.Units.Count];
            ArmOfUnit = new int[sample.Units.Count];
            StudyOfUnit = new int[sample.Units.Count];
            FoldOfUnit = new int[sample.Units.Count];
            for (int row = 0; row < sample.Rows; row++)
            {
                int unit = sample.Units.OfRow[row];
                bool hasOneArm = _rowsOfUnit[unit] == 0 || ArmOfUnit[unit] == sample.Arm[row];
                ArmOfUnit[unit] = hasOneArm ? sample.Arm[row] : MixedArms;
                StudyOfUnit[unit] = sample.Study[row];
                _rowsOfUnit[unit]++;
            }
        }

        public int[] ArmOfUnit { get; }

        public int[] StudyOfUnit { get; }

        public int[] FoldOfUnit { get; }

        public bool HasEmptyFold => _rowsOfFold.Contains(0);

        /// <summary>The units by size, with enough noise to shuffle those of like size.</summary>
        public int[] LargestFirst(int seed)
        {
            var random = new Random(seed);
            int[] units = [.. Enumerable.Range(0, _rowsOfUnit.Length)];
            Array.Sort(Array.ConvertAll(_rowsOfUnit, rows => -rows * (1 + 0.5 * random.NextDouble())), units);
            return units;
        }

        /// <summary>Deals one study's units in whole sets.</summary>
        public void DealSets(int[][] sets)
        {
            var inStudy = new int[_rowsOfFold.Length];
            foreach (int[] set in sets)
            {
                int fold = Enumerable.Range(0, inStudy.Length).MinBy(other => (inStudy[other], _rowsOfFold[other]));
                foreach (int unit in set)
                {
                    Place(unit, fold, inStudy);
                }
            }
        }

        /// <summary>Deals one study's units singly, stratified by arm.</summary>
        public void DealByArm(IEnumerable<int> units)
        {
            var inStudy = new int[_rowsOfFold.Length];
            foreach (IGrouping<int, int> stratum in units.GroupBy(unit => ArmOfUnit[unit]))
            {
                var inStratum = new int[_rowsOfFold.Length];
                foreach (int unit in stratum)
                {
                    int fold = Emptiest(inStratum, inStudy);
                    Place(unit, fold, inStudy);
                    inStratum[fold] += _rowsOfUnit[unit];
                }
            }
        }

        // The fold with least of the stratum; at a tie, of the study; and then of all rows.
        private int Emptiest(int[] inStratum, int[] inStudy)
        {
            (int, int, int) Load(int fold) => (inStratum[fold], inStudy[fold], _rowsOfFold[fold]);

            int best = 0;
            for (int fold = 1; fold < _rowsOfFold.Length; fold++)
            {
                best = Load(fold).CompareTo(Load(best)) < 0 ? fold : best;
            }

            return best;
        }

        private void Place(int unit, int fold, int[] inStudy)
        {
            FoldOfUnit[unit] = fold;
            inStudy[fold] += _rowsOfUnit[unit];
            _rowsOfFold[fold] += _rowsOfUnit[unit];
        }
    }
}
