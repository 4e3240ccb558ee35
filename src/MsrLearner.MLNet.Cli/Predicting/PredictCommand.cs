using System.CommandLine;
using System.Text;
using Microsoft.ML;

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
        var ml = new MLContext();
        ITransformer model = Load(ml, modelPath);
        CovariateEncoding encoding = ml.Causal().GetCovariates(model)
            ?? throw new InvalidInputException($"'{modelPath}' does not say which columns it reads. Fit it with msrlearner, or start its pipeline with FeaturizeCovariates.");
        using TableReader table = TableFile.Open(dataPath, [.. encoding.Covariates.Select(covariate => covariate.Name)], reading);
        var scorer = new RowScorer(model, encoding, table);
        IReadOnlyList<string> studies = ml.Causal().GetModel(model).Studies;
        if (outputPath is null)
        {
            Write(terminal.Output);
        }
        else
        {
            StagedFiles.CheckDestination(outputPath, [modelPath, dataPath]);
            using var files = new StagedFiles();
            files.Write(outputPath, stream =>
            {
                using var writer = new StreamWriter(stream, new UTF8Encoding(false), 1 << 16);
                Write(writer);
            });
            files.Commit();
        }

        foreach (string warning in table.Warnings.Concat(scorer.Warnings()))
        {
            terminal.Warn(warning);
        }

        void Write(TextWriter writer)
        {
            var csv = new EffectsCsv(writer, table, [.. scorer.NumberColumns], studies);
            while (table.Next())
            {
                cancellation.ThrowIfCancellationRequested();
                csv.WriteRow(scorer.Score());
            }

            writer.Flush();
        }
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
