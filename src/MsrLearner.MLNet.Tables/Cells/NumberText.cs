using System.Globalization;
using System.Text.RegularExpressions;

namespace MsrLearner.MLNet.Tables.Cells;

/// <summary>A column's decimal mark, as far as it is known.</summary>
internal enum Mark
{
    Point,
    Comma,

    /// <summary>Nothing settles it, so 1,234 cannot be read; 1.234 has a point.</summary>
    ProbablyPoint,

    /// <summary>Nothing settles it, so 1.234 cannot be read; 1,234 has a decimal comma.</summary>
    ProbablyComma,
}

internal enum CellKind
{
    Missing,
    Number,
    Ambiguous,
    Infinite,
    Word,
}

/// <summary>
/// Reads numbers with either decimal mark, and never guesses between a decimal and a thousands separator.
/// </summary>
internal static partial class NumberText
{
    private const NumberStyles Plain =
        NumberStyles.AllowLeadingSign | NumberStyles.AllowDecimalPoint | NumberStyles.AllowExponent;

    private static readonly NumberFormatInfo s_comma = new()
    {
        NumberDecimalSeparator = ",",
        NumberGroupSeparator = ".",
    };

    public static CellKind Read(ReadOnlySpan<char> cell, Mark mark, out double value)
    {
        bool preferComma = mark is Mark.Comma or Mark.ProbablyComma;
        if (!TryRead(cell, preferComma, out value, out bool isGrouped) || isGrouped)
        {
            if (
                mark is Mark.ProbablyPoint or Mark.ProbablyComma
                && TryRead(cell, !preferComma, out double other, out _)
            )
            {
                if (isGrouped && other != value)
                {
                    return CellKind.Ambiguous;
                }

                value = other;
            }
            else if (!isGrouped)
            {
                return cell.TrimStart("+-") is "Inf" or "inf" or "INF" or "∞" ? CellKind.Infinite : CellKind.Word;
            }
        }

        return double.IsNaN(value) ? CellKind.Missing
            : float.IsFinite((float)value) ? CellKind.Number
            : CellKind.Infinite;
    }

    /// <summary>
    /// The common case, at a third of the general parser's cost. Up to 15 digits, one division rounds exactly as it
    /// would.
    /// </summary>
    public static bool TryReadShortDecimal(ReadOnlySpan<char> cell, char mark, out double value)
    {
        long digits = 0,
            divisor = 0;
        bool isNegative = cell is ['-', ..],
            isValid = cell.Length <= 15 && cell is [.., >= '0' and <= '9'];
        for (int i = isNegative ? 1 : 0; isValid && i < cell.Length; i++)
        {
            if (char.IsAsciiDigit(cell[i]))
            {
                (digits, divisor) = (10 * digits + (cell[i] - '0'), 10 * divisor);
            }
            else
            {
                (isValid, divisor) = (cell[i] == mark && divisor == 0, 1);
            }
        }

        value = (isNegative ? -(double)digits : digits) / Math.Max(1, divisor);
        return isValid;
    }

    /// <summary>The mark that these cells prove, if they prove just one.</summary>
    public static Mark? Proved(IEnumerable<string> cells, out int net)
    {
        int points = 0,
            commas = 0;
        foreach (string cell in cells.Where(cell => cell.AsSpan().ContainsAny('.', ',')).Take(200))
        {
            (bool point, bool comma) =
                Proves(cell, '.') ? (true, false)
                : Proves(cell, ',') ? (false, true)
                : (TryRead(cell, false, out _, out _), TryRead(cell, true, out _, out _));
            points += point && !comma ? 1 : 0;
            commas += comma && !point ? 1 : 0;
        }

        net = commas - points;
        return points > 0 == commas > 0 ? null
            : points > 0 ? Mark.Point
            : Mark.Comma;
    }

    // The common case: a mark with other than three digits after it is no thousands separator.
    private static bool Proves(string cell, char mark) =>
        cell.IndexOf(mark) is >= 0 and var at && cell.Length - at != 4 && TryReadShortDecimal(cell, mark, out _);

    private static bool TryRead(ReadOnlySpan<char> cell, bool comma, out double value, out bool isGrouped)
    {
        NumberFormatInfo format = comma ? s_comma : NumberFormatInfo.InvariantInfo;
        isGrouped = false;
        if (double.TryParse(cell, Plain, format, out value))
        {
            return true;
        }

        // East Asian keyboards type full-width digits and signs.
        if (cell.ContainsAnyInRange('０', '９'))
        {
            return TryRead(
                string.Concat(
                    cell.ToString()
                        .Select(letter => letter is >= '＋' and <= '９' ? (char)(letter - '０' + '0') : letter)
                ),
                comma,
                out value,
                out isGrouped
            );
        }

        if (cell is ['−', .. var magnitude] && TryRead(magnitude, comma, out value, out isGrouped))
        {
            value = -value;
            return true;
        }

        isGrouped = (comma ? GroupedWithComma() : GroupedWithPoint()).IsMatch(cell);
        return isGrouped
            && double.TryParse(
                string.Concat(
                    cell.ToString()
                        .Where(letter => char.IsAsciiDigit(letter) || letter == '-' || letter == (comma ? ',' : '.'))
                ),
                Plain,
                format,
                out value
            );
    }

    [GeneratedRegex(@"^[+-]?[1-9][0-9]{0,2}([, '’\u00A0\u202F][0-9]{3})+(\.[0-9]+)?$")]
    private static partial Regex GroupedWithPoint();

    [GeneratedRegex(@"^[+-]?[1-9][0-9]{0,2}([. '’\u00A0\u202F][0-9]{3})+(,[0-9]+)?$")]
    private static partial Regex GroupedWithComma();
}
