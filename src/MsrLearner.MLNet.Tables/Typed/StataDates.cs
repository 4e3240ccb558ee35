using CultureInfo = System.Globalization.CultureInfo;

namespace MsrLearner.MLNet.Tables.Typed;

/// <summary>Stata stores a date as a count of some period since 1960, and its display format says which.</summary>
internal static class StataDates
{
    private const int WeeksInAYear = 52;

    /// <returns>The date on which the period starts, or the number itself if it is no date.</returns>
    public static object Of(object number, string display, bool keepsPeriods)
    {
        // Old files write %m for %tm.
        char? period = display switch
        {
            ['t', char letter, ..] => letter,
            [char letter, ..] => letter,
            _ => null,
        };

        double count = Convert.ToDouble(number, CultureInfo.InvariantCulture);
        return period switch
        {
            'c' or 'C' => StoredValues.OnCalendar(count / 1000, StoredValues.Year1960, Calendar.DateTime),
            'd' => StoredValues.OnCalendar(TimeSpan.SecondsPerDay * count, StoredValues.Year1960, Calendar.Date),
            _ when keepsPeriods => number,
            'w' => Start(count, WeeksInAYear) ?? number,
            'm' => Start(count, inAYear: 12) ?? number,
            'q' => Start(count, inAYear: 4) ?? number,
            'h' => Start(count, inAYear: 2) ?? number,
            _ => number,
        };
    }

    // Weeks start afresh on each first of January.
    private static DateTime? Start(double count, int inAYear)
    {
        double years = Math.Floor(count / inAYear);
        if (years is not (> -1960 and < 8000))
        {
            return null;
        }

        DateTime newYear = StoredValues.Year1960.AddYears((int)years);
        int passed = (int)(count - years * inAYear);
        return inAYear == WeeksInAYear ? newYear.AddDays(7 * passed) : newYear.AddMonths(passed * 12 / inAYear);
    }
}
