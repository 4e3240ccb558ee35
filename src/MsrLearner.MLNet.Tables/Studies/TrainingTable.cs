using Microsoft.ML;
using MsrLearner.MLNet.Tables.Cells;
using MsrLearner.MLNet.Tables.Rows;

namespace MsrLearner.MLNet.Tables.Studies;

/// <summary>The rows of all the files of a fit, by role.</summary>
internal sealed class TrainingTable
{
    // The limits are checked at every row, so their cures are made once.
    private static readonly Notice s_fewerRows = $"Fit a random sample of them.";
    private static readonly Notice s_fewerCells = $"Use fewer rows, or name fewer {Option.Features}.";
    private static readonly Notice s_fewerStudies =
        $"Check {Option.Study}; many small groups belong in {Option.Cluster}.";

    private static readonly Notice s_timeCure = $"Give the time as a number, counted from the start of follow-up.";
    private static readonly Notice s_weightCure = $"Correct it.";

    private readonly StudyTableOptions _request;
    private readonly LabelledRoles _labelled = new();
    private readonly LabelColumn _clusters = new();
    private readonly List<double> _weights = [];
    private readonly List<double> _times = [];
    private readonly List<CovariateColumn> _covariates = [];
    private readonly HashSet<string> _namesFound = [];
    private readonly List<string> _allNames = [];
    private readonly DroppedRows _withoutOutcome = new();
    private readonly RowLocations _locations = new();
    private readonly ArmFilter _arms;
    private string? _firstDropped;

    public TrainingTable(IReadOnlyList<string> files, StudyTableOptions request, CancellationToken cancellation)
    {
        _request = request;
        request.Validate();
        _arms = new ArmFilter(request.Arms, _labelled.ArmOf);
        Outcome = new OutcomeColumn(request.Event, request.Competing);
        foreach (string path in files)
        {
            using TableReader table = TableFile.Open(path, [.. request.Roles], request.Reading);
            Read(table, Names.OfStudyIn(path), cancellation);
            Warnings.AddRange(table.Warnings);
        }

        if (
            request.NamedColumns.FirstOrDefault(named => !_namesFound.Contains(named.Name)) is
            (string option, string name)
        )
        {
            throw NoColumn(name, option);
        }

        Warnings.AddRange(_arms.Finish(request.Treatment));
        CountDropped();
        Outcome.Finish();

        // Solvers stop within a tolerance, so only a fixed order makes the file's own order irrelevant to the last digit.
        CovariateColumn[] sorted =
        [
            .. _covariates.OrderBy(covariate => Names.LooseKey(covariate.Name), StringComparer.Ordinal),
        ];
        Array.ForEach(sorted, covariate => covariate.Finish());
        Covariates = Array.FindAll(sorted, covariate => covariate.Fault is null);
        Warnings.AddRange(
            _covariates
                .Except(Covariates)
                .Select(Notice (covariate) => $"The column '{covariate.Name}' {covariate.Fault}, and was left out.")
        );
        Warnings.AddRange(_covariates.Intersect(Covariates).Select(NeverRecorded).OfType<Notice>());
        Columns = new CausalColumns
        {
            Label = request.Outcome,
            Treatment = request.Treatment,
            Study = request.Study ?? Unused("Study"),
            Features = Unused("Features"),
            ExampleWeight = request.Weight,
            Cluster = request.Cluster,
            TreatedValue = request is { TreatedValue: null, ControlValue: null }
                ? _labelled.Treated(Treatment)
                : FindArm(request.TreatedValue) ?? request.TreatedValue,
            ControlValue = FindArm(request.ControlValue) ?? request.ControlValue,
            Location = Unused("Location"),
            AdjustMissingOutcomes = request.AdjustMissingOutcomes,
            TimeToEvent = request.Time is null
                ? null
                : new TimeToEvent
                {
                    Time = request.Time,
                    Horizon = request.Horizon,
                    Measure = request.Measure ?? SurvivalMeasure.Risk,
                    Competing = request.Competing is null ? null : OutcomeColumn.CompetingCode,
                },
        };
        RefuseStrayRows();
        WarnOfReversedFlag();
        Findings = [.. _withoutOutcome.Check(Studies, Treatment, Columns)];
    }

    public CausalColumns Columns { get; }

    public DataFinding[] Findings { get; }

    public CovariateColumn[] Covariates { get; }

    public IReadOnlyList<string> AllNames => _allNames;

    public LabelColumn Studies { get; } = new();

    public LabelColumn Treatment { get; } = new();

    public OutcomeColumn Outcome { get; }

    public List<Notice> Warnings { get; } = [];

    public int Rows => Studies.Codes.Count;

    public int Dropped { get; private set; }

    public IDataView View()
    {
        var view = new DataViewBuilder(Rows);
        Array.ForEach(Covariates, covariate => covariate.AddTo(view));
        view.AddDoubles(Columns.Label, row => Outcome.Values[row]);
        view.AddText(Columns.Location!, _locations.Of);
        Treatment.AddTo(view, Columns.Treatment);
        Studies.AddTo(view, Columns.Study);
        if (Columns.TimeToEvent is { } followUp)
        {
            view.AddDoubles(followUp.Time, row => _times[row]);
        }

        if (Columns.Cluster is not null)
        {
            _clusters.AddTo(view, Columns.Cluster);
        }

        return (
            Columns.ExampleWeight is null ? view : view.AddDoubles(Columns.ExampleWeight, row => _weights[row])
        ).Build();
    }

