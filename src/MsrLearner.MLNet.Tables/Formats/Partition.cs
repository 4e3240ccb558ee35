namespace MsrLearner.MLNet.Tables.Formats;

/// <summary>A column that a data set keeps in a folder's name, as in study=A/part-0.parquet.</summary>
internal sealed record Partition(string Column, string Value)
{
    /// <summary>Those of the folders just above a file, the outermost first.</summary>
    public static Partition[] Of(string path)
    {
        string[] folders = Path.GetFullPath(path).Split(Path.DirectorySeparatorChar)[..^1];
        IEnumerable<string> named = Enumerable.Reverse(folders).TakeWhile(folder => folder.IndexOf('=') > 0);
        return [.. named.Reverse().Select(OfFolder)];
    }

    private static Partition OfFolder(string folder)
    {
        string[] halves = Array.ConvertAll(folder.Split('=', 2), Uri.UnescapeDataString);
        return new Partition(halves[0], halves[1] == "__HIVE_DEFAULT_PARTITION__" ? "" : halves[1]);
    }
}
