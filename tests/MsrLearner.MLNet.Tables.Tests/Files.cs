using System.Text;
using MsrLearner.MLNet.Tables.Rows;
using MsrLearner.MLNet.Tables.Studies;

namespace MsrLearner.MLNet.Tables.Tests;

/// <summary>A folder of a test's own.</summary>
public abstract class Files : IDisposable
{
    private readonly string _folder = Directory.CreateTempSubdirectory("msrlearner").FullName;

    protected static StudyTableOptions Roles { get; } =
        new()
        {
            Study = "site",
            Treatment = "arm",
            Outcome = "y",
        };

    public void Dispose()
    {
        Directory.Delete(_folder, recursive: true);
        GC.SuppressFinalize(this);
    }

    protected static (string[] Columns, string[][] Rows, string Warnings) ReadAll(
        string path,
        string[] wanted,
        ReadOptions? options = null
    )
    {
        using TableReader table = TableFile.Open(path, wanted, new Edits(options ?? new ReadOptions()));
        _ = new LabelledColumns([table], Roles);
        var rows = new List<string[]>();
        while (table.Next())
        {
            rows.Add([.. table.Columns.Select((_, column) => table[column].ToString())]);
        }

        return (table.Columns, [.. rows], string.Join('\n', table.Warnings));
    }

    protected static string Refusal(Action read) => Assert.Throws<InvalidInputException>(read).Message;

    protected string Save(string text, Encoding? encoding = null) => Save((encoding ?? Encoding.UTF8).GetBytes(text));

    protected string Save(byte[] bytes)
    {
        string path = Path.Combine(_folder, "data.csv");
        File.WriteAllBytes(path, bytes);
        return path;
    }
}
