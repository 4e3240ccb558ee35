using MsrLearner.MLNet.Federation.Messages;
using MsrLearner.MLNet.Federation.Parties;

namespace MsrLearner.MLNet.Federation;

/// <summary>Where a federated fit stands after one step of its coordinator.</summary>
/// <param name="Plan">The plan.</param>
/// <param name="Round">The open round.</param>
/// <param name="Awaited">The sites that have yet to answer it.</param>
/// <param name="Notices">The messages that were set aside, and what the data check found once round 1 closed.</param>
public sealed record CoordinatorStatus(
    FederationPlan Plan,
    int Round,
    IReadOnlyList<string> Awaited,
    IReadOnlyList<string> Notices
)
{
    /// <summary>The result, once every round is answered.</summary>
    public FederatedFit? Fit { get; init; }
}

/// <summary>
/// Runs a federated fit. All that it knows is in the exchange, so it can be stopped at any point and started again.
/// </summary>
/// <param name="exchange">Where the messages are.</param>
public sealed class FederationCoordinator(IExchange exchange)
{
    /// <summary>The coordinator's own key, which a plan with <see cref="FederationPlan.Keys"/> needs.</summary>
    public PartyKey? Key { get; init; }

    /// <summary>The round that is open; null if the exchange holds no plan of this coordinator's.</summary>
    /// <param name="cancellation">Stops the attempt.</param>
    public async Task<int?> OpenRoundAsync(CancellationToken cancellation = default) =>
        (await Requests.Read(exchange, Key?.Public, [], cancellation))?.Open.Round;

    /// <summary>Opens round 1. If the exchange already holds this plan, nothing changes; another is an error.</summary>
    /// <param name="plan">The plan.</param>
    /// <param name="cancellation">Stops the attempt.</param>
    public async Task StartAsync(FederationPlan plan, CancellationToken cancellation = default)
    {
        Message message = FirstRequest(plan);
        List<string> setAside = [];
        Requests? earlier = await Requests.Read(exchange, Key?.Public, setAside, cancellation);
        if (earlier is null && setAside.Count == 0)
        {
            await Write(message, cancellation);
        }
        else if (earlier is null || Message.HashOf(earlier.ByRound[0].Body) != Message.HashOf(message.Body))
        {
            throw new InvalidInputException(
                $"The exchange already holds a different plan. To put this one in its place, use "
                    + $"{Option.StartAgainAsync}. To keep both, use another folder, or another name at the end "
                    + $"of the NATS address."
            );
        }
    }

    /// <summary>
    /// Opens round 1 in place of whatever run the exchange holds, as after a site has corrected its file. That run's
    /// messages no longer count.
    /// </summary>
    /// <param name="plan">The plan, changed or not.</param>
    /// <param name="cancellation">Stops the attempt.</param>
    public async Task StartAgainAsync(FederationPlan plan, CancellationToken cancellation = default)
    {
        Message message = FirstRequest(plan);
        Requests? earlier = await Requests.Read(exchange, Key?.Public, [], cancellation);
        string[]? replaced = earlier is null ? null : [.. earlier.Replaced, earlier.Open.Plan];
        await Write(message with { Replaces = replaced }, cancellation);
    }

    /// <summary>Reads the answers. If the open round has them all, it opens the next, or finishes.</summary>
    /// <param name="without">Sites not to wait for or use.</param>
    /// <param name="cancellation">Stops the step.</param>
    public async Task<CoordinatorStatus> StepAsync(
        IReadOnlyList<string> without,
        CancellationToken cancellation = default
    )
    {
        List<string> notices = [];
        Requests requests = await OwnRequests(notices, cancellation);
        FederationPlan plan = requests.Plan;
        int round = requests.Open.Round;
        string[] sites = SitesThatGoOn(requests, without);
        var method = new FederatedCoordinator(plan.Analysis, cancellation);
        var inbox = new Inbox(requests, await exchange.ReadAnswersAsync(cancellation), method);
        notices.AddRange(inbox.Notices);

        Message?[] AnswersOf(string site) => [.. Enumerable.Range(1, round).Select(own => inbox.AnswerOf(site, own))];
        string[] awaited = Array.FindAll(sites, site => AnswersOf(site).Contains(null));
        if (awaited.Length > 0)
        {
            return new CoordinatorStatus(plan, round, awaited, notices);
        }

        SiteAnswers BodiesOf(string site) => new(site, Array.ConvertAll(AnswersOf(site), answer => answer!.Body));
        SiteAnswers[] answers = Array.ConvertAll(sites, BodiesOf);
        if (round == FederatedAnalysis.Rounds)
        {
            return new CoordinatorStatus(plan, round, [], notices)
            {
                Fit = method.Finish(requests.BodiesUpTo(round), answers, [.. plan.Sites.Except(sites)]),
            };
        }

        var next = new Message(requests.Open.Plan, round + 1, method.Request(requests.BodiesUpTo(round), answers))
        {
            Asked = sites.ToDictionary(site => site, site => inbox.AnswerOf(site, round)!.Checksum),
        };
        notices.AddRange(round == 1 ? method.Findings(answers).Select(finding => $"{finding}") : []);
        await Write(next, cancellation);
        return new CoordinatorStatus(plan, next.Round, sites, notices);
    }

    private static string[] SitesThatGoOn(Requests requests, IReadOnlyList<string> without)
    {
        requests.Plan.RequireSites(without);
        string[] sites = [.. requests.AskedIn(requests.Open.Round).Except(without)];
        return sites.Length >= 2 ? sites : throw new InvalidInputException("A federated fit needs two sites or more.");
    }

    private Message FirstRequest(FederationPlan plan)
    {
        ArgumentNullException.ThrowIfNull(plan);
        plan.Validate();
        if (plan.Keys is null != Key is null)
        {
            throw new InvalidInputException(
                $"A signed plan needs both the coordinator's {Option.Key} and the sites' {Option.Keys}."
            );
        }

        return Message.Of(plan);
    }

    private async Task<Requests> OwnRequests(List<string> notices, CancellationToken cancellation)
    {
        Requests? requests = await Requests.Read(exchange, Key?.Public, notices, cancellation);
        return requests switch
        {
            null when notices.Count > 0 => throw new InvalidInputException(
                $"{notices[0]} Check the {Option.Key}, put the plan back from a copy, or make it with "
                    + $"{Option.StartAgainAsync}."
            ),
            null => throw new InvalidInputException(
                "The exchange holds no plan. Check its name, or make the plan first."
            ),
            { Plan.Keys: not null } when Key is null => throw new InvalidInputException(
                $"The plan is signed. Give the coordinator's {Option.Key}."
            ),
            _ => requests,
        };
    }

    private Task Write(Message request, CancellationToken cancellation) =>
        exchange.WriteAsync(null, request.Round, request.SignedWith(Key).ToBytes(), cancellation);
}