    public string? FindArm(string? typed) =>
        typed is null ? null : Treatment.Find(typed) ?? Treatment.Find(_labelled.ArmOf(typed));

    public InvalidInputException NoColumn(string name, string option) =>
        new(
            $"There is no column '{name}' for {new OptionName(option)}. {Names.Suggest([.. _allNames.Distinct()], name)}"
        );

    private string Unused(string name) =>
        _allNames.Contains(name) || _request.Roles.Contains(name) ? Unused(name + "_") : name;

    // A row of totals, or a slip in the treatment, is easier to find by its line than by its value.
    private void RefuseStrayRows()
    {
        string[] studies = Studies.Labels(),
            arms = Treatment.Labels();
        int OnlyRow(LabelColumn column, int code) =>
            column.Codes.IndexOf(code) is var row && row == column.Codes.LastIndexOf(code) ? row : -1;
        int totals = Enumerable
            .Range(0, studies.Length)
            .Where(k => Names.Key(studies[k]) is "total" or "totals" or "grand total" or "sum" or "mean" or "average")
            .Select(k => OnlyRow(Studies, k))
            .FirstOrDefault(-1);
        if (totals >= 0 && Rows > 1)
        {
            throw new InvalidInputException(
                $"{_locations.Of(totals)}: the only row of study '{studies[Studies.Codes[totals]]}' is a summary, and not a person. Remove it."
            );
        }

        if (
            arms.Length is > 2 and <= 13
            && Enumerable.Range(0, arms.Length).Select(arm => OnlyRow(Treatment, arm)).Where(row => row >= 0).ToArray()
                is [var stray]
        )
        {
            throw new InvalidInputException(
                $"{_locations.Of(stray)}: '{arms[Treatment.Codes[stray]]}' is {(arms.Length == 3 ? "a third" : "a further")} value of the treatment '{Columns.Treatment}', which no other row has. Correct or remove that row."
            );
        }
    }

    // CDISC's CNSR is 1 for censoring.
    private void WarnOfReversedFlag()
    {
        if (
            _request is { Time: not null, Event: null }
            && Names.LooseKey(_request.Outcome) is "cnsr" or "censor" or "censored" or "iscensored"
        )
        {
            Warnings.Add(
                $"The name '{_request.Outcome}' suggests that 1 means censored, but 1 was taken as the event. If so, set {Option.Event} to 0."
            );
        }
    }

    private void CountDropped()
    {
        if (Rows == 0)
        {
            throw new InvalidInputException(
                Dropped == 0
                    ? "The data has a header but no rows."
                    : $"All {Dropped} rows lack a study, treatment or outcome. Check that the right columns are named."
            );
        }

        if (Dropped > 0)
        {
            Warnings.Add(
                $"{Dropped} of {Rows + Dropped} rows lack a study, treatment or outcome, and were dropped (the first: {_firstDropped})."
            );
        }
    }

    private void Read(TableReader table, string fileName, CancellationToken cancellation)
    {
        int Role(string? name, OptionName option) => name is null ? -1 : table.Require(name, $"for {option}");
        (int study, int treatment, int outcome) = (
            Role(_request.Study, Option.Study),
            Role(_request.Treatment, Option.Treatment),
            Role(_request.Outcome, Option.Outcome)
        );
        (int cluster, int weight, int time) = (
            Role(_request.Cluster, Option.Cluster),
            Role(_request.Weight, Option.Weight),
            Role(_request.Time, Option.Time)
        );

        // A study may well be its own cluster.
        int[] roles =
        [
            .. new[] { study, treatment, outcome, time, weight, cluster == study ? -1 : cluster }.Where(column =>
                column >= 0
            ),
        ];
        if (roles.CountBy(column => column).FirstOrDefault(count => count.Value > 1) is { Value: > 1 } twice)
        {
            throw new InvalidInputException(
                $"The column '{table.Columns[twice.Key]}' is given two roles. Name a different column for each."
            );
        }

        (CovariateColumn Covariate, int Column)[] covariates = FindCovariates(table, roles);
        _labelled.Choose(table, _request, treatment, outcome, numbers: [time, weight]);
        while (table.Next())
        {
            cancellation.ThrowIfCancellationRequested();
            if (!table.IsMissing(treatment) && !_arms.Keeps(table[treatment]))
            {
                continue;
            }

            bool isPlaced = (study < 0 || !table.IsMissing(study)) && !table.IsMissing(treatment);
            bool hasOutcome = table.Read(outcome, out _) != CellKind.Missing;
            if (!isPlaced || !(hasOutcome || _request.AdjustMissingOutcomes))
            {
                Dropped++;
                _firstDropped ??= table.Where;
                if (isPlaced)
                {
                    _withoutOutcome.Add(study < 0 ? fileName : table[study], table[treatment], table);
                }

                continue;
            }

            _locations.Add(table.Place, table.Line);
            Studies.Add(study < 0 ? fileName : table[study]);
            Treatment.Add(table[treatment]);
            if (hasOutcome)
            {
                Outcome.Add(table, outcome);
            }
            else
            {
                Outcome.AddMissing();
            }

            if (time >= 0)
            {
                _times.Add(
                    table.Number(time, s_timeCure) is >= 0 and var length
                        ? length
                        : throw new InvalidInputException(
                            $"{table.Where}: the time in column '{table.Columns[time]}' is '{table[time]}'. Give each row its follow-up, of 0 or more; a person never seen again is censored at 0."
                        )
                );
            }

            if (cluster >= 0)
            {
                _clusters.Add(table.IsMissing(cluster) ? [] : table[cluster]);
            }

            if (weight >= 0)
            {
                _weights.Add(
                    table.Number(weight, s_weightCure) is >= 0 and var value
                        ? value
                        : throw new InvalidInputException(
                            $"{table.Where}: the weight in column '{table.Columns[weight]}' is '{table[weight]}'. Every row needs a weight of 0 or more."
                        )
                );
            }

            foreach ((CovariateColumn covariate, int column) in covariates)
            {
                covariate.Add(table, column);
            }

            CheckLimits();
        }

        _covariates.ForEach(covariate => covariate.PadTo(Rows));
    }

