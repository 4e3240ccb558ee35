using System.CommandLine;
using Microsoft.ML;
using MsrLearner.MLNet.Federation;
using MsrLearner.MLNet.Tables;

namespace MsrLearner.MLNet.Cli;

/// <summary>Runs <c>federate site</c>.</summary>
internal static class SiteCommand
{
    public static Command Create(Terminal terminal, CancellationToken cancellation)
    {
        var (exchange, reading) = (new ExchangeArguments(), new ReadArguments());
        var data = new Argument<string>("DATA") { Description = "This site's file" };
        var yes = new Option<bool>("--yes") { Description = "Approve what will leave, without being asked" };
        var cell = new Option<int>("--smallest-cell")
        {
            Description = "This site's own limit, if higher than the plan's",
            HelpName = "N",
        };
        Option<string> name = TableArguments.Text("--name", "SITE", "This site's name in the plan", required: true);
        Option<string> share = TableArguments.Text(
            "--propensity",
            "SHARE",
            "The known share allocated to treatment here"
        );
        Option<string> learners = TableArguments.Choice(
            "--learners",
            "The nuisance models [default: auto]",
            FitArguments.Learners.Keys
        );
        Option<string[]> censored = TableArguments.Censored();
        var command = new Command("site", "As a site, answer the open round, after seeing what will leave.") { data };
        Array.ForEach<Option>(
            [name, .. exchange.Options, yes, exchange.Wait, cell, learners, share, censored, .. reading.Options],
            command.Add
        );
        command.SetAction(parsed =>
        {
            (string path, string site) = (parsed.GetRequiredValue(data), parsed.GetRequiredValue(name));
            string record = PrivateFolder(path, site, exchange.Folder(parsed));
            var options = new CrossFitOptions
            {
                Learners = FitArguments.Learners[parsed.GetValue(learners) ?? "auto"],
                KnownPropensities = TableArguments.Real(parsed, share) is { } known
                    ? new Dictionary<string, double> { [site] = known }
                    : null,
                CancellationToken = cancellation,
            };
            Func<Task<SiteStatus>> Prepare(IExchange place)
            {
                var party = new FederationSite(place, site, record, plan =>
                    Read(
                        path,
                        site,
                        plan,
                        AtSite(reading.From(parsed), site),
                        TableArguments.Split(parsed.GetValue(censored)),
                        options,
                        parsed.GetValue(cell),
                        terminal
                    )
                );
                return () =>
                    party.StepAsync(
                        disclosure => Approves(disclosure, parsed.GetValue(yes), terminal, cancellation),
                        cancellation
                    );
            }

            terminal.Say(
                exchange.Run(
                    parsed,
                    site,
                    Prepare,
                    status => status > SiteStatus.Waiting,
                    terminal,
                    cancellation
                ) switch
                {
                    SiteStatus.NoPlan => throw new InvalidInputException(
                        "The exchange holds no plan. Check its name, or ask the coordinator."
                    ),
                    SiteStatus.Declined => throw new InvalidInputException(
                        "The answer was not approved, so nothing was sent. Type yes when asked, or give --yes."
                    ),
                    SiteStatus.LeftOut => "The coordinator has gone on without this site. Nothing more is sent.",
                    SiteStatus.Waiting =>
                        $"This round is answered; run this again for the next. The log is in {record}",
                    _ => $"Every round is answered. The log is in {record}",
                }
            );
        });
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

    // The file is the site's one study, whatever it is called, and the coordinator's cures name that study.
    private static ReadOptions AtSite(ReadOptions reading, string site)
    {
        Recoding Own(Recoding recoding) =>
            site.Equals(recoding.Study, StringComparison.OrdinalIgnoreCase) ? recoding with { Study = null } : recoding;

        return reading with
        {
            Recode = [.. reading.Recode.Select(Own)],
        };
    }

    private static FederatedSite Read(
        string path,
        string site,
        FederationPlan plan,
        ReadOptions reading,
        string[]? censored,
        CrossFitOptions options,
        int cell,
        Terminal terminal
    )
    {
        (FederatedAnalysis analysis, CausalColumns planned) = (plan.Analysis, plan.Analysis.Columns);
        var table = StudyTable.Read(
            [path],
            new StudyTableOptions
            {
                Treatment = planned.Treatment,
                Outcome = planned.Label,
                Features = analysis.Covariates,
                Categorical = plan.Categorical,
                TreatedValue = planned.TreatedValue,
                Cluster = planned.Cluster,
                Event = plan.Event,
                Time = planned.TimeToEvent?.Time,
                Horizon = planned.TimeToEvent?.Horizon,
                Measure = planned.TimeToEvent?.Measure,
                Competing = plan.Competing,
                Censored = censored,
                Reading = reading,
            },
            options.CancellationToken
        );

        // A site is one study by design, so the warning that none was named does not apply.
        static bool IsOnStudy(Notice notice) =>
            notice.Options.Any(option => option.Name == nameof(StudyTableOptions.Study));
        terminal.Warn(table.Notices.Where(notice => !IsOnStudy(notice)));

        // The file may spell a column, or the treated arm, in its own way.
        CausalColumns own = table.Columns;
        (string? Planned, string? Own)[] names =
        [
            (planned.Label, own.Label),
            (planned.Treatment, own.Treatment),
            (planned.Cluster, own.Cluster),
            (planned.TimeToEvent?.Time, own.TimeToEvent?.Time),
            .. analysis.Covariates.Select(covariate =>
                ((string?)covariate, (string?)table.FindColumn(covariate, nameof(StudyTableOptions.Features)))
            ),
        ];
        IDataView rows = names
            .Where(name => name.Planned != name.Own)
            .Aggregate(table.Data, (view, name) =>
                new MLContext().Transforms.CopyColumns(name.Planned, name.Own).Fit(view).Transform(view)
            );
        planned = planned with
        {
            TreatedValue = own.TreatedValue,
            TimeToEvent = planned.TimeToEvent is { } time ? time with { Competing = own.TimeToEvent!.Competing } : null,
        };
        return new FederatedSite(site, rows, analysis with { Columns = planned }, options with { Columns = own })
        {
            SmallestCell = cell,
            RowsDropped = table.RowsDropped,
            Findings = table.Findings,
        };
    }

    private static bool Approves(
        Disclosure disclosure,
        bool isApproved,
        Terminal terminal,
        CancellationToken cancellation
    )
    {
        terminal.Warn(disclosure.LocalNotices);
        string[] lines =
        [
            $"The plan: {disclosure.Plan}",
            $"In round {disclosure.Round} of {FederatedAnalysis.Rounds}, this will leave the site:",
            .. disclosure.Contents.Select(line => $"  {line}"),
            .. isApproved ? [] : new[] { $"The whole message is in {disclosure.Path}", "Send it? Type yes or no." },
        ];
        Array.ForEach(lines, terminal.Print);
        terminal.Output.Flush();
        return isApproved
            || Task.Run(terminal.Input.ReadLine, cancellation)
                .WaitAsync(cancellation)
                .GetAwaiter()
                .GetResult()
                ?.Trim()
                .ToUpperInvariant()
                is "YES"
                    or "Y";
    }
}
