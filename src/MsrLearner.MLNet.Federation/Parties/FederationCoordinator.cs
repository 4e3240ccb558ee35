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
    /// <summary>Opens round 1. If the exchange already holds this plan, nothing changes; another is an error.</summary>
    /// <param name="plan">The plan.</param>
    /// <param name="cancellation">Stops the attempt.</param>
    public async Task StartAsync(FederationPlan plan, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(plan);
        plan.Validate();
        var message = Message.Of(plan);
        if (await Requests.Read(exchange, cancellation) is not { } earlier)
        {
            await exchange.WriteAsync(null, 1, message.ToBytes(), cancellation);
        }
        else if (Message.HashOf(earlier.ByRound[0].Body) != Message.HashOf(message.Body))
        {
            throw new InvalidInputException(
                "The exchange already holds a different plan. Use another folder, or another name at the end of the "
                    + "NATS address."
            );
        }
    }

    /// <summary>Reads the answers. If the open round has them all, it opens the next, or finishes.</summary>
    /// <param name="without">Sites not to wait for or use.</param>
    /// <param name="cancellation">Stops the step.</param>
    public async Task<CoordinatorStatus> StepAsync(
        IReadOnlyList<string> without,
        CancellationToken cancellation = default
    )
    {
        Requests requests = await Requests.Read(exchange, cancellation)
            ?? throw new InvalidInputException("The exchange holds no plan. Check its name, or make the plan first.");
        (FederationPlan plan, int round) = (requests.Plan, requests.Open.Round);
        string[] sites = [.. requests.AskedIn(round).Except(without)];
        if (without.Except(plan.Sites).FirstOrDefault() is var unknown && (unknown is not null || sites.Length < 2))
        {
            throw new InvalidInputException(
                unknown is null
                    ? "A federated fit needs two sites or more."
                    : $"The plan has no site '{unknown}'. Its sites are {string.Join(", ", plan.Sites)}."
            );
        }

        var method = new FederatedCoordinator(plan.Analysis, cancellation);
        var inbox = new Inbox(requests, await exchange.ReadAnswersAsync(cancellation), method);
        Message?[] AnswersOf(string site) => [.. Enumerable.Range(1, round).Select(own => inbox.AnswerOf(site, own))];
        string[] awaited = Array.FindAll(sites, site => AnswersOf(site).Contains(null));
        if (awaited.Length > 0)
        {
            return new CoordinatorStatus(plan, round, awaited, inbox.Notices);
        }

        SiteAnswers[] answers = Array.ConvertAll(sites, site => new SiteAnswers(
            site,
            Array.ConvertAll(AnswersOf(site), answer => answer!.Body)
        ));
        if (round == FederatedAnalysis.Rounds)
        {
            return new CoordinatorStatus(plan, round, [], inbox.Notices)
            {
                Fit = method.Finish(requests.BodiesUpTo(round), answers, [.. plan.Sites.Except(sites)]),
            };
        }

        var next = new Message(requests.Open.Plan, round + 1, method.Request(requests.BodiesUpTo(round), answers))
        {
            Asked = sites.ToDictionary(site => site, site => inbox.AnswerOf(site, round)!.Checksum),
        };
        inbox.Notices.AddRange(round == 1 ? method.Findings(answers).Select(finding => $"{finding}") : []);
        await exchange.WriteAsync(null, next.Round, next.ToBytes(), cancellation);
        return new CoordinatorStatus(plan, next.Round, sites, inbox.Notices);
    }
}
