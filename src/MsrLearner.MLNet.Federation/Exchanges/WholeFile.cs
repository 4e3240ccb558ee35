namespace MsrLearner.MLNet.Federation.Exchanges;

/// <summary>Writes a file so that a crash leaves the old one or the new one.</summary>
internal static class WholeFile
{
    public static void Write(string path, byte[] bytes)
    {
        string partial = $"{path}.{Environment.ProcessId}.partial";
        using (var file = new FileStream(partial, FileMode.Create))
        {
            file.Write(bytes);
            file.Flush(flushToDisk: true);
        }

        File.Move(partial, path, overwrite: true);
    }
}
