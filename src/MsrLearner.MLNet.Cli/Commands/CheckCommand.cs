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
        (CovariateTransformer featurizer, IDataView data) = Featurization.Of(ml, table);
        string[] findings =
        [
            .. ml.Causal().Check(data, table.Columns).Concat(table.Findings).Select(finding => $"{finding}"),
        ];
        terminal.Warn(
            featurizer.Encoding.Warnings.Select(warning => warning.Message).Concat(table.Warnings).Except(findings)
        );
        Array.ForEach(findings, terminal.Print);
        terminal.Print(
            $"Checked {table.Rows} rows: {(findings.Length == 0 ? "no findings" : findings.Length == 1 ? "1 finding" : $"{findings.Length} findings")}."
        );
    }
}
