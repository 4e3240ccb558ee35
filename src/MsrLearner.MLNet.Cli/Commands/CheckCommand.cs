using System.CommandLine;
using Microsoft.ML;
using MsrLearner.MLNet.Tables;

namespace MsrLearner.MLNet.Cli;

/// <summary>Runs <c>check</c>.</summary>
internal static class CheckCommand
{
    public static Command Create(Terminal terminal, CancellationToken cancellation)
    {
        var arguments = new TableArguments();
        var command = new Command("check", "Look for mistakes in the data, without fitting.");
        arguments.AddTo(command);
        command.SetAction(parsed =>
            Run(StudyTable.Read(arguments.Files(parsed), arguments.Options(parsed), cancellation), terminal)
        );
        return command;
    }

    private static void Run(StudyTable table, Terminal terminal)
    {
        var ml = new MLContext(0);
        (CovariateTransformer featurizer, IDataView data) = Featurization.Of(ml, table, table.Data);
        terminal.Warn(featurizer.Encoding.Warnings.Select(warning => warning.AsNotice()).Concat(table.Notices));

        DataFinding[] findings = [.. ml.Causal().Check(data, table.Columns), .. table.Findings];
        foreach (DataFinding finding in findings)
        {
            terminal.Print(finding.AsNotice().ToString(Flags.Of));
        }

        string count = findings.Length switch
        {
            0 => "no findings",
            1 => "1 finding",
            int many => $"{many} findings",
        };
        terminal.Print($"Checked {table.Rows} rows: {count}.");
    }
}
