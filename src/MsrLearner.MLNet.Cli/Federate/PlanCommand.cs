using System.CommandLine;
using MsrLearner.MLNet.Federation;
using MsrLearner.MLNet.Tables;

namespace MsrLearner.MLNet.Cli;

/// <summary>Runs <c>federate plan</c>.</summary>
internal sealed class PlanCommand(Terminal terminal, CancellationToken cancellation)
{
    private readonly TableArguments _table = new();
    private readonly ExchangeArguments _exchange = new();
    private readonly Option<string[]> _sites = TableArguments.List("--sites", "The sites' names");
    private readonly Option<string[]> _modifiers = TableArguments.List(
        "--modifiers",
        "The covariates that the effect may depend on [default: all]"
    );
    private readonly Option<string> _effect = TableArguments.Choice(
        "--effect",
        "The shape of the effect; auto lets it bend if every site is large enough [default: auto]",
        ["auto", "linear"]
    );
    private readonly Option<int> _cell = new("--smallest-cell")
    {
        Description = "The fewest people behind anything released; 5 or more",
        HelpName = "N",
        DefaultValueFactory = _ => FederatedAnalysis.LeastCell,
    };
    private readonly Option<string> _keys = TableArguments.Text(
        "--keys",
        "FOLDER",
        "With --key, signs the run: a folder with each site's public key, as SITE.pub"
    );
    private readonly Option<bool> _startAgain = new("--start-again")
    {
        Description = "Open round 1 in place of the run that the exchange holds",
    };
    private readonly Option<string> _server = TableArguments.Text(
        "--configure-server",
        "FOLDER",
        "Open nothing, but write a NATS server's configuration and passwords for this plan"
    );

    public Command Command()
    {
        var command = new Command("plan", "As the coordinator, say who takes part and what they fit.") { _sites };
        _table.AddPlannedTo(command);
        Array.ForEach<Option>(
            [_modifiers, _effect, _cell, .. _exchange.Options, _keys, _startAgain, _server],
            command.Add
        );
        command.SetAction(Run);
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

    private void Run(ParseResult parsed)
    {
        FederationPlan plan = PlanOf(parsed);
        if (parsed.GetValue(_server) is { } folder)
        {
            ConfigureServer(new NatsServerSetup(plan, _exchange.Address(parsed)), folder);
            return;
        }

        Func<Task<string>> Prepare(IExchange place) => () => Open(plan, place, parsed);
        terminal.Say(_exchange.Run(parsed, site: null, Prepare, _ => true, terminal, cancellation));
    }

    private FederationPlan PlanOf(ParseResult parsed)
    {
        StudyTableOptions options = _table.Options(parsed);
        options.Validate();
        string[] sites = TableArguments.Split(parsed.GetValue(_sites))
            ?? throw new InvalidInputException("A plan needs --sites.");
        Dictionary<string, PublicPartyKey> KeysIn(string folder) =>
            sites.Distinct().ToDictionary(site => site, site => KeyFiles.Public(KeyFiles.PathOf(folder, site, "pub"))!);

        return new FederationPlan
        {
            Sites = sites,
            Categorical = options.Categorical ?? [],
            Event = options.Event,
            Competing = options.Competing,
            Keys = parsed.GetValue(_keys) is { } keys ? KeysIn(keys) : null,
            Analysis = new FederatedAnalysis
            {
                Columns = ColumnsOf(options),
                Covariates = options.Features
                    ?? throw new InvalidInputException(
                        "A plan needs --features, since the coordinator cannot see the files."
                    ),
                Modifiers = TableArguments.Split(parsed.GetValue(_modifiers)),
                MayBend = parsed.GetValue(_effect) != "linear",
                SmallestCell = parsed.GetValue(_cell),
            },
        };
    }

    /// <returns>What happened, in words.</returns>
    private async Task<string> Open(FederationPlan plan, IExchange place, ParseResult parsed)
    {
        var coordinator = new FederationCoordinator(place) { Key = _exchange.Key(parsed) };
        int? earlier = await coordinator.OpenRoundAsync(cancellation);
        if (parsed.GetValue(_startAgain))
        {
            await coordinator.StartAgainAsync(plan, cancellation);
        }
        else
        {
            await coordinator.StartAsync(plan, cancellation);
            if (earlier is { } round)
            {
                return $"The exchange already holds this plan, at round {round}, and nothing was changed. "
                    + "To run it again from round 1, as after a site has corrected its file, add --start-again.";
            }
        }

        foreach ((string site, PublicPartyKey key) in plan.Keys?.AsEnumerable() ?? [])
        {
            terminal.Say($"The key of {site} has the fingerprint {key.Fingerprint}.");
        }

        return $"The plan is open. {plan}";
    }

    private void ConfigureServer(NatsServerSetup setup, string folder)
    {
        Dictionary<string, string> files = setup.Passwords.ToDictionary(
            party => KeyFiles.PathOf(folder, party.Key, "password"),
            party => party.Value
        );
        files[Path.Combine(folder, "nats-server.conf")] = setup.Configuration;
        KeyFiles.Write(folder, files);
        string certificate = setup.UsesTls ? "Put server.pem and server.key there. " : "";
        terminal.Say($"The server's configuration and each party's password are in {folder}. {certificate}");
        terminal.Say(
            "In that folder, run nats-server -c nats-server.conf. Then open the plan, without --configure-server."
        );
    }
}
