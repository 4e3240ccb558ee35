using MsrLearner.MLNet.Tables.Cells;
using MsrLearner.MLNet.Tables.Rows;

namespace MsrLearner.MLNet.Tables.Studies;

/// <summary>
/// Counts the rows that lack an outcome, which the fit never sees, and checks whether they fall evenly.
/// </summary>
internal sealed class DroppedRows
{
    private readonly Dictionary<(string Study, string Arm), Cell> _cells = [];

    public void Add(ReadOnlySpan<char> study, ReadOnlySpan<char> arm, TableReader table)
    {
        (string, string) key = (Names.LabelKey(study.ToString()), Names.ArmKey(arm.ToString()));
        Cell cell = _cells.TryGetValue(key, out Cell? known)
            ? known
            : _cells[key] = new Cell(Names.Tidy(study.ToString()), table.Where);
        cell.Rows++;
    }

    /// <summary>The rows of each of the arms that remain.</summary>
    public Dictionary<string, int> ByArm(LabelColumn treatment) =>
        treatment
            .Labels()
            .ToDictionary(
                arm => arm,
                arm => _cells.Where(cell => cell.Key.Arm == Names.ArmKey(arm)).Sum(cell => cell.Value.Rows)
            );

    public IEnumerable<DataFinding> Check(LabelColumn studies, LabelColumn treatment, CausalColumns columns)
    {
        foreach (
            IGrouping<string, Cell> lost in _cells
                .Where(entry => studies.Find(entry.Key.Study) is null)
                .GroupBy(entry => entry.Key.Study, entry => entry.Value)
        )
        {
            yield return new DataFinding
            {
                Kind = FitWarningKind.MissingValues,
                Column = columns.Label,
                Studies = [lost.First().Study],
                Problem =
                    $"The outcome '{columns.Label}' is missing in every row of study '{lost.First().Study}' (the "
                    + $"first: {lost.First().First}).",
                Consequence = "That study is left out of the result.",
                Cure = "Check whether it keeps its outcome in another column.",
            };
        }

        IEnumerable<int[]> pairs = Enumerable
            .Range(0, _cells.Count > 0 && treatment.Count <= 12 ? treatment.Count : 0)
            .SelectMany(second => Enumerable.Range(0, second).Select(first => new[] { first, second }));
        if (
            pairs
                .Select(pair => Dropout(studies, treatment, pair, columns))
                .FirstOrDefault(found => found is not null) is
            { } dropout
        )
        {
            yield return dropout;
        }
    }

    // Mantel and Haenszel's comparison, within studies, of all of them or else of the most uneven one.
    private DataFinding? Dropout(LabelColumn studies, LabelColumn treatment, int[] pair, CausalColumns columns)
    {
        (string[] names, string[] arms) = (studies.Labels(), Array.ConvertAll(pair, arm => treatment.Labels()[arm]));
        Dictionary<(int, int), int> kept = studies.Codes.Zip(treatment.Codes).CountBy(cell => cell).ToDictionary();
        Cell? LostCell(int study, int arm) =>
            _cells.GetValueOrDefault((Names.LabelKey(names[study]), Names.ArmKey(arms[arm])));
        double Lost(int study, int arm) => LostCell(study, arm)?.Rows ?? 0;
        double All(int study, int arm) => Lost(study, arm) + kept.GetValueOrDefault((study, pair[arm]));
        double Share(int[] among, int arm) => among.Sum(k => Lost(k, arm)) / among.Sum(k => All(k, arm));
        double Z(int[] among)
        {
            double excess = 0,
                variance = 0;
            foreach (int k in among)
            {
                double rows = All(k, 0) + All(k, 1),
                    share = (Lost(k, 0) + Lost(k, 1)) / rows;
                excess += Lost(k, 0) - All(k, 0) * share;
                variance += All(k, 0) * All(k, 1) * share * (1 - share) / Math.Max(1, rows - 1);
            }

            return variance > 0 && Math.Abs(Share(among, 0) - Share(among, 1)) >= 0.03
                ? Math.Abs(excess) / Math.Sqrt(variance)
                : 0;
        }

        int[] every = [.. Enumerable.Range(0, names.Length).Where(k => All(k, 0) > 0 && All(k, 1) > 0)],
            worst = [.. every.OrderByDescending(k => Z([k])).Take(1)];
        int[]? uneven =
            Z(every) > 3 && (Z(every) > Z(worst) || names.Length == 1) ? every
            : Z(worst) > 3.5 ? worst
            : null;
        if (uneven is null)
        {
            return null;
        }

        int high = Share(uneven, 0) > Share(uneven, 1) ? 0 : 1;
        string Arm(int arm) =>
            FormattableString.Invariant(
                $"{100 * Share(uneven, arm):0}% of rows with {columns.Treatment} = {arms[arm]}"
            );
        string where = uneven == every ? "" : $" in study '{names[uneven[0]]}'",
            first = uneven.Select(k => LostCell(k, high)).OfType<Cell>().First().First;
        var finding = DataFinding.Of(
            FitWarningKind.MissingValues,
            $"The outcome '{columns.Label}' is missing{where} for {Arm(high)} (the first: {first}), but "
                + $"{Arm(1 - high)}.",
            "Those rows are dropped, so the treated and control rows that remain may not be comparable, even in a "
                + "trial.",
            $"Recover the outcomes, or use {Option.AdjustMissingOutcomes} if the covariates explain who is missing, or "
                + $"refit with the best and the worst plausible values in their place."
        );
        return finding with { Column = columns.Label, Studies = uneven == every ? [] : [names[uneven[0]]] };
    }

    private sealed record Cell(string Study, string First)
    {
        public int Rows { get; set; }
    }
}
