using Microsoft.ML.Data;

namespace MsrLearner.MLNet.Cli;

/// <summary>The rows of all the files of a fit, by role.</summary>
internal sealed class TrainingTable
{
    private readonly FitRequest _request;
    private readonly LabelColumn _clusters = new();
    private readonly List<double> _weights = [];
    private readonly List<CovariateColumn> _covariates = [];
    private readonly HashSet<string> _namesFound = [];
    private readonly List<string> _allNames = [];
    private readonly ArrayColumn[] _roleColumns;
    private string? _firstDropped;

    public TrainingTable(FitRequest request, CancellationToken cancellation)
    {
        _request = request;
        Outcome = new OutcomeColumn(request.Event);
        foreach (string path in request.Files)
        {
            using TableReader table = TableFile.Open(path, [.. request.Roles.Select(role => role.Name)], request.Reading);
            Read(table, Path.GetFileNameWithoutExtension(path), cancellation);
            Warnings.AddRange(table.Warnings);
        }

        if (request.NamedColumns.FirstOrDefault(named => !_namesFound.Contains(named.Name)) is (string flag, string name))
        {
            throw new InvalidInputException($"There is no column '{name}' for {flag}. {Names.Suggest([.. _allNames.Distinct()], name)}");
        }

        if (Rows == 0)
        {
            throw new InvalidInputException(Dropped == 0 ? "The data has a header but no rows." : $"All {Dropped} rows lack a study, treatment or outcome. Check that the right columns are named.");
        }

        if (Dropped > 0)
        {
            Warnings.Add($"{Dropped} of {Rows + Dropped} rows lack a study, treatment or outcome, and were dropped (the first: {_firstDropped}).");
        }

        Outcome.Finish();

        // Solvers stop within a tolerance, so only a fixed order makes the file's own order irrelevant to the last digit.
        Covariates = [.. _covariates.OrderBy(covariate => Names.LooseKey(covariate.Name), StringComparer.Ordinal).Select(covariate => covariate.Finish()).OfType<ArrayColumn>()];
        Warnings.AddRange(_covariates.Where(covariate => covariate.Fault is not null).Select(covariate => $"The column '{covariate.Name}' {covariate.Fault}, and was left out."));
        Warnings.AddRange(_covariates.Where(covariate => covariate.Fault is null).Select(NeverRecorded).OfType<string>());
        Columns = new CausalColumns
        {
            Label = request.Outcome,
            Treatment = request.Treatment,
            Study = request.Study ?? Unused("Study"),
            Features = Unused("Features"),
            ExampleWeight = request.Weight,
            Cluster = request.Cluster,
            TreatedValue = request.Treated is null ? null : Treatment.Find(request.Treated) ?? request.Treated,
        };
        _roleColumns =
        [
            ArrayColumn.Scalar(Columns.Label, NumberDataViewType.Double, row => Outcome.Values[row]),
            Treatment.ToColumn(Columns.Treatment),
            Studies.ToColumn(Columns.Study),
            .. Columns.Cluster is null ? [] : new[] { _clusters.ToColumn(Columns.Cluster) },
            .. Columns.ExampleWeight is null ? [] : new[] { ArrayColumn.Scalar(Columns.ExampleWeight, NumberDataViewType.Double, row => _weights[row]) },
        ];
    }

    public CausalColumns Columns { get; }

    public ArrayColumn[] Covariates { get; }

    public LabelColumn Studies { get; } = new();

    public LabelColumn Treatment { get; } = new();

    public OutcomeColumn Outcome { get; }

    public List<string> Warnings { get; } = [];

    public int Rows => Studies.Codes.Count;

    public int Dropped { get; private set; }

    public ArrayDataView View() => new(Rows, [.. Covariates, .. _roleColumns]);

    /// <summary>The covariates of rows spread evenly through the data.</summary>
    public ArrayDataView Sample(int mostRows)
    {
        int count = Math.Min(Rows, mostRows);
        return new ArrayDataView(count, Array.ConvertAll(Covariates, column => column with { MakeGetter = row => column.MakeGetter(() => (int)((long)row() * Rows / count)) }));
    }

    private string Unused(string name) => _allNames.Contains(name) || _request.Roles.Any(role => role.Name == name) ? Unused(name + "_") : name;

