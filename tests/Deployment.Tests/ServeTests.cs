using System.Globalization;
using System.Net.Http.Json;
using System.Text.Json.Nodes;

namespace MsrLearner.MLNet.Deployment.Tests;

[Collection(nameof(InstalledTool))]
public class ServeTests(InstalledTool tool)
{
    public static float Number(string cell) =>
        cell is "" or "NA" ? float.NaN : float.Parse(cell, CultureInfo.InvariantCulture);

    [Theory]
    [InlineData("star")]
    [InlineData("censored")]
    [InlineData("network")]
    public async Task TheServiceAgreesWithPredictOnEveryRow(string name)
    {
        using var client = new HttpClient { BaseAddress = tool[name].Address };
        JsonNode person = (await client.GetFromJsonAsync<JsonNode>("openapi/v1.json"))!["components"]!["schemas"]![
            "Patient"
        ]!["properties"]!;
        JsonObject Request(Dictionary<string, string> row) =>
            new(
                person
                    .AsObject()
                    .Select(field =>
                        KeyValuePair.Create<string, JsonNode?>(
                            field.Key,
                            row[field.Key] is "" or "NA" ? null
                                : (string?)field.Value!["type"]![0] == "string" ? row[field.Key]
                                : Number(row[field.Key])
                        )
                    )
            );

        Assert.True(tool[name].Predicted.Length > 900);
        foreach (Dictionary<string, string>[] rows in tool[name].Predicted.Chunk(1000))
        {
            using HttpResponseMessage response = await client.PostAsJsonAsync("score/batch", rows.Select(Request));
            JsonArray answers = (await response.EnsureSuccessStatusCode().Content.ReadFromJsonAsync<JsonArray>())!;
            Assert.Equal(rows.Length, answers.Count);
            foreach ((Dictionary<string, string> row, JsonNode? answer) in rows.Zip(answers))
            {
                foreach (
                    (string prefix, JsonNode? own) in answer!
                        ["arms"]
                        ?.AsObject()
                        .Select(arm => ($"{arm.Key}_", arm.Value))
                        ?? [("", answer)]
                )
                {
                    Assert.Equal(
                        (Number(row[prefix + "effect"]), Number(row[prefix + "lower"]), Number(row[prefix + "upper"])),
                        ((float)own!["estimate"]!, (float)own["lower"]!, (float)own["upper"]!)
                    );
                }

                Assert.Equal(row.GetValueOrDefault("recommended"), (string?)answer["recommended"]);
            }
        }
    }
}
