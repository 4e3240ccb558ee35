using System.Globalization;

namespace MsrLearner.MLNet.Vocabulary;

/// <summary>Plain tables for ToString, the same in every culture.</summary>
internal static class TextTable
{
    public static string[] Cells(Estimate? estimate)
    {
        string format = estimate is { StandardError: > 1e-7 and < 1e9 }
            ? $"F{Math.Max(0, 1 - (int)Math.Floor(Math.Log10(estimate.StandardError)))}"
            : "G4";
        string Text(double value) => value.ToString(format, CultureInfo.InvariantCulture);
        return estimate is null
            ? ["", ""]
            : [Text(estimate.Value), $"{Text(estimate.Lower)} to {Text(estimate.Upper)}"];
    }

    /// <summary>The first column is aligned left, and the others right.</summary>
    public static IEnumerable<string> Lines(string[][] rows)
    {
        int[] widths = [.. rows[0].Select((_, j) => rows.Max(row => row[j].Length))];
        return rows.Select(row =>
            string.Join("  ", row.Select((cell, j) => j == 0 ? cell.PadRight(widths[j]) : cell.PadLeft(widths[j])))
                .TrimEnd()
        );
    }
}