    private void Read(TableReader table, string fileName, CancellationToken cancellation)
    {
        int Role(string? name, string flag) => name is null ? -1 : table.Require(name, $"for {flag}");
        (int study, int treatment, int outcome) = (Role(_request.Study, "--study"), Role(_request.Treatment, "--treatment"), Role(_request.Outcome, "--outcome"));
        (int cluster, int weight) = (Role(_request.Cluster, "--cluster"), Role(_request.Weight, "--weight"));

        // A study may well be its own cluster.
        int[] roles = [.. new[] { study, treatment, outcome, weight, cluster == study ? -1 : cluster }.Where(column => column >= 0)];
        if (roles.CountBy(column => column).FirstOrDefault(count => count.Value > 1) is { Value: > 1 } twice)
        {
            throw new InvalidInputException($"The column '{table.Columns[twice.Key]}' is given two roles. Name a different column for each.");
        }

        (CovariateColumn Covariate, int Column)[] covariates = FindCovariates(table, roles);
        while (table.Next())
        {
            cancellation.ThrowIfCancellationRequested();
            if ((study >= 0 && table.IsMissing(study)) || table.IsMissing(treatment) || table.Read(outcome, out _) == CellKind.Missing)
            {
                Dropped++;
                _firstDropped ??= table.Where;
                continue;
            }

            Studies.Add(study < 0 ? fileName : table[study]);
            Treatment.Add(table[treatment]);
            Outcome.Add(table, outcome);
            if (cluster >= 0)
            {
                _clusters.Add(table.IsMissing(cluster) ? [] : table[cluster]);
            }

            if (weight >= 0)
            {
                _weights.Add(table.Number(weight, "Correct it.") is >= 0 and var value ? value
                    : throw new InvalidInputException($"{table.Where}: the weight in column '{table.Columns[weight]}' is '{table[weight]}'. Every row needs a weight of 0 or more."));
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
        Limits.Check(Rows, Limits.Rows, "rows", "Fit a random sample of them.");
        Limits.Check((long)Rows * _covariates.Count, Limits.Cells, "cells (rows × covariates)", "Use fewer rows, or name fewer --features.");
        Limits.Check(Studies.Count, Limits.Studies, "studies", "Check --study; many small groups belong in --cluster.");
        Limits.Check((long)Rows * Studies.Count, Limits.RowsTimesStudies, "rows × studies", "Use fewer rows, or group the studies.");
        if (Treatment.Count > Limits.Levels)
        {
            throw new InvalidInputException($"The treatment column '{_request.Treatment}' has over {Limits.Levels} values, starting {Names.Quote(Treatment.Labels().Take(5))}. It must have two arms.");
        }
    }

    private (CovariateColumn, int)[] FindCovariates(TableReader table, int[] roles)
    {
        HashSet<int> Listed(string[]? names) => [.. (names ?? []).Select(name => (Name: name, Column: Names.Find(table.Columns, name))).Where(found => found.Column >= 0).Select(found =>
        {
            _namesFound.Add(found.Name);
            return found.Column;
        })];
        _allNames.AddRange(table.Columns.Where(name => name != ""));
        (HashSet<int> features, HashSet<int> ignored, HashSet<int> categorical) = (Listed(_request.Features), Listed(_request.Ignore), Listed(_request.Categorical));
        _ = Listed(_request.Modifiers);
        if (roles.Where(features.Contains).ToArray() is [var role, ..])
        {
            throw new InvalidInputException($"The column '{table.Columns[role]}' has another role, so it cannot be in --features.");
        }

        string[] earlier = [.. _covariates.Select(covariate => covariate.Name)];
        var found = new List<(CovariateColumn Covariate, int Column)>();
        foreach (int column in Enumerable.Range(0, table.Columns.Length).Where(column => !roles.Contains(column) && (_request.Features is null || features.Contains(column))))
        {
            string name = table.Columns[column];
            if (ignored.Contains(column) || ignored.Contains(Array.IndexOf(table.Columns, name)))
            {
                continue;
            }

            if (name == "" || table.Use(name) != column)
            {
                Warnings.AddRange(name == "" && column == 0 ? [] : [name == "" ? $"Column {column + 1} of {table.Name} has no name, and was left out." : $"The column '{name}' appears twice, and was used once."]);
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

    private string? NeverRecorded(CovariateColumn covariate)
    {
        var isRecorded = new bool[Studies.Count];
        for (int row = 0, unseen = isRecorded.Length; row < Rows && unseen > 0; row++)
        {
            if (!isRecorded[Studies.Codes[row]] && !covariate.IsMissing(row))
            {
                (isRecorded[Studies.Codes[row]], unseen) = (true, unseen - 1);
            }
        }

        return isRecorded.Distinct().Count() < 2 ? null
            : $"The covariate '{covariate.Name}' was never recorded in study {Names.Quote(Studies.Labels().Where((_, k) => !isRecorded[k]))}. It is handled as missing there, so any confounding by it remains.";
    }
}
