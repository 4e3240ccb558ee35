using System.Text;

namespace MsrLearner.MLNet.Tables.Tests;

/// <summary>A folder of a test's own.</summary>
public abstract class Files : IDisposable
{
    private readonly string _folder = Directory.CreateTempSubdirectory("msrlearner").FullName;

    protected static StudyTableOptions Roles { get; } = new() { Study = "site", Treatment = "arm", Outcome = "y" };

    public void Dispose()
    {
        Directory.Delete(_folder, recursive: true);
        GC.SuppressFinalize(this);
    }

    protected string Save(string text, Encoding? encoding = null) => Save((encoding ?? Encoding.UTF8).GetBytes(text));

    protected string Save(byte[] bytes)
    {
        string path = Path.Combine(_folder, "data.csv");
        File.WriteAllBytes(path, bytes);
        return path;
    }
}
