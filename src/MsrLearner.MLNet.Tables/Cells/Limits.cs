namespace MsrLearner.MLNet.Tables.Cells;

/// <summary>The largest input that is read. docs/command-line.md lists these.</summary>
internal static class Limits
{
    public const int Rows = 2_000_000;
    public const int Columns = 5_000;
    public const int Studies = 500;
    public const int Arms = 12;
    public const int Levels = 500;
    public const int CellLength = 10_000;
    public const int LabelLength = 300;
    public const long UnpackedText = 8_000_000_000;
    public const int RowLength = 1_000_000;
    public const long Cells = 60_000_000;

    public const long UnpackedWorkbook = 500_000_000;

    private const long RowsTimesStudies = 50_000_000;

    /// <summary>
    /// A fit keeps, for each row in each study, an outcome, a chance of membership and a propensity, or with three or
    /// more arms a propensity for each. The limit allows the same memory whatever the arms.
    /// </summary>
    public static void CheckRowsTimesStudies(long count, int arms)
    {
        int propensities = arms > 2 ? Math.Min(arms, Arms) : 1;
        long limit = RowsTimesStudies * 3 / (2 + propensities);
        if (count > limit)
        {
            string what = propensities == 1 ? "rows × studies" : $"rows × studies with {propensities} arms";
            Check(count, limit, what, $"Use fewer rows, or group the studies.");
        }
    }

    public static void Check(long count, long limit, string what, Notice cure)
    {
        if (count > limit)
        {
            throw new InvalidInputException($"The data passes the limit of {limit:N0} {what}. {cure}");
        }
    }

    public static void CheckColumns(long count) => Check(count, Columns, "columns", $"Remove some from the file.");
}
