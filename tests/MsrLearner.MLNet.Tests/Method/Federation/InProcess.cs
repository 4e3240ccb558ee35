using System.Text.Json.Nodes;

namespace MsrLearner.MLNet.Tests;

/// <summary>Every round of a federated fit, with no exchange between the parties.</summary>
internal sealed class InProcess
{
    private readonly FederatedCoordinator _coordinator;

    public InProcess(FederatedAnalysis analysis, params IDataView[] data)
    {
        _coordinator = new FederatedCoordinator(analysis);
        var linear = new CrossFitOptions
        {
            Learners = NuisanceLearners.Linear,
            Folds = 3,
            Threads = 1,
        };
        FederatedSite[] sites = [.. data.Select((rows, k) => new FederatedSite($"s{k}", rows, analysis, linear))];
        Answers = [.. sites.Select((_, k) => new SiteAnswers($"s{k}", []))];
        for (int round = 1; round <= FederatedAnalysis.Rounds; round++)
        {
            if (round > 1)
            {
                Requests.Add(_coordinator.Request(Requests, Answers));
            }

            Answers =
            [
                .. Answers.Zip(sites, (own, site) => own with { Bodies = [.. own.Bodies, site.Answer(Requests).Body] }),
            ];
        }
    }

    public List<JsonNode> Requests { get; } = [];

    public SiteAnswers[] Answers { get; }

    public ITransformer Finish() => _coordinator.Finish(Requests, Answers, leftOut: []).Model;
}
