using MsrLearner.MLNet.Federation.Messages;
using MsrLearner.MLNet.Federation.Parties;

namespace MsrLearner.MLNet.Federation;

/// <summary>An answer that waits for its owner's approval.</summary>
/// <param name="Plan">The plan that it belongs to.</param>
/// <param name="Round">Its round.</param>
/// <param name="Contents">What it holds, in words.</param>
/// <param name="LocalWarnings">What the owner should know, which stays at the site.</param>
/// <param name="Path">The very file that would be sent.</param>
public sealed record Disclosure(
    FederationPlan Plan,
    int Round,
    IReadOnlyList<string> Contents,
    IReadOnlyList<string> LocalWarnings,
    string Path
)
{
    /// <summary>The <see cref="LocalWarnings"/>, for a front end that has its own names for options.</summary>
    public IReadOnlyList<Notice> LocalNotices { get; init; } = [];
}

/// <summary>Where a site stands after one step.</summary>
public enum SiteStatus
{
    /// <summary>The exchange holds no plan yet.</summary>
    NoPlan,

    /// <summary>It has answered the open round, and more will come.</summary>
    Waiting,

    /// <summary>The owner did not approve, and nothing was sent.</summary>
    Declined,

    /// <summary>The coordinator has gone on without it.</summary>
    LeftOut,

    /// <summary>It has answered the last round.</summary>
    Finished,
}

/// <summary>
/// Answers one plan for one site, once a round, and only what its owner approves. It can be stopped at any point and
/// started again.
/// </summary>
/// <param name="exchange">Where the messages are.</param>
/// <param name="name">The site's name in the plan.</param>
/// <param name="privateFolder">For its record and log. Keep it beside the data, and out of the exchange.</param>
/// <param name="read">Reads its rows as a plan says.</param>
public sealed class FederationSite(
    IExchange exchange,
    string name,
    string privateFolder,
    Func<FederationPlan, FederatedSite> read
)
{
    private readonly SiteRecord _record = new(privateFolder);
    private (string Plan, FederatedSite Site, string Fingerprint)? _rows;

    /// <summary>
    /// Answers the open round if it has not, and sends again any earlier answer that the exchange has lost.
    /// </summary>
    /// <param name="approve">Asks the owner.</param>
    /// <param name="cancellation">Stops the step.</param>
    public async Task<SiteStatus> StepAsync(Func<Disclosure, bool> approve, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(approve);
        if (await Requests.Read(exchange, cancellation) is not { } requests)
        {
            return SiteStatus.NoPlan;
        }

        if (!requests.AskedIn(requests.Open.Round).Contains(name))
        {
            return requests.Plan.Sites.Contains(name)
                ? SiteStatus.LeftOut
                : throw new InvalidInputException(
                    $"The plan has no site '{name}'. Its sites are {string.Join(", ", requests.Plan.Sites)}."
                );
        }

        foreach (Message request in requests.ByRound)
        {
            _record.RequireSame(
                $"request-{request.Round}",
                Message.HashOf(request.Body),
                request.Round == 1 ? "The plan has changed" : $"The request of round {request.Round} has changed"
            );
            if (!await Answer(requests, request, approve, cancellation))
            {
                return SiteStatus.Declined;
            }
        }

        return requests.Open.Round == FederatedAnalysis.Rounds ? SiteStatus.Finished : SiteStatus.Waiting;
    }

    private static bool IsAnswerTo(Message request, Delivery delivery)
    {
        try
        {
            return Message.Read(delivery).Request == request.Checksum;
        }
        catch (InvalidDataException)
        {
            return false;
        }
    }

    private async Task<bool> Answer(
        Requests requests,
        Message request,
        Func<Disclosure, bool> approve,
        CancellationToken cancellation
    )
    {
        (FederatedSite site, string fingerprint) = Rows(requests);
        _record.RequireSame("data", fingerprint, "The data has changed");
        Message? answer = _record.Approved(request.Round);
        Delivery? there = await exchange.ReadAsync(name, request.Round, cancellation);
        if (answer is null && there is not null && IsAnswerTo(request, there))
        {
            throw new InvalidInputException(
                $"The exchange already holds this site's answer to round {request.Round}, but '{privateFolder}' has "
                    + $"no record of it. Nothing was sent. Use the file that gave that answer."
            );
        }

        IReadOnlyList<string> contents = [$"As in answer-{request.Round}.json, which was approved before."];
        if (answer?.Request != request.Checksum)
        {
            // The same request in another run gets the same numbers, which tell nothing new.
            SiteAnswer made = answer is null
                ? site.Answer(requests.BodiesUpTo(request.Round))
                : new SiteAnswer(answer.Body, contents, []);
            (answer, contents) = (
                new Message(request.Plan, request.Round, made.Body) { Site = name, Request = request.Checksum },
                made.Contents
            );
            _record.Draft(answer);
            var disclosure = new Disclosure(
                requests.Plan,
                request.Round,
                made.Contents,
                made.LocalWarnings,
                _record.DraftPath
            )
            {
                LocalNotices = made.LocalNotices,
            };
            if (!approve(disclosure))
            {
                return false;
            }

            _record.Pin("data", fingerprint);
            _record.Pin($"request-{request.Round}", Message.HashOf(request.Body));
            _record.Approve(request.Round);
        }

        byte[] bytes = answer.ToBytes();
        if (there?.Bytes?.SequenceEqual(bytes) != true)
        {
            _record.Log(answer, bytes.Length, contents);
            await exchange.WriteAsync(name, request.Round, bytes, cancellation);
        }

        return true;
    }

    private (FederatedSite Site, string Fingerprint) Rows(Requests requests)
    {
        string plan = Message.HashOf(requests.ByRound[0].Body);
        if (_rows?.Plan != plan)
        {
            FederatedSite site = read(requests.Plan);
            _rows = (plan, site, site.Fingerprint);
        }

        return (_rows.Value.Site, _rows.Value.Fingerprint);
    }
}
