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
    private readonly LabelledColumns _labelled;
    private readonly PersonRows _people;
    private readonly LabelColumn _clusters = new();
    private readonly List<double> _weights = [];
    private readonly List<double> _times = [];
    private readonly CovariateColumns _covariates;
    private readonly DroppedRows _withoutOutcome = new();
    private readonly RowLocations _locations = new();
    private readonly ArmFilter _arms;
    private string? _firstDropped;

    public TrainingTable(OpenTables files, StudyTableOptions request, CancellationToken cancellation)
    {
        _request = request;
        _labelled = new LabelledColumns(files.Tables, request);
        _covariates = new CovariateColumns(request, _labelled, Warnings);
        _arms = new ArmFilter(request.Arms, _labelled.Arms.ArmOf);
        _people = new PersonRows(request);
        Outcome = new OutcomeColumn(_labelled.Outcome.Typed);
        foreach ((TableReader table, StudyFile file) in files.Tables.Zip(files.Files.Files))
        {
            using (table)
            {
                Read(table, file.Study, cancellation);
                Warnings.AddRange(table.Warnings);
            }
        }

        files.Edits.RequireConditionsMet([.. AllNames.Distinct()]);
        Warnings.AddRange(files.Edits.Warnings());
        _covariates.RequireThoseNamed();
        Warnings.AddRange(_arms.Finish(request.Treatment));
        CountDropped();
        Outcome.Finish();
        _people.RequireOneRowEach(new FollowedRows(Studies.Codes, Treatment.Codes, _times, Outcome.Values), _locations);
        Covariates = _covariates.Finish(Studies);
        Warnings.AddRange(_labelled.Warnings([.. request.Roles, .. Covariates.Select(covariate => covariate.Name)]));
        Columns = new CausalColumns
        {
            Label = request.Outcome,
            Treatment = request.Treatment,
            Study = request.Study ?? Unused("Study"),
            Features = Unused("Features"),
            ExampleWeight = request.Weight,
            Cluster = request.Cluster,
            TreatedValue = request is { TreatedValue: null, ControlValue: null }
                ? _labelled.Arms.Treated(Treatment, Warnings)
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
        StrayRows.RefuseTotals(Studies, _locations);
        StrayRows.RefuseLoneArm(Treatment, Columns.Treatment, _locations);
        Warnings.AddRange(RoleWarnings.OfArms(Treatment, request.Treatment));
        Warnings.AddRange(RoleWarnings.OfEventFlag(_labelled.Outcome, request));
        Warnings.AddRange(files.Files.Assumption is { } assumption ? [assumption] : []);
        Findings = [.. _withoutOutcome.Check(Studies, Treatment, Columns)];
        Columns = Columns with { Labels = new TableLabels(this, Columns, _labelled).With(request.Labels ?? []) };
        Source = new DataSource
        {
            Checksums = files.Checksums,
            RowsNotChosen = files.Edits.RowsLeftOut,
            RowsOfOtherArms = _arms.RowsLeftOut,
            RowsWithoutOutcome = _withoutOutcome.ByArm(Treatment),
        };
    }

    public CausalColumns Columns { get; }

    public DataSource Source { get; }

    public DataFinding[] Findings { get; }

    public CovariateColumn[] Covariates { get; }

    public IReadOnlyList<string> AllNames => _covariates.AllNames;

    public LabelColumn Studies { get; } = new();

    public LabelColumn Treatment { get; } = new(Names.ArmKey);

    public OutcomeColumn Outcome { get; }

    /// <summary>The word or the value label that was taken as 1.</summary>
    public string? EventInWords
    {
        get
        {
            bool isFlag =
                _request.Time is not null || Outcome.Values.TrueForAll(value => value is 0 or 1 or double.NaN);
            return (isFlag ? _labelled.Outcome.WordFor(Outcome.Event ?? "1") : null) ?? Outcome.Event;
        }
    }

    public List<Notice> Warnings { get; } = [];

    public int Rows => Studies.Codes.Count;

    public int Dropped { get; private set; }

    public IDataView View()
    {
        var view = new DataViewBuilder(Rows);
        foreach (CovariateColumn covariate in Covariates)
        {
            covariate.AddTo(view);
        }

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

        if (Columns.ExampleWeight is not null)
        {
            view.AddDoubles(Columns.ExampleWeight, row => _weights[row]);
        }

        return view.Build();
    }

    public string? FindArm(string? typed) =>
        typed is null ? null : Treatment.Find(typed) ?? Treatment.Find(_labelled.Arms.ArmOf(typed));

    public InvalidInputException NoColumn(string name, string option) => _covariates.NoColumn(name, option);

    private string Unused(string name) =>
        AllNames.Contains(name) || _request.Roles.Contains(name) ? Unused(name + "_") : name;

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
                $"{Dropped} of {Rows + Dropped} rows lack a study, treatment or outcome, and were dropped (the first: "
                    + $"{_firstDropped})."
            );
        }
    }

    private void Read(TableReader table, string fileName, CancellationToken cancellation)
    {
        var roles = new RoleColumns(table, _request);
        (CovariateColumn Covariate, int Column)[] covariates = _covariates.FindIn(table, roles.All, Rows);
        table.PlaceIn(roles.Study, fileName);
        _people.Start(table, roles);
        while (table.Next())
        {
            cancellation.ThrowIfCancellationRequested();
            if (!TryAddRoles(table, roles, fileName))
            {
                continue;
            }

            _people.Add(table, Studies.Codes[^1], _times.Count > 0 ? _times[^1] : double.NaN);
            foreach ((CovariateColumn covariate, int column) in covariates)
            {
                covariate.Add(table, column);
            }

            CheckLimits();
        }

        _covariates.PadTo(Rows);
    }

    /// <returns>False if the row is left out.</returns>
    private bool TryAddRoles(TableReader table, RoleColumns roles, string fileName)
    {
        bool hasTreatment = !table.IsMissing(roles.Treatment);
        if (hasTreatment && !_arms.Keeps(table[roles.Treatment]))
        {
            return false;
        }

        bool isPlaced = hasTreatment && (roles.Study < 0 ? fileName != "" : !table.IsMissing(roles.Study));
        bool hasOutcome = table.Read(roles.Outcome, out _) != CellKind.Missing;
        ReadOnlySpan<char> study = roles.Study < 0 ? fileName : table[roles.Study];
        if (!isPlaced || !(hasOutcome || _request.AdjustMissingOutcomes))
        {
            Dropped++;
            _firstDropped ??= table.Where;
            if (isPlaced)
            {
                _withoutOutcome.Add(study, table[roles.Treatment], table);
            }

            return false;
        }

        _locations.Add(table.Place, table.Line);
        Studies.Add(study);
        Treatment.Add(table[roles.Treatment]);
        if (hasOutcome)
        {
            Outcome.Add(table, roles.Outcome);
        }
        else
        {
            Outcome.AddMissing();
        }

        if (roles.Time >= 0)
        {
            _times.Add(ReadTime(table, roles.Time));
        }

        if (roles.Cluster >= 0)
        {
            _clusters.Add(table.IsMissing(roles.Cluster) ? [] : table[roles.Cluster]);
        }

        if (roles.Weight >= 0)
        {
            _weights.Add(ReadWeight(table, roles.Weight));
        }

        return true;
    }

    private static double ReadTime(TableReader table, int column)
    {
        double time = table.Number(column, s_timeCure);
        if (time >= 0)
        {
            return time;
        }

        throw new InvalidInputException(
            $"{table.Where}: the time in column '{table.Columns[column]}' is '{table[column]}'. "
                + $"Give each row its follow-up, of 0 or more; a person never seen again is censored at 0."
        );
    }

    private static double ReadWeight(TableReader table, int column)
    {
        double weight = table.Number(column, s_weightCure);
        if (weight >= 0)
        {
            return weight;
        }

        throw new InvalidInputException(
            $"{table.Where}: the weight in column '{table.Columns[column]}' is '{table[column]}'. "
                + $"Every row needs a weight of 0 or more."
        );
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
                $"The treatment column '{_request.Treatment}' has over {Limits.Levels} values, starting "
                    + $"{Names.Quote(Treatment.Labels().Take(5))}. If it is a dose, group it into a few arms; "
                    + $"otherwise check that it is the right column."
            );
        }
    }
}
