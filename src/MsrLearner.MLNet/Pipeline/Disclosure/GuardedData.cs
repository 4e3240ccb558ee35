using Microsoft.ML;
using MsrLearner.MLNet.Method.Disclosure;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Pipeline.Disclosure;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet;

/// <summary>Rows in which no level, extreme or combination of flags sets a few people apart.</summary>
public sealed class GuardedData
{
    // A few changed values are what was asked for. Many weaken the adjustment.
    private const double NotableShare = 0.05;

    internal GuardedData(IDataView data, CausalColumns columns, IReadOnlyList<string> covariates, int cell)
    {
        FitOptions.Require(cell >= 2, nameof(columns.SmallestCell), cell, "at least 2");
        columns = columns with { Location = null, SmallestCell = cell };
        var original = new HeldRows(data, columns, covariates, site: null, new Work());
        if (original.Absent is [var absent, ..])
        {
            throw new InvalidInputException($"There is no column '{absent}' among the data's.");
        }

        if (original.Outcome.Count(double.IsFinite) < 2 * cell)
        {
            throw new InvalidInputException($"A {Option.SmallestCell} of {cell} needs at least {2 * cell} people.");
        }

        (HeldRows safe, ColumnSummary[] summaries) = original.Guarded(new ColumnGuard(cell));
        foreach (ColumnSummary number in summaries.Where(column => column.Quantiles is not null))
        {
            safe.Clamp(number.Name, number.Quantiles![0], number.Quantiles[^1]);
        }

        MoveExposedPeople(
            safe,
            [.. summaries.Where(column => column.Counts is not null).Select(column => column.Name)],
            cell
        );
        Data = safe.View();
        Columns = columns with { Labels = LabelsInUse(columns.Labels, safe, covariates) };
        Findings =
        [
            .. HeldOutcome(original, safe, columns.Label),
            .. summaries.SelectMany(column => Changed(original, safe, column)),
        ];
    }

    /// <summary>The roles and the covariates, held in memory, with text or a float for each covariate.</summary>
    public IDataView Data { get; }

    /// <summary>The columns to fit it with, which have the <see cref="CausalColumns.SmallestCell"/>.</summary>
    public CausalColumns Columns { get; }

    /// <summary>Where the guard changed enough to matter to the result. Give them to the report.</summary>
    public IReadOnlyList<DataFinding> Findings { get; }

    private static void MoveExposedPeople(HeldRows rows, string[] fewValued, int cell)
    {
        int[] Codes(string name)
        {
            string?[] levels = rows.AsLevels(name);
            string?[] distinct = [.. levels.Distinct()];
            return Array.ConvertAll(levels, level => Array.IndexOf(distinct, level));
        }

        int[] donors = fewValued.Length == 0 ? [] : CrossingGuard.Donors(Array.ConvertAll(fewValued, Codes), cell);
        Array.ForEach(fewValued, name => rows.CopyFrom(name, donors));
    }

    // A label would name the rare level that has just been removed.
    private static ColumnLabels? LabelsInUse(ColumnLabels? labels, HeldRows rows, IReadOnlyList<string> covariates)
    {
        if (labels is null)
        {
            return null;
        }

        Dictionary<string, string[]> levels = covariates.ToDictionary(
            name => name,
            name => rows.AsLevels(name).OfType<string>().Distinct().ToArray()
        );
        bool IsInUse(ColumnLabel label) =>
            label.Value is null
            || !levels.TryGetValue(label.Column, out string[]? own)
            || own.Any(level => ColumnLabels.AreAlike(label.Value, level));

        return labels with
        {
            All = [.. labels.All.Where(IsInUse)],
        };
    }

    private static DataFinding[] HeldOutcome(HeldRows original, HeldRows safe, string name)
    {
        var finding = new DataFinding
        {
            Kind = FitWarningKind.WildValue,
            Column = name,
            Problem = $"The outcome '{name}' has a value so far out that the results would show it.",
            Consequence =
                "To hide it, it was held at an ordinary value, which biases the effect if it is a true outcome.",
            Cure = "Check it.",
        };
        return original.Outcome.SequenceEqual(safe.Outcome) ? [] : [finding];
    }

    // Holding the ends of a number moves them only a little.
    private static DataFinding[] Changed(HeldRows original, HeldRows safe, ColumnSummary column)
    {
        string?[] before = original.AsLevels(column.Name);
        string?[] after = safe.AsLevels(column.Name);
        int changed = before.Zip(after).Count(row => row.First != row.Second);
        var finding = new DataFinding
        {
            Kind = FitWarningKind.Covariate,
            Column = column.Name,
            Problem = $"Many people have a rare value of '{column.Name}'.",
            Consequence =
                "To hide its rare values, over 5% of people were given a common one, so it adjusts less well.",
            Cure = "Group those values yourself.",
        };
        static bool Varies(string?[] levels) => levels.Distinct().Skip(1).Any();
        if (Varies(before) && !Varies(after))
        {
            return
            [
                finding with
                {
                    Problem = $"Too few people share any value of '{column.Name}' but its commonest.",
                    Consequence =
                        "To hide its rare values, it was made the same for everyone, so nothing adjusts for it.",
                },
            ];
        }

        return column.Quantiles is null && changed > NotableShare * original.Count ? [finding] : [];
    }
}
