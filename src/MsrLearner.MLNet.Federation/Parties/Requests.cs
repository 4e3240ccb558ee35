using System.Text.Json.Nodes;
using MsrLearner.MLNet.Federation.Messages;

namespace MsrLearner.MLNet.Federation.Parties;

/// <summary>The coordinator's requests so far, as they stand in an exchange.</summary>
internal sealed record Requests(FederationPlan Plan, Message[] ByRound)
{
    public Message Open => ByRound[^1];

    /// <summary>The runs that this one started again from.</summary>
    public string[] Replaced => ByRound[0].Replaces ?? [];

    /// <param name="exchange">Where they are.</param>
    /// <param name="coordinator">Its key, in a signed run. What that did not sign then counts as absent.</param>
    /// <param name="notices">Told of each message that is set aside.</param>
    /// <param name="cancellation">Stops the reading.</param>
    /// <returns>Null if there is no plan.</returns>
    public static async Task<Requests?> Read(
        IExchange exchange,
        PublicPartyKey? coordinator,
        List<string> notices,
        CancellationToken cancellation
    )
    {
        List<Message> messages = [];
        for (int round = 1; round <= FederatedAnalysis.Rounds; round++)
        {
            Delivery? delivery = await exchange.ReadAsync(null, round, cancellation);
            try
            {
                if (delivery is null || Following(messages, delivery, coordinator) is not { } next)
                {
                    break;
                }

                messages.Add(next);
            }
            catch (InvalidDataException error) when (coordinator is not null)
            {
                // Anyone may have put it there, so it must not stop the run.
                notices.Add($"'{delivery!.Name}' was set aside. {error.Message}");
                break;
            }
            catch (InvalidDataException error)
            {
                throw new InvalidDataException(
                    $"The coordinator's '{delivery!.Name}' cannot be used. {error.Message} Copy it again from "
                        + $"its source.",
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

    /// <returns>
    /// The request after the earlier ones; null if it is left over from a run that was started again.
    /// </returns>
    private static Message? Following(List<Message> earlier, Delivery delivery, PublicPartyKey? coordinator)
    {
        Message message = Message.Read(delivery);
        Message? plan = earlier.FirstOrDefault();
        if (plan?.Replaces?.Contains(message.Plan) == true)
        {
            return null;
        }

        message.RequireSignature(coordinator, "the coordinator");
        bool isNext = message.Round == earlier.Count + 1 && message.Site is null;
        bool isOfPlan = plan is null || (message.Plan == plan.Plan && message.Asked is not null);
        return isNext && isOfPlan
            ? message
            : throw new InvalidDataException("It is foreign: it belongs to another plan or round.");
    }
}
