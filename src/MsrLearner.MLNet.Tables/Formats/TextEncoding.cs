using System.Text;
using MsrLearner.MLNet.Tables.Cells;

namespace MsrLearner.MLNet.Tables.Formats;

/// <summary>A text file's encoding, and any doubt about it.</summary>
internal sealed record TextEncoding(Encoding Encoding, Notice? Doubt = null)
{
    private const string Examples = "such as gbk, shift_jis, euc-kr or windows-1251";

    public static TextEncoding Of(string path, string name, string? given)
    {
        using FileStream file = SharedFile.Open(path);
        var bytes = new byte[2000];
        int read = file.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false);
        if (bytes is [0xFF, 0xFE, ..] or [0xFE, 0xFF, ..] or [0, 0, 0xFE, 0xFF, ..])
        {
            // The reader follows the byte-order mark.
            return new(Encoding.Unicode);
        }

        bool isMarkedUtf8 = bytes is [0xEF, 0xBB, 0xBF, ..];
        if (given is not null && !isMarkedUtf8)
        {
            return Given(path, name, given);
        }

        int[] zeros =
        [
            .. Enumerable
                .Range(0, 2)
                .Select(parity => Enumerable.Range(0, read / 2).Count(i => bytes[2 * i + parity] == 0)),
        ];
        if (zeros.Max() > 0)
        {
            return zeros.Max() < read / 4 || zeros.Min() > zeros.Max() / 10
                ? throw HasNul(name, bytes.AsSpan(0, read))
                : new(zeros[1] > zeros[0] ? Encoding.Unicode : Encoding.BigEndianUnicode);
        }

        return Utf8OrWindows(path, name, isMarkedUtf8);
    }

    private static InvalidInputException HasNul(string name, ReadOnlySpan<byte> start)
    {
        const int MostInText = 3;
        int controls = start.ToArray().Count(letter => letter < ' ' && !char.IsWhiteSpace((char)letter));
        return new(
            controls <= MostInText && start.Contains((byte)'\n')
                ? $"{name}, line {1 + start[..start.IndexOf((byte)0)].Count((byte)'\n')}: there is a NUL byte in the "
                    + $"text, which can mean that the file is damaged. Check the line, and remove it."
                : $"{name} has NUL bytes, and is neither text nor an Excel, Stata, SPSS, SAS transport or Parquet "
                    + $"file. Save it as one of those."
        );
    }

    public static Encoding Named(string given)
    {
        try
        {
            // Python and R call code pages cp932 and the like.
            int page = int.TryParse(
                given.StartsWith("cp", StringComparison.OrdinalIgnoreCase) ? given[2..] : given,
                out int number
            )
                ? number
                : Encoding.GetEncoding(given).CodePage;
            return Encoding.GetEncoding(
                page,
                EncoderFallback.ExceptionFallback,
                new DecoderReplacementFallback("\uFFFD")
            );
        }
        catch (Exception error) when (error is ArgumentException or NotSupportedException)
        {
            throw new InvalidInputException(
                $"{Option.Encoding} is '{given}', which is not known. Give a name {Examples}.",
                error
            );
        }
    }

    private static TextEncoding Given(string path, string name, string given) =>
        Scan(path, Named(given)) is { Invalid: > 0 } scan
            ? throw new InvalidInputException(
                $"{name}, line {scan.FirstBadLine}: this is not {given} text. Check {Option.Encoding}."
            )
            : new(Named(given));

    // Windows-1252 text is almost never valid UTF-8 beyond ASCII, and seldom has three such letters side by side.
    private static TextEncoding Utf8OrWindows(string path, string name, bool isMarkedUtf8)
    {
        Letters utf8 = Scan(path, new UTF8Encoding(encoderShouldEmitUTF8Identifier: false));
        if (utf8.Invalid == 0)
        {
            return new(Encoding.UTF8);
        }

        if (10 * utf8.Valid >= utf8.Invalid || isMarkedUtf8)
        {
            Notice damaged =
                $"{name}, line {utf8.FirstBadLine}: the file is UTF-8, but has a damaged character here or text in "
                + $"another encoding. Correct it, and save the file as UTF-8, "
                + $"or name its encoding with {Option.Encoding}.";
            Notice foreign =
                $"{name}, line {utf8.FirstBadLine}: the text here is in another encoding than UTF-8 or Windows-1252. "
                + $"Name it with {Option.Encoding}, {Examples}.";
            bool isMostlyUtf8 = utf8.Valid > 3 * utf8.Invalid || isMarkedUtf8;
            throw new InvalidInputException(isMostlyUtf8 ? damaged : foreign);
        }

        Encoding windows = Encoding.GetEncoding(1252);
        Letters western = Scan(path, windows);
        Notice doubt =
            $"{name} was read as Windows-1252, but its text looks like another encoding "
            + $"(line {utf8.FirstBadLine}). If names come out garbled, name it with {Option.Encoding}, {Examples}.";
        return new(windows, 3 * western.InRuns <= western.Valid ? null : doubt);
    }

    private static Letters Scan(string path, Encoding encoding)
    {
        using var text = new StreamReader(
            SharedFile.Open(path),
            encoding,
            detectEncodingFromByteOrderMarks: false,
            1 << 16
        );
        var letters = new char[1 << 16];
        long valid = 0,
            invalid = 0,
            inRuns = 0,
            line = 1;
        for (int read; (read = text.Read(letters)) > 0; )
        {
            ReadOnlySpan<char> part = letters.AsSpan(0, read);
            line += invalid > 0 ? 0 : (part.IndexOf('\uFFFD') is >= 0 and var first ? part[..first] : part).Count('\n');
            int run = 0;
            foreach (char letter in Ascii.IsValid(part) ? [] : part)
            {
                run = letter > '\u007F' ? run + 1 : 0;
                invalid += letter == '\uFFFD' ? 1 : 0;
                valid += run > 0 && letter != '\uFFFD' ? 1 : 0;
                inRuns +=
                    run == 3 ? 3
                    : run > 3 ? 1
                    : 0;
            }
        }

        return new Letters(valid, invalid, inRuns, line);
    }

    /// <summary>
    /// Counts of the letters beyond ASCII: those that decode, those that do not, and those in runs of three or more.
    /// </summary>
    private sealed record Letters(long Valid, long Invalid, long InRuns, long FirstBadLine);
}
