namespace MsrLearner.MLNet.Tables.Cells;

/// <summary>The largest input that is read. docs/command-line.md lists these.</summary>
internal static class Limits
{
    public const int Rows = 2_000_000;
    public const int Columns = 5_000;
    public const int Studies = 500;
    public const int Levels = 500;
    public const int CellLength = 10_000;
    public const int LabelLength = 300;
    public const long UnpackedText = 8_000_000_000;
    public const int RowLength = 1_000_000;
    public const long Cells = 60_000_000;
    public const long RowsTimesStudies = 50_000_000;
    public const long UnpackedWorkbook = 500_000_000;

    public static void Check(long count, long limit, string what, Notice cure)
    {
        if (count > limit)
        {
            throw new InvalidInputException($"The data passes the limit of {limit:N0} {what}. {cure}");
        }
    }
}
