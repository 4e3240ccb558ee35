using System.Text.Json.Nodes;
using MsrLearner.MLNet.Federation.Messages;

namespace MsrLearner.MLNet.Federation.Parties;

/// <summary>The coordinator's requests so far, as they stand in an exchange.</summary>
internal sealed record Requests(FederationPlan Plan, Message[] ByRound)
{
    public Message Open => ByRound[^1];

    /// <returns>Null if there is no plan.</returns>
    public static async Task<Requests?> Read(IExchange exchange, CancellationToken cancellation)
    {
        List<Message> messages = [];
        for (
            int round = 1;
            round <= FederatedAnalysis.Rounds && await exchange.ReadAsync(null, round, cancellation) is { } delivery;
            round++
        )
        {
            try
            {
                Message message = Message.Read(delivery);
                bool belongs =
                    message.Round == round
                    && message.Site is null
                    && (round == 1 || (message.Plan == messages[0].Plan && message.Asked is not null));
                messages.Add(
                    belongs
                        ? message
                        : throw new InvalidDataException("It is foreign: it belongs to another plan or round.")
                );
            }
            catch (InvalidDataException error)
            {
                throw new InvalidDataException(
                    $"The coordinator's '{delivery.Name}' cannot be used. "
                        + $"{error.Message} Copy it again from its source.",
                    error
                );
            }
        }

        return messages.Count == 0 ? null : new Requests(messages[0].ToPlan(), [.. messages]);
    }

    public IReadOnlyList<string> AskedIn(int round) =>
        [.. Plan.Sites.Where(site => ByRound[round - 1].Asked?.ContainsKey(site) ?? true)];

    /// <summary>The bodies from round 2 up to one.</summary>
    public JsonNode[] BodiesUpTo(int round) => Array.ConvertAll(ByRound[1..round], request => request.Body);
}
