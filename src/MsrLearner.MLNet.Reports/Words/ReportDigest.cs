using MsrLearner.MLNet.Reports.Subject;
using MsrLearner.MLNet.Reports.Words;

namespace MsrLearner.MLNet.Reports;

/// <summary>The heart of a report, as plain text for a terminal or a log.</summary>
public sealed class ReportDigest
{
    internal ReportDigest(FitResult fit)
    {
        var headline = Headline.Of(fit);
        Heading = [.. HeadingLines(fit, headline).Select(PlainText.Printable)];
        Table = headline.Table();

        Outcomes = new OutcomeSentences(fit).EachArm() is { } means ? PlainText.Printable(means) : null;
        InOverlap = headline.InOverlap is { } overlap ? PlainText.Printable(overlap) : null;
        TypicalStudy = headline.TypicalStudy is { } typical ? PlainText.Printable(typical) : null;
        CompetingEvent = headline.CompetingEvent is { } competing ? PlainText.Printable(competing) : null;
        Subgroups = SubgroupTable.Of(fit);

        string rule = fit.Summary.Rule is { } found ? $" {new RuleWords(fit, found).Verdict()}" : "";
        Conclusion = PlainText.Printable(fit.Summary.LackOfOverlap ?? headline.BetweenPeople + rule);
    }

    /// <summary>Lines that say what was compared.</summary>
    public IReadOnlyList<string> Heading { get; }

    /// <summary>The average effects: a row of titles, a row for each study, and one for all.</summary>
    public IReadOnlyList<IReadOnlyList<string>> Table { get; }

    /// <summary>The outcome under each arm, with any risk ratio; null if the model lacks them.</summary>
    public string? Outcomes { get; }

    /// <summary>The average over the people who could have had either arm; null if nearly all could.</summary>
    public string? InOverlap { get; }

    /// <summary>The random-effects mean, and how it differs from the table's average; null if there is none.</summary>
    public string? TypicalStudy { get; }

    /// <summary>The effect on a competing event; null if there is none.</summary>
    public string? CompetingEvent { get; }

    /// <summary>The averages in the subgroups that were asked for, under a row of titles; empty if none were.</summary>
    public IReadOnlyList<IReadOnlyList<string>> Subgroups { get; }

    /// <summary>Whether the effect varies between people, or why not to rely on it.</summary>
    public string Conclusion { get; }

    /// <summary>All the parts, with the tables lined up.</summary>
    public override string ToString()
    {
        string?[] sentences = [Outcomes, CompetingEvent, TypicalStudy, InOverlap, Conclusion];
        return string.Join(
            Environment.NewLine,
            [.. Heading, "", .. LinedUp(Table), .. LinedUp(Subgroups), .. sentences.OfType<string>()]
        );
    }

    // Each table ends in an empty line.
    private static IEnumerable<string> LinedUp(IReadOnlyList<IReadOnlyList<string>> table)
    {
        if (table.Count == 0)
        {
            return [];
        }

        int[] widths = [.. table[0].Select((_, j) => table.Max(row => row[j].Length))];
        string Padded(string cell, int j) => j == 0 ? cell.PadRight(widths[j]) : cell.PadLeft(widths[j]);

        return table.Select(row => string.Join("  ", row.Select(Padded)).TrimEnd()).Append("");
    }

    private static IEnumerable<string> HeadingLines(FitResult fit, Headline headline)
    {
        FitSummary summary = fit.Summary;
        if (fit.Warnings.Conflict is not null)
        {
            yield return "The trials and the other studies disagree, and these averages mix both: see the first "
                + "warning.";
        }

        if (summary.IsAnchored)
        {
            yield return $"Anchored to the trials: {PlainText.Shorten(string.Join(", ", summary.Randomised), 200)}";
        }

        if (fit.Warnings.Findings.Length > 0)
        {
            yield return "Check the data first: the results may be wrong until the first warnings are settled.";
        }

        yield return $"Treatment: {fit.Names.TreatmentColumn} = {headline.Compared}, against {summary.ControlValue}";
        yield return $"Outcome: {fit.OutcomeInWords}";

        string adjusted =
            summary.MissingOutcomes > 0 ? $", {summary.MissingOutcomes} missing outcomes adjusted for" : "";
        int rowsDropped = fit.Options.RowsDropped;
        string dropped = fit.Sharing.SmallestCell is null ? $"{rowsDropped}" : fit.Sharing.Count(rowsDropped);
        yield return $"Rows: {summary.Rows} used, {dropped} dropped{adjusted}. "
            + $"Effect model: {summary.EffectForm}";
    }
}
