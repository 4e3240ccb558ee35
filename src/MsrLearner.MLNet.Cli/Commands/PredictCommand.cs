using System.CommandLine;
using System.Text;
using MsrLearner.MLNet.Cli.Commands;
using MsrLearner.MLNet.Tables;

namespace MsrLearner.MLNet.Cli;

/// <summary>Runs <c>predict</c>.</summary>
internal static class PredictCommand
{
    public static Command Create(Terminal terminal, CancellationToken cancellation)
    {
        Argument<string> model = ModelArgument.Create();
        var data = new Argument<string>("DATA") { Description = "People to score; only their covariates are needed" };
        var output = new Option<string>("--out")
        {
            Description = "The CSV to write [default: standard output]",
            HelpName = "FILE",
        };
        var sites = new SiteArguments();
        var reading = new ReadArguments();
        var threads = new ThreadsArgument();
        var command = new Command("predict", "Write each person's effect, with its interval, as CSV.")
        {
            model,
            data,
            output,
        };
        sites.AddTo(command);
        Array.ForEach(reading.Options, command.Add);
        command.Add(threads.Option);
        command.SetAction(parsed =>
            Run(
                parsed.GetRequiredValue(model),
                parsed.GetRequiredValue(data),
                parsed.GetValue(output),
                sites.From(parsed),
                reading.From(parsed),
                threads.From(parsed),
                terminal,
                cancellation
            )
        );
        return command;
    }

    private static void Run(
        string modelPath,
        string dataPath,
        string? outputPath,
        SiteChoice sites,
        ReadOptions reading,
        int? threads,
        Terminal terminal,
        CancellationToken cancellation
    )
    {
        Rehearsal.StartOnce(Rehearsal.OfScoring, threads);
        using var people = PeopleTable.OpenAtSites(dataPath, ModelArgument.Load(modelPath), sites, reading, threads);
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

        terminal.Warn(people.Notices);
    }
}
