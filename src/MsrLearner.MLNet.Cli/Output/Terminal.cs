using MsrLearner.MLNet.Reports;
using Spectre.Console;

namespace MsrLearner.MLNet.Cli;

/// <summary>Results go to Output, and everything else to Error. A redirected stream gets plain lines.</summary>
internal sealed record Terminal(
    TextWriter Output,
    TextWriter Error,
    bool IsOutputInteractive = false,
    bool IsErrorInteractive = false
)
{
    public TextReader Input { get; init; } = TextReader.Null;

    public void Say(string message) => Error.WriteLine(Printable(message));

    public void Print(string line) => Output.WriteLine(Printable(line));

    public void Warn(IEnumerable<Notice> notices) => Warn(notices.Select(notice => notice.ToString(Flags.Of)));

    public void Warn(IEnumerable<string> messages)
    {
        foreach (string message in messages)
        {
            Warn(message);
        }
    }

    public void Warn(string message) => Say($"warning: {message}");

    public void Print(ReportDigest digest)
    {
        if (IsOutputInteractive)
        {
            Output.WriteLine(string.Join(Output.NewLine, [.. digest.Heading, ""]));
            DrawTable(digest.Table);
            if (digest.Subgroups.Count > 0)
            {
                DrawTable(digest.Subgroups);
            }

            string?[] sentences = [digest.Outcomes, digest.CompetingEvent, digest.TypicalStudy, digest.InOverlap];
            foreach (string sentence in sentences.OfType<string>())
            {
                Output.WriteLine(sentence);
            }
        }

        Output.WriteLine(IsOutputInteractive ? digest.Conclusion : digest.ToString());
        Output.Flush();
    }

    public T WithProgress<T>(Func<IProgress<FitProgress>, T> work) =>
        IsErrorInteractive ? WithBar(work) : work(new Listener(step => Say($"{step.Fraction, 4:0%} {step.Step}")));

    // Text from a file must not move the cursor or start a line of its own.
    private static string Printable(string text) =>
        string.Concat(text.Select(letter => char.IsControl(letter) ? ' ' : letter));

    private void DrawTable(IReadOnlyList<IReadOnlyList<string>> rows)
    {
        Table table = new Table().Border(TableBorder.Simple);
        table.AddColumns([
            .. rows[0]
                .Select(
                    (title, j) => new TableColumn(new Text(title)) { Alignment = j == 0 ? Justify.Left : Justify.Right }
                ),
        ]);
        foreach (IReadOnlyList<string> row in rows.Skip(1))
        {
            table.AddRow(row.Select(cell => new Text(cell)));
        }

        Output.Flush();
        AnsiConsole.Write(table);
    }

    private T WithBar<T>(Func<IProgress<FitProgress>, T> work) =>
        AnsiConsole
            .Create(new AnsiConsoleSettings { Out = new AnsiConsoleOutput(Error) })
            .Progress()
            .AutoClear(true)
            .Start(context =>
            {
                ProgressTask bar = context.AddTask("Reading", maxValue: 1);
                return work(new Listener(step => (bar.Description, bar.Value) = (step.Step, step.Fraction)));
            });

    private sealed class Listener(Action<FitProgress> show) : IProgress<FitProgress>
    {
        public void Report(FitProgress value) => show(value);
    }
}
