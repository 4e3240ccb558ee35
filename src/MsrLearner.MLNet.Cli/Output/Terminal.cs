using Spectre.Console;

namespace MsrLearner.MLNet.Cli;

/// <summary>Results go to Output, and everything else to Error. A redirected stream gets plain lines.</summary>
internal sealed record Terminal(TextWriter Output, TextWriter Error, bool IsOutputInteractive = false, bool IsErrorInteractive = false)
{
    /// <summary>Text from a file must not move the cursor or start a line of its own.</summary>
    public static string Printable(string text) => string.Concat(text.Select(letter => char.IsControl(letter) || letter is '\uFFFE' or '\uFFFF' ? ' ' : letter));

    public void Say(string message) => Error.WriteLine(Printable(message));

    public void Warn(string message) => Say($"warning: {message}");

    public void Print(string line) => Output.WriteLine(Printable(line));

    public void PrintTable(string[][] rows)
    {
        rows = Array.ConvertAll(rows, row => Array.ConvertAll(row, Printable));
        if (IsOutputInteractive)
        {
            DrawTable(rows);
            return;
        }

        int[] widths = [.. rows[0].Select((_, j) => rows.Max(row => row[j].Length))];
        Array.ForEach(rows, row => Output.WriteLine(string.Join("  ", row.Select((cell, j) => j == 0 ? cell.PadRight(widths[j]) : cell.PadLeft(widths[j])))));
    }

    public T WithProgress<T>(Func<IProgress<FitProgress>, T> work) => IsErrorInteractive ? WithBar(work) : work(new Listener(step => Say($"{step.Fraction,4:0%} {step.Step}")));

    private void DrawTable(string[][] rows)
    {
        Table table = new Table().Border(TableBorder.Simple);
        table.AddColumns([.. rows[0].Select((title, j) => new TableColumn(new Text(title)) { Alignment = j == 0 ? Justify.Left : Justify.Right })]);
        Array.ForEach(rows[1..], row => table.AddRow(row.Select(cell => new Text(cell))));
        Output.Flush();
        AnsiConsole.Write(table);
    }

    private T WithBar<T>(Func<IProgress<FitProgress>, T> work) =>
        AnsiConsole.Create(new AnsiConsoleSettings { Out = new AnsiConsoleOutput(Error) }).Progress().AutoClear(true).Start(context =>
        {
            ProgressTask bar = context.AddTask("Reading", maxValue: 1);
            return work(new Listener(step => (bar.Description, bar.Value) = (step.Step, step.Fraction)));
        });

    private sealed class Listener(Action<FitProgress> show) : IProgress<FitProgress>
    {
        public void Report(FitProgress value) => show(value);
    }
}
