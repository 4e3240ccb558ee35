using System.CommandLine;
using MsrLearner.MLNet.Federation;
using MsrLearner.MLNet.Tables;

namespace MsrLearner.MLNet.Cli;

/// <summary>Runs <c>federate plan</c>.</summary>
internal static class PlanCommand
{
    public static Command Create(Terminal terminal, CancellationToken cancellation)
    {
        var (table, exchange) = (new TableArguments(), new ExchangeArguments());
        Option<string[]> sites = TableArguments.List("--sites", "The sites' names"),
            modifiers = TableArguments.List(
                "--modifiers",
                "The covariates that the effect may depend on [default: all]"
            );
        Option<string> effect = TableArguments.Choice(
            "--effect",
            "The shape of the effect; auto lets it bend if every site is large enough [default: auto]",
            ["auto", "linear"]
        );
        var cell = new Option<int>("--smallest-cell")
        {
            Description = "The fewest people behind anything released; 5 or more",
            HelpName = "N",
            DefaultValueFactory = _ => FederatedAnalysis.LeastCell,
        };
        var command = new Command("plan", "As the coordinator, say who takes part and what they fit.") { sites };
        table.AddPlannedTo(command);
        Array.ForEach<Option>([modifiers, effect, cell, .. exchange.Options], command.Add);
        command.SetAction(parsed =>
        {
            StudyTableOptions options = table.Options(parsed);
            options.Validate();
            var plan = new FederationPlan
            {
                Sites = TableArguments.Split(parsed.GetValue(sites))
                    ?? throw new InvalidInputException("A plan needs --sites."),
                Categorical = options.Categorical ?? [],
                Event = options.Event,
                Competing = options.Competing,
                Analysis = new FederatedAnalysis
                {
                    Columns = ColumnsOf(options),
                    Covariates = options.Features
                        ?? throw new InvalidInputException(
                            "A plan needs --features, since the coordinator cannot see the files."
                        ),
                    Modifiers = TableArguments.Split(parsed.GetValue(modifiers)),
                    MayBend = parsed.GetValue(effect) != "linear",
                    SmallestCell = parsed.GetValue(cell),
                },
            };
            async Task<bool> Start(IExchange place)
            {
                await new FederationCoordinator(place).StartAsync(plan, cancellation);
                return true;
            }

            exchange.Run<bool>(parsed, site: null, place => () => Start(place), _ => true, terminal, cancellation);
            terminal.Say($"The plan is open. {plan}");
        });
        return command;
    }

    private static CausalColumns ColumnsOf(StudyTableOptions options) =>
        new()
        {
            Label = options.Outcome,
            Treatment = options.Treatment,
            TreatedValue = options.TreatedValue,
            Cluster = options.Cluster,
            TimeToEvent = options.Time is null
                ? null
                : new TimeToEvent
                {
                    Time = options.Time,
                    Horizon = options.Horizon,

                    // Each site's reader gives a competing event this code.
                    Competing = options.Competing is null ? null : 2,
                    Measure = options.Measure ?? SurvivalMeasure.Risk,
                },
        };
}
