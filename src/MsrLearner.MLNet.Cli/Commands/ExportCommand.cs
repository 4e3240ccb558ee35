using System.CommandLine;
using Microsoft.ML;
using MsrLearner.MLNet.Cli.Commands;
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
        var numeric = new Option<bool>("--numeric")
        {
            Description = "Take codes in place of text, as R's ONNX packages need",
        };
        var command = new Command("export", "Write a model as ONNX, for Python, R or Java.") { model, onnx, numeric };
        var sites = new SiteArguments();
        sites.AddTo(command);
        command.SetAction(parsed =>
        {
            (string from, string to) = (parsed.GetRequiredValue(model), parsed.GetRequiredValue(onnx));
            ITransformer pipeline = ModelArgument.Load(from);
            StagedFiles.CheckDestination(to, [from]);
            using var files = new StagedFiles();
            Action<ITransformer, Stream, SiteChoice> save = parsed.GetValue(numeric)
                ? OnnxExport.SaveNumeric
                : OnnxExport.Save;
            files.Write(to, stream => save(pipeline, stream, sites.From(parsed)));
            files.Commit();
            terminal.Say($"Wrote {to}");
        });
        return command;
    }
}
