using System.Net.Http.Json;
using System.Text.Json.Nodes;
using Microsoft.AspNetCore.Builder;
using Microsoft.AspNetCore.TestHost;
using Microsoft.Extensions.DependencyInjection;
using MsrLearner.MLNet.AspNetCore;

namespace Grid.Tests;

/// <summary>What the service says of a saved model. It runs on a test server, which opens no socket.</summary>
/// <param name="Model">The answer to GET /model.</param>
/// <param name="Effects">The answer to POST /score/batch, for everyone in the table.</param>
internal sealed record ServiceAnswers(JsonNode Model, PersonalEffects Effects)
{
    public static ServiceAnswers Ask(Workspace workspace) =>
        Task.Run(() => AskAsync(workspace)).GetAwaiter().GetResult();

    private static async Task<ServiceAnswers> AskAsync(Workspace workspace)
    {
        WebApplicationBuilder builder = WebApplication.CreateEmptyBuilder(new WebApplicationOptions());
        builder.WebHost.UseTestServer();
        builder.Services.AddRouting();
        await using WebApplication service = EffectService.Build(builder, workspace.ModelPath);
        await service.StartAsync();
        using HttpClient client = service.GetTestClient();

        JsonNode model = (await client.GetFromJsonAsync<JsonNode>("/model"))!;
        List<JsonNode?> answers = [];

        // A request names one site, and the table lists its studies one after another.
        Table table = workspace.Simulation.Table;
        foreach (
            var study in table.Cells("study").Zip(People(table, model)).GroupBy(row => row.First, row => row.Second)
        )
        {
            string query = workspace.Scenario.Site switch
            {
                { IsMix: true } => "",
                { ColumnName: null } => "?newStudy=true",
                _ => $"?study={study.Key}",
            };
            using HttpResponseMessage response = await client.PostAsJsonAsync($"/score/batch{query}", study.ToArray());
            string body = await response.Content.ReadAsStringAsync();
            Assert.True(response.IsSuccessStatusCode, body);
            answers.AddRange(JsonNode.Parse(body)!.AsArray());
        }

        await service.StopAsync();
        return new ServiceAnswers(model, EffectsIn(answers, workspace.Scenario.Design));
    }

    // The service refuses any field that the model does not ask for.
    private static IEnumerable<Dictionary<string, object?>> People(Table table, JsonNode model)
    {
        string[] fields = [.. model["fields"]!.AsArray().Select(field => (string)field!["name"]!)];
        return table.Rows.Select(row => table.Names.Zip(row).Where(cell => fields.Contains(cell.First)).ToDictionary());
    }

    private static PersonalEffects EffectsIn(List<JsonNode?> answers, Design design)
    {
        IEnumerable<float> Values(string arm, Quantity quantity) =>
            answers
                .Select(answer => design.HasSeveralArms ? answer!["arms"]![arm] : answer)
                .Select(ofArm => (float?)ofArm![quantity.InService] ?? float.NaN);

        JsonNode? Outcome(JsonNode answer, string arm) =>
            arm switch
            {
                Design.Control => answer["outcomeControl"],
                _ => design.HasSeveralArms ? answer["arms"]![arm]!["outcome"] : answer["outcomeTreated"],
            };

        return new PersonalEffects(design, Values, arm => answers.Select(answer => (float)Outcome(answer!, arm)!));
    }
}
