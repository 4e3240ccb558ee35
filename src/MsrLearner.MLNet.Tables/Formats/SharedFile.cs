namespace MsrLearner.MLNet.Tables.Formats;

/// <summary>
/// Opens an input without shutting out, or being shut out by, a spreadsheet program that has it open.
/// </summary>
internal static class SharedFile
{
    public static FileStream Open(string path) =>
        new(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);
}
