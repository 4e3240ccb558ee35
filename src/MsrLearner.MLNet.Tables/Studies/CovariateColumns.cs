using MsrLearner.MLNet.Tables.Cells;
using MsrLearner.MLNet.Tables.Rows;

namespace MsrLearner.MLNet.Tables.Studies;

/// <summary>The covariates of a fit, matched by name across its files.</summary>
internal sealed class CovariateColumns(StudyTableOptions request, LabelledColumns labelled, List<Notice> warnings)
{
    private readonly List<CovariateColumn> _covariates = [];
    private readonly HashSet<string> _namesFound = [];
    private readonly List<string> _allNames = [];
    private readonly Dictionary<CovariateColumn, HashSet<TableReader>> _filesOf = [];

    public int Count => _covariates.Count;

    /// <summary>The name of every column in the files, covariate or not.</summary>
    public IReadOnlyList<string> AllNames => _allNames;

    /// <summary>One file's covariates. Any that is new is missing in the rows of the earlier files.</summary>
    public (CovariateColumn Covariate, int Column)[] FindIn(TableReader table, int[] roles, int earlierRows)
    {
        _allNames.AddRange(table.Columns.Where(name => name != ""));
        HashSet<int> features = Listed(table, request.Features);
        HashSet<int> ignored = [.. Listed(table, request.Ignore), .. table.Filter.FixedColumns];
        HashSet<int> categorical = Listed(table, request.Categorical);
        if (Array.FindAll(roles, features.Contains) is [int role, ..])
        {
            throw new InvalidInputException(
                $"The column '{table.Columns[role]}' has another role, so it cannot be in {Option.Features}."
            );
        }

        string[] earlier = [.. _covariates.Select(covariate => covariate.Name)];
        var found = new List<(CovariateColumn Covariate, int Column)>();
        for (int column = 0; column < table.Columns.Length; column++)
        {
            string name = table.Columns[column];
            bool isAskedFor = !roles.Contains(column) && (request.Features is null || features.Contains(column));
            bool isIgnored = ignored.Contains(column) || ignored.Contains(Array.IndexOf(table.Columns, name));
            if (!isAskedFor || isIgnored || !HasOwnName(table, column))
            {
                continue;
            }

            int known = Names.Find(earlier, name);
            if (known < 0 || found.Exists(other => other.Covariate == _covariates[known]))
            {
                known = _covariates.Count;
                _covariates.Add(new CovariateColumn(name, categorical.Contains(column) || labelled.IsText(name)));
                _covariates[known].PadTo(earlierRows);
            }

            found.Add((_covariates[known], column));
            _filesOf.TryAdd(_covariates[known], []);
            _filesOf[_covariates[known]].Add(table);
        }

        return [.. found];
    }

    public void PadTo(int rows)
    {
        foreach (CovariateColumn covariate in _covariates)
        {
            covariate.PadTo(rows);
        }
    }

    /// <summary>Throws if an option lists a column that no file had.</summary>
    public void RequireThoseNamed()
    {
        string[] absent = request.FeaturesMayBeAbsent ? [.. (request.Features ?? []).Except(_namesFound)] : [];
        foreach ((string option, string name) in request.NamedColumns)
        {
            if (!_namesFound.Contains(name) && !absent.Contains(name))
            {
                throw NoColumn(name, option);
            }
        }

        string[] used = [.. request.Roles, .. _namesFound];
        string[] unused = [.. _allNames.Distinct().Where(name => Names.Find(used, name) < 0)];
        foreach (string name in absent)
        {
            string suggestion = unused.Length > 0 ? $"{Names.Suggest(unused, name)} " : "";
            warnings.Add(
                $"There is no column '{name}'. {suggestion}If it has another name, use "
                    + $"{Option.Rename.With($"OLD={name}")}."
            );
        }
    }

