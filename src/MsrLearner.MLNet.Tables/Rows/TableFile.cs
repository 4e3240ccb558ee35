using MsrLearner.MLNet.Tables.Cells;
using MsrLearner.MLNet.Tables.Formats;

namespace MsrLearner.MLNet.Tables.Rows;

/// <summary>Opens a file as a table, choosing the separator or sheet that has the wanted columns.</summary>
internal static class TableFile
{
    static TableFile() => System.Text.Encoding.RegisterProvider(System.Text.CodePagesEncodingProvider.Instance);

    /// <param name="path">The file.</param>
    /// <param name="wanted">The columns to look for, in it and in the names of its folders.</param>
    /// <param name="edits">How to read it.</param>
    /// <param name="withBytes">Is given the path of the bytes as they came, which for a pipe is that of a copy.</param>
    public static TableReader Open(
        string path,
        IReadOnlyCollection<string> wanted,
        Edits edits,
        Action<string>? withBytes = null
    )
    {
        if (!File.Exists(path))
        {
            throw new InvalidInputException(
                Directory.Exists(path) ? $"'{path}' is a folder. Name the files in it." : $"There is no file '{path}'."
            );
        }

        ReadOptions options = edits.Options;
        string[] sought = edits.WithOldNames(wanted);
        Partition[] partitions = Partition.Of(path);
        string name = string.Concat(partitions.Select(one => $"{one.Column}={one.Value}/")) + Path.GetFileName(path);
        string? copy = CopyIfPipe(path);
        try
        {
            withBytes?.Invoke(copy ?? path);
            if (OtherFormats.IsGzip(Start(copy ?? path)))
            {
                string? piped = copy;
                using FileStream unpacked = File.OpenWrite(copy = Path.GetTempFileName());
                try
                {
                    OtherFormats.Unpack(piped ?? path, name, unpacked);
                }
                finally
                {
                    Discard(piped);
                }
            }

            byte[] start = Start(path = copy ?? path);
            OtherFormats.Refuse(start, name);
            IEnumerable<Partition> added = partitions.Where(one => Names.Find(sought, one.Column) >= 0);
            Layout layout =
                TypedSource.Reading(path, name, start, options, added) is { } typed ? new Layout(typed, sought)
                : SheetSource.Readings(path, name) is { } sheets ? ChooseSheet(sheets, name, sought, options.Sheet)
                : ChooseSeparator(TextSource.Readings(path, name, options.Encoding), sought);
            return layout.Failure is null ? new TableReader(name, layout, edits, copy) : throw layout.Failure;
        }
        catch
        {
            Discard(copy);
            throw;
        }
    }

    public static void Discard(string? copy)
    {
        if (copy is not null)
        {
            File.Delete(copy);
        }
    }

    private static byte[] Start(string path)
    {
        using FileStream file = SharedFile.Open(path);
        var start = new byte[32];
        return start[..file.ReadAtLeast(start, start.Length, throwOnEndOfStream: false)];
    }

    // The top of a file is read more than once, which a pipe does not allow.
    private static string? CopyIfPipe(string path)
    {
        using FileStream source = SharedFile.Open(path);
        if (source.CanSeek)
        {
            return null;
        }

        using FileStream copy = File.OpenWrite(Path.GetTempFileName());
        source.CopyTo(copy);
        return copy.Name;
    }

    private static Layout ChooseSeparator(Reading[] readings, string[] wanted)
    {
        Layout? best = null;
        foreach (Layout layout in readings.Select(reading => new Layout(reading, wanted)))
        {
            best = best is null || (layout.Matches, layout.Fit).CompareTo((best.Matches, best.Fit)) > 0 ? layout : best;
            if (best.Matches >= Math.Max(2, wanted.Length) && best.Fit > 0.5)
            {
                break;
            }
        }

        return best!;
    }

    private static Layout ChooseSheet(Reading[] sheets, string name, IReadOnlyCollection<string> wanted, string? chosen)
    {
        string[] names = Array.ConvertAll(sheets, sheet => sheet.Sheet!);
        if (chosen is not null)
        {
            return Names.Find(names, chosen) is >= 0 and var index
                ? new Layout(sheets[index], wanted)
                : throw new InvalidInputException($"{name} has no sheet '{chosen}'. {Names.Suggest(names, chosen)}");
        }

        Layout[] layouts =
        [
            .. sheets
                .Select(sheet => new Layout(sheet, wanted))
                .Where(layout => sheets.Length == 1 || layout.Header.Count > 0),
        ];
        Layout[] best = Array.FindAll(layouts, layout => layout.Matches == layouts.Max(other => other.Matches));
        if (best is [var only])
        {
            return only;
        }

        if (best is [{ Matches: > 0 }, ..])
        {
            string tied = Names.Quote(best.Select(layout => layout.Reading.Sheet!));
            throw new InvalidInputException(
                $"In {name}, the sheets {tied} match the columns equally well. Choose one with {Option.Sheet}."
            );
        }

        throw new InvalidInputException(
            $"No sheet of {name} has the columns {Names.Quote(wanted.Take(5))}. "
                + $"Check their names, or choose among {Names.Quote(names)} with {Option.Sheet}."
        );
    }
}