    private void CheckLimits()
    {
        Limits.Check(Rows, Limits.Rows, "rows", s_fewerRows);
        Limits.Check((long)Rows * _covariates.Count, Limits.Cells, "cells (rows × covariates)", s_fewerCells);
        Limits.Check(Studies.Count, Limits.Studies, "studies", s_fewerStudies);
        Limits.CheckRowsTimesStudies((long)Rows * Studies.Count, Treatment.Count);
        if (Treatment.Count > Limits.Levels)
        {
            throw new InvalidInputException(
                $"The treatment column '{_request.Treatment}' has over {Limits.Levels} values, starting {Names.Quote(Treatment.Labels().Take(5))}. If it is a dose, group it into a few arms; otherwise check that it is the right column."
            );
        }
    }

    private (CovariateColumn, int)[] FindCovariates(TableReader table, int[] roles)
    {
        HashSet<int> Listed(IReadOnlyList<string>? names) =>
            [
                .. (names ?? [])
                    .Select(name => (Name: name, Column: Names.Find(table.Columns, name)))
                    .Where(found => found.Column >= 0)
                    .Select(found =>
                    {
                        _namesFound.Add(found.Name);
                        return found.Column;
                    }),
            ];
        _allNames.AddRange(table.Columns.Where(name => name != ""));
        (HashSet<int> features, HashSet<int> ignored, HashSet<int> categorical) = (
            Listed(_request.Features),
            Listed(_request.Ignore),
            Listed(_request.Categorical)
        );
        if (roles.Where(features.Contains).ToArray() is [var role, ..])
        {
            throw new InvalidInputException(
                $"The column '{table.Columns[role]}' has another role, so it cannot be in {Option.Features}."
            );
        }

        string[] earlier = [.. _covariates.Select(covariate => covariate.Name)];
        var found = new List<(CovariateColumn Covariate, int Column)>();
        foreach (
            int column in Enumerable
                .Range(0, table.Columns.Length)
                .Where(column => !roles.Contains(column) && (_request.Features is null || features.Contains(column)))
        )
        {
            string name = table.Columns[column];
            if (ignored.Contains(column) || ignored.Contains(Array.IndexOf(table.Columns, name)))
            {
                continue;
            }

            if (name == "" || table.Use(name) != column)
            {
                // An unnamed first column holds the row names that R and pandas write.
                if (name != "")
                {
                    Warnings.Add($"The column '{name}' appears twice, and was used once.");
                }
                else if (column > 0)
                {
                    Warnings.Add($"Column {column + 1} of {table.Name} has no name, and was left out.");
                }
                continue;
            }

            int known = Names.Find(earlier, name);
            if (known < 0 || found.Exists(other => other.Covariate == _covariates[known]))
            {
                known = _covariates.Count;
                _covariates.Add(new CovariateColumn(name, categorical.Contains(column)));
                _covariates[known].PadTo(Rows);
            }

            found.Add((_covariates[known], column));
        }

        return [.. found];
    }

    private Notice? NeverRecorded(CovariateColumn covariate)
    {
        var isRecorded = new bool[Studies.Count];
        for (int row = 0, unseen = isRecorded.Length; row < Rows && unseen > 0; row++)
        {
            if (!isRecorded[Studies.Codes[row]] && !covariate.IsMissing(row))
            {
                (isRecorded[Studies.Codes[row]], unseen) = (true, unseen - 1);
            }
        }

        if (isRecorded.Distinct().Count() < 2)
        {
            return null;
        }

        return $"The covariate '{covariate.Name}' was never recorded in study {Names.Quote(Studies.Labels().Where((_, k) => !isRecorded[k]))}. It is handled as missing there, so any confounding by it remains.";
    }
}
