using System.CommandLine;
using System.Text;
using Microsoft.ML;
using MsrLearner.MLNet.Tables;

namespace MsrLearner.MLNet.Cli;

/// <summary>Runs <c>predict</c>, one row at a time.</summary>
internal static class PredictCommand
{
    public static Command Create(Terminal terminal, CancellationToken cancellation)
    {
        var model = new Argument<string>("MODEL") { Description = "A model.zip from fit" };
        var data = new Argument<string>("DATA") { Description = "People to score; only their covariates are needed" };
        var output = new Option<string>("--out") { Description = "The CSV to write [default: standard output]", HelpName = "FILE" };
        var reading = new ReadArguments();
        var command = new Command("predict", "Write each person's effect, with its interval, as CSV.") { model, data, output };
        Array.ForEach(reading.Options, command.Add);
        command.SetAction(parsed => Run(parsed.GetRequiredValue(model), parsed.GetRequiredValue(data), parsed.GetValue(output), reading.From(parsed), terminal, cancellation));
        return command;
    }

    private static void Run(string modelPath, string dataPath, string? outputPath, ReadOptions reading, Terminal terminal, CancellationToken cancellation)
    {
        using var people = PeopleTable.Open(dataPath, Load(new MLContext(), modelPath), reading);
        if (outputPath is null)
        {
            people.WriteEffects(terminal.Output, cancellation);
        }
        else
        {
            StagedFiles.CheckDestination(outputPath, [modelPath, dataPath]);
            using var files = new StagedFiles();
            files.Write(outputPath, stream =>
            {
                using var writer = new StreamWriter(stream, new UTF8Encoding(false), 1 << 16);
                people.WriteEffects(writer, cancellation);
            });
            files.Commit();
        }

        terminal.Warn(people.Warnings);
    }

    private static ITransformer Load(MLContext ml, string path)
    {
        if (!File.Exists(path))
        {
            throw new InvalidInputException(Directory.Exists(path) ? $"'{path}' is a folder. Name the model.zip in it." : $"There is no model file '{path}'.");
        }

        using FileStream file = File.OpenRead(path);
        try
        {
            return ml.Causal().Load(file, out _);
        }
        catch (InvalidDataException error)
        {
            throw new InvalidInputException($"{path}: {error.Message}", error);
        }
    }
}
