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
    private const string Data = "data";

    private readonly SiteRecord _record = new(privateFolder);
    private readonly List<string> _notices = [];
    private (string Plan, FederatedSite Site, string Fingerprint)? _rows;

    /// <summary>This site's own key, for a signed run.</summary>
    public PartyKey? Key { get; init; }

    /// <summary>With <see cref="Key"/>: the coordinator's, got by another way than the exchange.</summary>
    public PublicPartyKey? CoordinatorKey { get; init; }

    /// <summary>
    /// Whether it may answer round 1 anew, for a corrected file or a changed plan. It never does so once its sums of
    /// round 2 have been approved.
    /// </summary>
    public bool StartAgain { get; init; }

    /// <summary>The messages that the last step set aside.</summary>
    public IReadOnlyList<string> Notices => [.. _notices];

    /// <summary>
    /// Answers the open round if it has not, and sends again any earlier answer that the exchange has lost.
    /// </summary>
    /// <param name="approve">Asks the owner.</param>
    /// <param name="cancellation">Stops the step.</param>
    public async Task<SiteStatus> StepAsync(Func<Disclosure, bool> approve, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(approve);
        if (Key is null != CoordinatorKey is null)
        {
            throw new InvalidInputException(
                $"A signed run needs both this site's {Option.Key} and the coordinator's, as {Option.CoordinatorKey}."
            );
        }

        _notices.Clear();
        if (await Requests.Read(exchange, CoordinatorKey, _notices, cancellation) is not { } requests)
        {
            return SiteStatus.NoPlan;
        }

        RequirePlace(requests.Plan);
        if (!requests.AskedIn(requests.Open.Round).Contains(name))
        {
            return SiteStatus.LeftOut;
        }

        foreach (Message request in requests.ByRound)
        {
            if (!await Answer(requests, request, approve, cancellation))
            {
                return SiteStatus.Declined;
            }
        }

        return requests.Open.Round == FederatedAnalysis.Rounds ? SiteStatus.Finished : SiteStatus.Waiting;
    }

    private static string PinOf(Message request) => $"request-{request.Round}";

    private void RequirePlace(FederationPlan plan)
    {
        plan.RequireSites(name);
        if (plan.Keys?[name] is { } planned && planned != Key?.Public)
        {
            throw new InvalidInputException(
                $"The plan is signed, and knows this site by the key with the fingerprint {planned.Fingerprint}. "
                    + $"Give that {Option.Key}, and the coordinator's as {Option.CoordinatorKey}."
            );
        }
    }

    private async Task<bool> Answer(
        Requests requests,
        Message request,
        Func<Disclosure, bool> approve,
        CancellationToken cancellation
    )
    {
        bool isAfresh = StartsAgain(requests, request);
        Message? answer = isAfresh ? null : _record.Approved(request.Round);
        Delivery? there = await exchange.ReadAsync(name, request.Round, cancellation);
        bool mayReplace = StartAgain && requests.Open.Round == 1;
        if (IsOwnAnswer(there, request) && answer is null && !mayReplace)
        {
            throw new InvalidInputException(
                $"The exchange already holds this site's answer to round {request.Round}, but '{privateFolder}' has "
                    + $"no record of it. Nothing was sent. Use the file that gave that answer. If this one "
                    + $"corrects it, ask the coordinator to start the plan again."
            );
        }

        IReadOnlyList<string> contents = [$"As in answer-{request.Round}.json, which was approved before."];
        if (answer?.Request != request.Checksum)
        {
            // The same request in another run gets the same numbers, which tell nothing new.
            SiteAnswer made = answer is null
                ? Rows(requests).Site.Answer(requests.BodiesUpTo(request.Round))
                : new SiteAnswer(answer.Body, contents, []);
            contents = isAfresh
                ? [.. made.Contents, "This is a second answer to round 1. The coordinator can compare the two."]
                : made.Contents;
            answer = new Message(request.Plan, request.Round, made.Body)
            {
                Site = name,
                Request = request.Checksum,
            }.SignedWith(Key);
            _record.Draft(answer);
            if (!approve(DisclosureOf(made with { Contents = contents }, requests.Plan, request.Round)))
            {
                return false;
            }

            Record(requests, request, isAfresh);
        }

        byte[] bytes = answer.ToBytes();
        if (there?.Bytes?.SequenceEqual(bytes) != true)
        {
            _record.Log(answer, bytes.Length, contents);
            await exchange.WriteAsync(name, request.Round, bytes, cancellation);
        }

        return true;
    }

    private Disclosure DisclosureOf(SiteAnswer made, FederationPlan plan, int round) =>
        new(plan, round, made.Contents, made.LocalWarnings, _record.DraftPath) { LocalNotices = made.LocalNotices };

    private void Record(Requests requests, Message request, bool isAfresh)
    {
        if (isAfresh && _record.Approved(request.Round) is { } replaced)
        {
            _record.Retire(replaced);
        }

        _record.Pin(Data, Rows(requests).Fingerprint);
        _record.Pin(PinOf(request), Message.HashOf(request.Body));
        _record.Approve(request.Round);
    }

    /// <summary>
    /// False if the request and the data are those answered before. A change that is not allowed throws.
    /// </summary>
    private bool StartsAgain(Requests requests, Message request)
    {
        if (Change(requests, request) is not { } change)
        {
            return false;
        }

        Notice refusal = $"{change} since this site answered. Nothing was sent.";
        if (_record.Approved(round: 2) is not null)
        {
            throw new InvalidInputException(
                $"{refusal} Its sums have left, and the difference between two sets can single someone out. If "
                    + $"the owner accepts that risk, move the folder '{privateFolder}' away, and ask for the "
                    + $"plan to be started again."
            );
        }

        if (requests.Open.Round > 1)
        {
            throw new InvalidInputException(
                $"{refusal} Round 1 has closed. Ask the coordinator to start the plan again, and then answer "
                    + $"with {Option.StartAgain}."
            );
        }

        return StartAgain
            ? true
            : throw new InvalidInputException($"{refusal} To answer round 1 anew, use {Option.StartAgain}.");
    }

    private string? Change(Requests requests, Message request)
    {
        if (_record.HasChanged(PinOf(request), Message.HashOf(request.Body)))
        {
            return request.Round == 1 ? "The plan has changed" : $"The request of round {request.Round} has changed";
        }

        return _record.HasChanged(Data, Rows(requests).Fingerprint) ? "The data has changed" : null;
    }

    private bool IsOwnAnswer(Delivery? there, Message request)
    {
        try
        {
            Message? found = there is null ? null : Message.Read(there);
            if (found?.Request != request.Checksum)
            {
                return false;
            }

            found.RequireSignature(Key?.Public, "this site");
            return true;
        }
        catch (InvalidDataException error)
        {
            _notices.Add($"'{there!.Name}' was set aside. {error.Message}");
            return false;
        }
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
