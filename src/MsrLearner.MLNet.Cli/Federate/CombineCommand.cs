using System.CommandLine;
using Microsoft.ML;
using MsrLearner.MLNet.Federation;
using MsrLearner.MLNet.Reports;

namespace MsrLearner.MLNet.Cli;

/// <summary>Runs <c>federate combine</c>.</summary>
internal static class CombineCommand
{
    private const int NeedsMoreAnswers = 3;

    public static Command Create(Terminal terminal, CancellationToken cancellation)
    {
        var exchange = new ExchangeArguments();
        Option<string> output = TableArguments.Text(
            "--out",
            "FOLDER",
            "Where to write the model, report and summary",
            required: true
        );
        Option<string[]> without = TableArguments.List("--without", "Sites to go on without");
        var command = new Command(
            "combine",
            "As the coordinator, read the answers, and open the next round or write the model."
        );
        Array.ForEach<Option>([.. exchange.Options, output, exchange.Wait, without], command.Add);
        command.SetAction(parsed =>
        {
            var results = new ResultFiles(parsed.GetRequiredValue(output), inputs: []);
            PartyKey? key = exchange.Key(parsed);
            HashSet<string> said = [];
            async Task<CoordinatorStatus> Step(IExchange place)
            {
                CoordinatorStatus now = await new FederationCoordinator(place) { Key = key }.StepAsync(
                    TableArguments.Split(parsed.GetValue(without)) ?? [],
                    cancellation
                );
                terminal.Warn(now.Notices.Where(said.Add));
                string line =
                    $"Round {now.Round} of {FederatedAnalysis.Rounds} waits for {string.Join(", ", now.Awaited)}.";
                if (now.Fit is null && said.Add(line))
                {
                    terminal.Say(line);
                }

                return now;
            }

            CoordinatorStatus status = exchange.Run<CoordinatorStatus>(
                parsed,
                site: null,
                place => () => Step(place),
                now => now.Fit is not null,
                terminal,
                cancellation
            );
            if (status.Fit is not { } fit)
            {
                return NeedsMoreAnswers;
            }

            var report = EffectReport.WithoutRows(
                fit.Model,
                new ReportOptions
                {
                    RowsDropped = fit.RowsDropped,
                    Event = status.Plan.Event,
                    OptionWords = Flags.Of,
                }
            );
            results.Write(
                report,
                stream => new MLContext().Model.Save(fit.Model, fit.InputSchema, stream),
                terminal,
                threads: null,
                cancellation
            );
            return 0;
        });
        return command;
    }
}
