using MsrLearner.MLNet.Federation.Messages;

namespace MsrLearner.MLNet.Federation.Parties;

/// <summary>Sorts what the coordinator has received into answers, and names whatever is not one.</summary>
internal sealed class Inbox
{
    private readonly Requests _requests;
    private readonly Dictionary<(string Site, int Round), List<(string Name, Message Answer)>> _answers = [];

    public Inbox(Requests requests, IEnumerable<Delivery> deliveries, FederatedCoordinator method)
    {
        _requests = requests;
        string[] checksums = Array.ConvertAll(requests.ByRound, request => request.Checksum);
        foreach (Delivery delivery in deliveries)
        {
            try
            {
                Message answer = Message.Read(delivery);
                List<(string Name, Message Answer)> earlier = _answers.GetValueOrDefault(
                    (answer.Site ?? "", answer.Round),
                    []
                );
                if (Objection(delivery, answer, checksums, earlier) is { } objection)
                {
                    throw new InvalidDataException(objection);
                }

                Check(method, answer);
                _answers[(answer.Site!, answer.Round)] = [.. earlier, (delivery.Name, answer)];
            }
            catch (InvalidDataException error)
            {
                Notices.Add($"'{delivery.Name}' was set aside. {error.Message}");
            }
        }
    }

    public List<string> Notices { get; } = [];

    public Message? AnswerOf(string site, int round) =>
        _answers.GetValueOrDefault((site, round)) switch
        {
            null => null,
            [var only] => only.Answer,
            var several => throw new InvalidInputException(
                $"Site '{site}' has given different answers in round {round}: "
                    + $"{string.Join(" and ", several.Select(one => $"'{one.Name}'"))}. "
                    + $"Remove all but the one in its log, or go on without it."
            ),
        };

    private void Check(FederatedCoordinator method, Message answer)
    {
        try
        {
            method.Check(_requests.BodiesUpTo(answer.Round), answer.Body);
        }
        catch (InvalidDataException error)
        {
            throw new InvalidDataException($"It is damaged. {error.Message}", error);
        }
    }

    private string? Objection(
        Delivery delivery,
        Message answer,
        string[] checksums,
        List<(string Name, Message Answer)> earlier
    )
    {
        if (answer.Plan != _requests.Open.Plan || answer.Site is not { } site || !_requests.Plan.Sites.Contains(site))
        {
            return answer.Plan != _requests.Open.Plan
                ? "It is foreign: it belongs to another plan."
                : "It is foreign: it is from none of the plan's sites.";
        }

        string checksum = answer.Checksum;
        Message? next = _requests.ByRound.ElementAtOrDefault(answer.Round);
        return delivery.Writer is { } writer && writer != site
                ? $"It is foreign: site '{writer}' wrote it in the name of '{site}'."
            : answer.Request != checksums.ElementAtOrDefault(answer.Round - 1)
                ? $"It is foreign: site '{site}' answers a request that was not made."
            : !_requests.AskedIn(answer.Round).Contains(site)
            || (next is not null && next.Asked!.GetValueOrDefault(site) != checksum)
                ? $"It is late: round {answer.Round} went on without this answer from site '{site}'."
            : earlier.Find(other => other.Answer.Checksum == checksum) is { Name: { } first }
                ? $"It is repeated: the same answer from site '{site}' as '{first}'."
            : null;
    }
}
