using MsrLearner.MLNet.Tables.Cells;
using MsrLearner.MLNet.Tables.Formats;

namespace MsrLearner.MLNet.Tables.Studies;

/// <summary>A file of a fit, and the study that it is if no column says.</summary>
internal sealed record StudyFile(string Path, string Study);

/// <summary>The files that some paths stand for. A folder stands for the parts of a Parquet data set.</summary>
internal sealed class StudyFiles
{
    public StudyFiles(IReadOnlyList<string> paths, bool hasStudyColumn)
    {
        if (paths.Count == 0 || paths.Any(string.IsNullOrWhiteSpace))
        {
            throw new InvalidInputException("A file or folder name is empty.");
        }

        Files = [.. paths.SelectMany(FilesOf)];
        RefuseRepeats(Files, file => Path.GetFullPath(file.Path));

        // Parts have names that mean nothing, and so may share them.
        bool hasFolders = paths.Any(Directory.Exists);
        bool shareNames = Files.DistinctBy(file => Names.LabelKey(file.Study)).Count() < Files.Length;
        string[] columns = hasFolders || shareNames ? PartitionsThatVary() : [];
        FolderColumns = columns;
        if (hasStudyColumn)
        {
            return;
        }

        if (columns is [var outermost, .. var others])
        {
            string ValueIn(StudyFile file) => Partition.Of(file.Path).First(one => one.Column == outermost).Value;
            Files = Array.ConvertAll(Files, file => file with { Study = ValueIn(file) });
            FolderColumns = others;
            Assumption = $"No {Option.Study} was given, so each folder of '{outermost}' is taken as a study.";
        }
        else if (paths.Count == 1)
        {
            Assumption = $"No {Option.Study} was given, so all rows are taken as one study.";
        }
        else
        {
            RefuseRepeats(paths.Select(path => new StudyFile(path, NameOf(path))), file => Names.LabelKey(file.Study));
        }
    }

    public StudyFile[] Files { get; }

    /// <summary>The columns that are kept in the names of folders.</summary>
    public string[] FolderColumns { get; }

    /// <summary>What was taken as the studies, where the user might think otherwise.</summary>
    public Notice? Assumption { get; }

    private static string NameOf(string path) =>
        Directory.Exists(path) ? new DirectoryInfo(path).Name : Names.OfStudyIn(path);

    // A folder without parts is left for the reader to refuse.
    private static IEnumerable<StudyFile> FilesOf(string path)
    {
        bool IsBookkeeping(string file) =>
            Path.GetRelativePath(path, file).Split(Path.DirectorySeparatorChar).Any(name => name[0] is '_' or '.');

        string[] files = Directory.Exists(path)
            ? Directory.GetFiles(path, "*.parquet", SearchOption.AllDirectories)
            : [];
        IEnumerable<string> parts = files.Where(file => !IsBookkeeping(file)).Order(StringComparer.Ordinal);
        return parts.DefaultIfEmpty(path).Select(file => new StudyFile(file, NameOf(path)));
    }

    private static void RefuseRepeats(IEnumerable<StudyFile> files, Func<StudyFile, string> identity)
    {
        if (files.GroupBy(identity).FirstOrDefault(same => same.Count() > 1) is { } repeated)
        {
            throw new InvalidInputException(
                $"{Names.Quote(repeated.Select(file => file.Path))} are the same file, or would be studies of the same "
                    + $"name. Give each file once, under a name of its own."
            );
        }
    }

    private string[] PartitionsThatVary() =>
        [
            .. Files
                .SelectMany(file => Partition.Of(file.Path).DistinctBy(one => one.Column))
                .GroupBy(one => one.Column)
                .Where(same => same.Count() == Files.Length && same.Distinct().Count() > 1)
                .Select(same => same.Key),
        ];
}
