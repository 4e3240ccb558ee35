using MsrLearner.MLNet.Federation.Messages;

namespace MsrLearner.MLNet.Federation.Parties;

/// <summary>Sorts what the coordinator has received into answers, and names whatever is not one.</summary>
internal sealed class Inbox
{
    private readonly Requests _requests;
    private readonly string[] _checksums;
    private readonly Dictionary<(string Site, int Round), List<(string Name, Message Answer)>> _answers = [];

    public Inbox(Requests requests, IEnumerable<Delivery> deliveries, FederatedCoordinator method)
    {
        _requests = requests;
        _checksums = Array.ConvertAll(requests.ByRound, request => request.Checksum);
        foreach (Delivery delivery in deliveries)
        {
            try
            {
                Take(delivery, method);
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

    private void Take(Delivery delivery, FederatedCoordinator method)
    {
        Message answer = Message.Read(delivery);
        if (_requests.Replaced.Contains(answer.Plan))
        {
            return;
        }

        string site = SiteOf(delivery, answer);
        List<(string Name, Message Answer)> earlier = _answers.GetValueOrDefault((site, answer.Round), []);
        if (Objection(site, answer, earlier) is { } objection)
        {
            throw new InvalidDataException(objection);
        }

        Check(method, answer);
        _answers[(site, answer.Round)] = [.. earlier, (delivery.Name, answer)];
    }

    private string SiteOf(Delivery delivery, Message answer)
    {
        if (answer.Plan != _requests.Open.Plan)
        {
            throw new InvalidDataException("It is foreign: it belongs to another plan.");
        }

        if (answer.Site is not { } site || !_requests.Plan.Sites.Contains(site))
        {
            throw new InvalidDataException("It is foreign: it is from none of the plan's sites.");
        }

        if (delivery.Writer is { } writer && writer != site)
        {
            throw new InvalidDataException($"It is foreign: site '{writer}' wrote it in the name of '{site}'.");
        }

        answer.RequireSignature(_requests.Plan.Keys?[site], $"site '{site}'");
        return site;
    }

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

    private string? Objection(string site, Message answer, List<(string Name, Message Answer)> earlier)
    {
        if (answer.Round > _checksums.Length || answer.Request != _checksums[answer.Round - 1])
        {
            return $"It is foreign: site '{site}' answers a request that was not made.";
        }

        string checksum = answer.Checksum;
        Message? next = _requests.ByRound.ElementAtOrDefault(answer.Round);
        bool wasPassedOver = next is not null && next.Asked!.GetValueOrDefault(site) != checksum;
        if (wasPassedOver || !_requests.AskedIn(answer.Round).Contains(site))
        {
            return $"It is late: round {answer.Round} went on without this answer from site '{site}'.";
        }

        string? first = earlier.Find(other => other.Answer.Checksum == checksum).Name;
        return first is null ? null : $"It is repeated: the same answer from site '{site}' as '{first}'.";
    }
}
