using MsrLearner.MLNet.Tables.Cells;

namespace MsrLearner.MLNet.Tables.Rows;

/// <summary>
/// The renaming, recoding and choice of rows that were asked for, and what came of them in all the files of a reading.
/// </summary>
internal sealed class Edits
{
    private const int MostValuesRemembered = 50;
    private const int MostListed = 8;

    private readonly HashSet<object> _used = [];
    private readonly Dictionary<string, HashSet<string>> _valuesOfColumn = [];
    private readonly HashSet<string> _refused = [];
    private readonly List<Notice> _unfiltered = [];
    private long _rowsKept;

    public Edits(ReadOptions options)
    {
        Options = options;
        RefuseRivals(options.Rename, one => Names.LooseKey(one.Old), one => one.New, Option.Rename, one => one.Old);
        RefuseRivals(options.Recode, RowsChangedBy, one => one.New, Option.Recode, one => $"{one.Column}:{one.Old}");
    }

    public ReadOptions Options { get; }

    public long RowsLeftOut { get; private set; }

    /// <summary>A file's column names, as they are to be read.</summary>
    public string[] Renamed(string[] names)
    {
        string[] renamed = [.. names];
        foreach (Renaming renaming in Options.Rename)
        {
            if (Names.Find(names, renaming.Old) is >= 0 and var column)
            {
                renamed[column] = Names.Tidy(renaming.New);
                NoteUse(renaming);
            }
        }

        return renamed;
    }

    /// <summary>Some columns, and the names under which a file may have them.</summary>
    public string[] WithOldNames(IReadOnlyCollection<string> wanted)
    {
        HashSet<string> keys = [.. wanted.Select(Names.LooseKey)];
        IEnumerable<Renaming> renamings = Options.Rename.Where(one => keys.Contains(Names.LooseKey(one.New)));
        return [.. wanted, .. renamings.Select(one => one.Old)];
    }

    public void NoteUse(object edit) => _used.Add(edit);

    public void NoteRow(bool isKept)
    {
        _rowsKept += isKept ? 1 : 0;
        RowsLeftOut += isKept ? 0 : 1;
    }

    /// <summary>The values seen so far in a column by which rows are chosen, for an error to list.</summary>
    public void NoteValue(string column, ReadOnlySpan<char> value)
    {
        _valuesOfColumn.TryAdd(column, []);
        if (_valuesOfColumn[column].Count < MostValuesRemembered)
        {
            _valuesOfColumn[column].GetAlternateLookup<ReadOnlySpan<char>>().Add(value);
        }
    }

    /// <summary>
    /// A value for which a row was left out. Listing them shows up one that is only another spelling.
    /// </summary>
    public void NoteRefusal(ReadOnlySpan<char> value)
    {
        if (_refused.Count <= MostListed)
        {
            _refused.GetAlternateLookup<ReadOnlySpan<char>>().Add(value);
        }
    }

    public void NoteAbsence(string file, string column) =>
        _unfiltered.Add($"{file} has no column '{column}', so {Option.Where} left out none of its rows for that.");

    /// <summary>After the last row: throws if the choice of rows is a slip.</summary>
    /// <param name="columns">The names in all the files.</param>
    public void RequireConditionsMet(IReadOnlyCollection<string> columns)
    {
        // A file without rows has an error of its own, or needs none.
        if (_rowsKept + RowsLeftOut == 0)
        {
            return;
        }

        if (Options.Where.FirstOrDefault(condition => !_used.Contains(condition)) is { } unmet)
        {
            throw Unmet(unmet, columns);
        }

        if (_rowsKept == 0)
        {
            throw new InvalidInputException($"No row meets all the conditions of {Option.Where} at once.");
        }
    }

    /// <summary>What was left out, and what was asked for in vain, in the rows read so far.</summary>
    public IEnumerable<Notice> Warnings()
    {
        if (RowsLeftOut > 0)
        {
            string[] kept = [.. Options.Where.Select(one => $"{one.Column}={one.Value}")];
            yield return $"{Option.Where.With(kept)} kept {_rowsKept} rows, and left out {RowsLeftOut}, which have "
                + $"{Names.Quote(_refused.Take(MostListed))}{(_refused.Count > MostListed ? " and more" : "")}.";
        }

        foreach (Notice absence in _unfiltered)
        {
            yield return absence;
        }

        foreach (Renaming renaming in Options.Rename.Where(one => !_used.Contains(one)))
        {
            yield return $"{Option.Rename} changed nothing for '{renaming.Old}': there is no such column.";
        }

        foreach (Recoding recoding in Options.Recode.Where(one => !_used.Contains(one)))
        {
            string rows = recoding.Study is null ? "no row" : $"no row of a study '{recoding.Study}'";
            yield return $"{Option.Recode} changed nothing for '{recoding.Old}': {rows} has that in a column "
                + $"'{recoding.Column}'.";
        }
    }

    private InvalidInputException Unmet(RowCondition unmet, IReadOnlyCollection<string> columns)
    {
        if (!_valuesOfColumn.TryGetValue(unmet.Column, out HashSet<string>? values))
        {
            return new InvalidInputException(
                $"There is no column '{unmet.Column}' for {Option.Where}. {Names.Suggest(columns, unmet.Column)}"
            );
        }

        string several = unmet.Value.Contains(',') ? " To keep several values, give the column once for each." : "";
        return new InvalidInputException(
            $"No row has '{unmet.Value}' in '{unmet.Column}', for {Option.Where}. "
                + $"{Names.Suggest(values, unmet.Value)}{several}"
        );
    }

    private static object RowsChangedBy(Recoding recoding) =>
        (Names.LooseKey(recoding.Column), Names.LabelKey(recoding.Study ?? ""), Translation.KeyOf(recoding.Old));

    private static void RefuseRivals<T>(
        IEnumerable<T> edits,
        Func<T, object> target,
        Func<T, string> result,
        OptionName option,
        Func<T, string> describe
    )
    {
        if (edits.GroupBy(target).FirstOrDefault(same => same.DistinctBy(result).Count() > 1) is { } rivals)
        {
            throw new InvalidInputException(
                $"{option} turns '{describe(rivals.First())}' into both {Names.Quote(rivals.Select(result))}. Keep one."
            );
        }
    }
}