    public InvalidInputException NoColumn(string name, string option)
    {
        string suggestion = Names.Suggest([.. _allNames.Distinct()], name);
        return new($"There is no column '{name}' for {new OptionName(option)}. {suggestion}");
    }

    /// <summary>Gives those that can be used, and warns of the rest.</summary>
    public CovariateColumn[] Finish(LabelColumn studies)
    {
        // Solvers stop within a tolerance, so only a fixed order makes the file's own order irrelevant to the last
        // digit.
        CovariateColumn[] sorted =
        [
            .. _covariates.OrderBy(covariate => Names.LooseKey(covariate.Name), StringComparer.Ordinal),
        ];
        foreach (CovariateColumn covariate in sorted)
        {
            covariate.Finish();
        }

        CovariateColumn[] usable = Array.FindAll(sorted, covariate => covariate.Fault is null);
        foreach (CovariateColumn covariate in _covariates.Except(usable))
        {
            warnings.Add($"The column '{covariate.Name}' {covariate.Fault}, and was left out.{covariate.Advice}");
        }

        foreach (CovariateColumn covariate in _covariates.Intersect(usable))
        {
            WarnIfNeverRecorded(covariate, studies);
        }

        return usable;
    }

    private HashSet<int> Listed(TableReader table, IReadOnlyList<string>? names)
    {
        var columns = new HashSet<int>();
        foreach (string name in names ?? [])
        {
            int column = Names.Find(table.Columns, name);
            if (column >= 0)
            {
                _namesFound.Add(name);
                columns.Add(column);
            }
        }

        return columns;
    }

    private bool HasOwnName(TableReader table, int column)
    {
        string name = table.Columns[column];
        if (name == "")
        {
            // An unnamed first column holds the row names that R and pandas write.
            if (column > 0)
            {
                warnings.Add($"Column {column + 1} of {table.Name} has no name, and was left out.");
            }

            return false;
        }

        if (table.Use(name) != column)
        {
            warnings.Add($"The column '{name}' appears twice, and was used once.");
            return false;
        }

        return true;
    }

    private static bool[] StudiesThatRecord(CovariateColumn covariate, LabelColumn studies)
    {
        var isRecorded = new bool[studies.Count];
        int unseen = studies.Count;
        for (int row = 0; row < studies.Codes.Count && unseen > 0; row++)
        {
            int study = studies.Codes[row];
            if (!isRecorded[study] && !covariate.IsMissing(row))
            {
                isRecorded[study] = true;
                unseen--;
            }
        }

        return isRecorded;
    }

    // A column that just the other files have may be the same one.
    private Notice OtherName(CovariateColumn covariate, bool[] isRecorded, LabelColumn studies)
    {
        bool IsCounterpart(CovariateColumn other) =>
            other.Fault is null
            && other.IsNumeric == covariate.IsNumeric
            && !_filesOf[other].Overlaps(_filesOf[covariate])
            && StudiesThatRecord(other, studies).Zip(isRecorded).All(study => study.First != study.Second);

        if (_covariates.FindAll(IsCounterpart) is not [var counterpart])
        {
            return $"";
        }

        // Both columns' warnings give the same cure.
        CovariateColumn[] pair = [.. _covariates.Where(one => one == covariate || one == counterpart)];
        return $" If '{counterpart.Name}' is the same thing, use "
            + $"{Option.Rename.With($"{pair[1].Name}={pair[0].Name}")}.";
    }

    private void WarnIfNeverRecorded(CovariateColumn covariate, LabelColumn studies)
    {
        bool[] isRecorded = StudiesThatRecord(covariate, studies);
        if (isRecorded.Contains(false) && isRecorded.Contains(true))
        {
            string without = Names.Quote(studies.Labels().Where((_, study) => !isRecorded[study]));
            warnings.Add(
                $"The covariate '{covariate.Name}' was never recorded in study {without}. "
                    + $"It is blank there, and is filled in from the other studies."
                    + $"{OtherName(covariate, isRecorded, studies)}"
            );
        }
    }
}
