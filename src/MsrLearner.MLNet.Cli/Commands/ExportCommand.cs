using System.CommandLine;
using Microsoft.ML;
using MsrLearner.MLNet.Onnx;

namespace MsrLearner.MLNet.Cli;

/// <summary>Writes a model in a form that other languages can score.</summary>
internal static class ExportCommand
{
    public static Command Create(Terminal terminal)
    {
        (Argument<string> model, Option<string> onnx) = (
            ModelArgument.Create(),
            TableArguments.Text("--onnx", "FILE", "The ONNX file to write", required: true)
        );
        var command = new Command("export", "Write a model as ONNX, for Python, R or Java.") { model, onnx };
        command.SetAction(parsed =>
        {
            (string from, string to) = (parsed.GetRequiredValue(model), parsed.GetRequiredValue(onnx));
            ITransformer pipeline = ModelArgument.Load(from);
            StagedFiles.CheckDestination(to, [from]);
            using var files = new StagedFiles();
            files.Write(to, stream => OnnxExport.Save(pipeline, stream));
            files.Commit();
            terminal.Say($"Wrote {to}");
        });
        return command;
    }
}
