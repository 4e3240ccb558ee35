using System.CommandLine;
using MsrLearner.MLNet.Federation;

namespace MsrLearner.MLNet.Cli;

/// <summary>Runs <c>federate site</c>.</summary>
internal sealed class SiteCommand(Terminal terminal, CancellationToken cancellation)
{
    private readonly ExchangeArguments _exchange = new();
    private readonly ReadArguments _reading = new();
    private readonly Argument<string> _data = new("DATA") { Description = "This site's file" };
    private readonly Option<string> _name = TableArguments.Text(
        "--name",
        "SITE",
        "This site's name in the plan",
        required: true
    );
    private readonly Option<string> _coordinator = TableArguments.Text(
        "--coordinator",
        "FILE",
        "The coordinator's public key, in a signed run"
    );
    private readonly Option<bool> _yes = new("--yes") { Description = "Approve what will leave, without being asked" };
    private readonly Option<bool> _startAgain = new("--start-again")
    {
        Description = "Answer round 1 anew, for a corrected file or a changed plan",
    };
    private readonly Option<int> _cell = new("--smallest-cell")
    {
        Description = "This site's own limit, if higher than the plan's",
        HelpName = "N",
    };
    private readonly Option<string> _share = TableArguments.Text(
        "--propensity",
        "SHARE",
        "The known share allocated to treatment here"
    );
    private readonly Option<string> _learners = TableArguments.Choice(
        "--learners",
        "The nuisance models [default: auto]",
        FitArguments.Learners.Keys
    );
    private readonly Option<string[]> _censored = TableArguments.Censored();

    public Command Command()
    {
        var command = new Command("site", "As a site, answer the open round, after seeing what will leave.") { _data };
        Option[] options =
        [
            _name,
            .. _exchange.Options,
            _coordinator,
            _yes,
            _exchange.Wait,
            _startAgain,
            _cell,
            _learners,
            _share,
            _censored,
            .. _reading.Options,
        ];
        Array.ForEach(options, command.Add);
        command.SetAction(Run);
        return command;
    }

    private static string PrivateFolder(string path, string site, string? exchange)
    {
        string folder = File.Exists(path)
            ? Path.GetDirectoryName(Path.GetFullPath(path))!
            : throw new InvalidInputException($"There is no file '{path}'.");
        string? within = exchange is null ? null : Path.GetRelativePath(exchange, folder);
        return within is null || within.Split(Path.DirectorySeparatorChar)[0] == ".." || Path.IsPathRooted(within)
            ? $"{Path.GetFullPath(path)}.{Uri.EscapeDataString(site)}.federation"
            : throw new InvalidInputException(
                $"'{path}' lies inside the exchange, which others can read. Move it out."
            );
    }

    private static string Closing(SiteStatus status, string record) =>
        status switch
        {
            SiteStatus.NoPlan => throw new InvalidInputException(
                "The exchange holds no plan. Check its name, or ask the coordinator."
            ),
            SiteStatus.Declined => throw new InvalidInputException(
                "The answer was not approved, so nothing was sent. Type yes when asked, or give --yes."
            ),
            SiteStatus.LeftOut => "The coordinator has gone on without this site. Nothing more is sent.",
            SiteStatus.Waiting => $"This round is answered; run this again for the next. The log is in {record}",
            _ => $"Every round is answered. The log is in {record}",
        };

    private void Run(ParseResult parsed)
    {
        SiteFile file = FileOf(parsed);
        string record = PrivateFolder(file.Path, file.Site, _exchange.Folder(parsed));
        HashSet<string> said = [];
        async Task<SiteStatus> Step(FederationSite party)
        {
            SiteStatus now = await party.StepAsync(
                disclosure => Approves(disclosure, parsed.GetValue(_yes)),
                cancellation
            );
            terminal.Warn(party.Notices.Where(said.Add));
            return now;
        }

        Func<Task<SiteStatus>> Prepare(IExchange place)
        {
            var party = new FederationSite(place, file.Site, record, plan => file.Read(plan, terminal))
            {
                Key = _exchange.Key(parsed),
                CoordinatorKey = KeyFiles.Public(parsed.GetValue(_coordinator)),
                StartAgain = parsed.GetValue(_startAgain),
            };
            return () => Step(party);
        }

        try
        {
            SiteStatus status = _exchange.Run(
                parsed,
                file.Site,
                Prepare,
                now => now > SiteStatus.Waiting,
                terminal,
                cancellation
            );
            terminal.Say(Closing(status, record));
        }
        catch (InvalidInputException refusal)
        {
            throw new InvalidInputException(refusal.Notice.ToString(Flags.AtSite), refusal);
        }
    }

    private SiteFile FileOf(ParseResult parsed)
    {
        string site = parsed.GetRequiredValue(_name);
        var options = new CrossFitOptions
        {
            Learners = FitArguments.Learners[parsed.GetValue(_learners) ?? "auto"],
            KnownPropensities = TableArguments.Real(parsed, _share) is { } known
                ? new Dictionary<string, double> { [site] = known }
                : null,
            CancellationToken = cancellation,
        };
        return new SiteFile(parsed.GetRequiredValue(_data), site, _reading.From(parsed), options)
        {
            Censored = TableArguments.Split(parsed.GetValue(_censored)),
            SmallestCell = parsed.GetValue(_cell),
        };
    }

    private bool Approves(Disclosure disclosure, bool isApproved)
    {
        terminal.Warn(disclosure.LocalNotices.Select(notice => notice.ToString(Flags.AtSite)));
        string[] lines =
        [
            $"The plan: {disclosure.Plan}",
            $"In round {disclosure.Round} of {FederatedAnalysis.Rounds}, this will leave the site:",
            .. disclosure.Contents.Select(line => $"  {line}"),
            .. isApproved ? [] : new[] { $"The whole message is in {disclosure.Path}", "Send it? Type yes or no." },
        ];
        Array.ForEach(lines, terminal.Print);
        terminal.Output.Flush();
        return isApproved || Reply()?.Trim().ToUpperInvariant() is "YES" or "Y";
    }

    // On another thread, so that Ctrl-C ends the wait.
    private string? Reply() =>
        Task.Run(terminal.Input.ReadLine, cancellation).WaitAsync(cancellation).GetAwaiter().GetResult();
}
