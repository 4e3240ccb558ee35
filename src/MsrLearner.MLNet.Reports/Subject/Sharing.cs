namespace MsrLearner.MLNet.Reports.Subject;

/// <summary>Which kind of report this is, and what a fit's smallest cell asks of the report itself.</summary>
internal sealed class Sharing(FitSummary summary)
{
    /// <summary>Null if the outputs may describe single people.</summary>
    public int? SmallestCell => summary.Settings?.Columns.SmallestCell;

    /// <summary>For the top of the report.</summary>
    public string InBrief =>
        (SmallestCell, summary.IsFederated) switch
        {
            ({ } cell, _) => $"Guarded for sharing, with a smallest cell of {cell} people.",
            (null, true) => "Made from sums that each site approved.",
            _ => "Not guarded for sharing: it may describe single people.",
        };

    public bool IsFew(int people) => people < SmallestCell;

    public long Rounded(long people) => SmallestCell is { } cell ? (people + cell / 2) / cell * cell : people;

    /// <summary>A count that may have been rounded, in words that are true of the exact one.</summary>
    public string Count(long people) =>
        SmallestCell switch
        {
            null => $"{people:N0}",

            // Each site rounds its own count down.
            _ when people == 0 && summary.IsFederated => "few or none",
            int cell when people == 0 => $"fewer than {cell}",
            _ => $"about {people:N0}",
        };

    /// <summary>To follow some rounded counts; empty if none are.</summary>
    public string OnRounding =>
        SmallestCell is { } cell
            ? $" Counts, and the means of flags and grades, are rounded to the nearest {cell} people, so they "
                + $"need not add up."
            : "";

    /// <summary>What that kind means.</summary>
    public Notice InFull()
    {
        if (summary.IsFederated)
        {
            return $"Each site removed its rare levels and extreme values, and withheld any term behind which "
                + $"it found too few people. Its size, its events in each arm and its average effect are here "
                + $"under its name.";
        }

        if (SmallestCell is not { } cell)
        {
            return $"This report and summary.json may quote single values with their line. They and the model "
                + $"hold exact extremes, and levels that one person has. To share them, refit with a "
                + $"{new OptionName(nameof(SmallestCell))}.";
        }

        return $"A level or a combination of flags that fewer than {cell} people have was counted with a common "
            + $"one, and each number was held within rounded bounds. The people and events of each study and "
            + $"arm are exact. Smaller counts are rounded to the nearest {cell}, so 0 may stand for a few. A "
            + $"survival curve moves only after {cell} more events. A subgroup is left out if an arm of it has "
            + $"too few people or events. This lowers the risk of disclosure, and is no formal guarantee.";
    }

    /// <summary>The options, without what they say of a few rows.</summary>
    public ReportOptions Applied(ReportOptions options)
    {
        if (SmallestCell is null || summary.IsFederated)
        {
            return options;
        }

        bool IsNew(DataFinding finding) =>
            !summary.Findings.Any(own => own.Kind == finding.Kind && own.Column == finding.Column);
        int hidden =
            options.Notices.Count + options.Warnings.Except(options.Findings.Select(finding => $"{finding}")).Count();
        Notice pointer =
            $"Warnings from reading the data are left out ({hidden}), since they may quote a row. Run the check "
            + $"on the data to see them.";
        return options with
        {
            Findings = [.. options.Findings.Where(IsNew).Select(finding => finding.WithoutDetails())],
            Warnings = [],
            Notices = hidden == 0 ? [] : [pointer],
            RowsDropped = (int)Rounded(options.RowsDropped),

            // Its counts by reason and by arm could be taken from each other.
            Source = options.Source is { } source
                ? new DataSource
                {
                    Checksums = source.Checksums,
                    RowsNotChosen = Rounded(source.RowsNotChosen),
                    RowsOfOtherArms = (int)Rounded(source.RowsOfOtherArms),
                }
                : null,
        };
    }
}
