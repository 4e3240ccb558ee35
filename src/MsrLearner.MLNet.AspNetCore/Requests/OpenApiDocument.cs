using System.Text.Json.Nodes;
using MsrLearner.MLNet.AspNetCore.Models;

namespace MsrLearner.MLNet.AspNetCore.Requests;

/// <summary>The service's routes and fields, as OpenAPI.</summary>
internal static class OpenApiDocument
{
    public static JsonNode Of(LiveModel live, string root)
    {
        static JsonObject Named(string schema) => new() { ["$ref"] = $"#/components/schemas/{schema}" };
        static JsonObject Typed(string type, string? key = null, JsonNode? value = null) =>
            key is null ? new() { ["type"] = type } : new() { ["type"] = type, [key] = value };
        static JsonObject Body(JsonNode schema, string description) =>
            new()
            {
                ["description"] = description,
                ["content"] = new JsonObject { ["application/json"] = new JsonObject { ["schema"] = schema } },
            };
        static JsonObject Required(JsonObject body)
        {
            body["required"] = true;
            return body;
        }

        static JsonObject Numbers(params string[] names) =>
            new(names.Select(name => KeyValuePair.Create<string, JsonNode?>(name, Typed("number"))));
        // The error and interval of a new study may be unknown.
        static JsonObject Estimate()
        {
            JsonObject properties = Numbers("estimate");
            foreach (string name in (string[])["stdError", "lower", "upper"])
            {
                properties[name] = new JsonObject { ["type"] = new JsonArray("number", "null") };
            }

            return properties;
        }

        static JsonObject Query(string name, string type, string description) =>
            new()
            {
                ["name"] = name,
                ["in"] = "query",
                ["description"] = description,
                ["schema"] = Typed(type),
            };

        static JsonObject Get(string summary, string status) =>
            new()
            {
                ["get"] = new JsonObject
                {
                    ["summary"] = summary,
                    ["responses"] = new JsonObject { [status] = new JsonObject { ["description"] = summary } },
                },
            };
        static JsonObject Post(string summary, JsonNode request, JsonNode response) =>
            new()
            {
                ["post"] = new JsonObject
                {
                    ["summary"] = summary,
                    ["parameters"] = new JsonArray(
                        Query(
                            SiteQuery.StudyKey,
                            "string",
                            "Where the people are treated. Any name that was not fitted is a new study."
                        ),
                        Query(
                            SiteQuery.NewStudyKey,
                            "boolean",
                            "They are treated in a new study. With neither, effects are for the mix of studies."
                        )
                    ),
                    ["requestBody"] = Required(
                        Body(request, "Every field must be sent; null says that it was not measured.")
                    ),
                    ["responses"] = new JsonObject
                    {
                        ["200"] = Body(response, "OK"),
                        ["400"] = new JsonObject { ["description"] = "Problem details that name the bad field." },
                        ["413"] = new JsonObject { ["description"] = "The body or the batch is too large." },
                    },
                },
            };

        JsonObject answer = Estimate();
        answer["studies"] = Typed(
            "object",
            "additionalProperties",
            Typed("object", "properties", Numbers("effect", "membership"))
        );
        JsonObject ofArm = Estimate();
        ofArm["outcome"] = Typed("number");
        answer["arms"] = Typed("object", "additionalProperties", Typed("object", "properties", ofArm));
        answer["outcomeControl"] = Typed("number");
        answer["outcomeTreated"] = Typed("number");
        (answer["recommended"], answer["warnings"], answer["model"]) = (
            Typed("string"),
            Typed("array", "items", Typed("string")),
            Typed("string")
        );
        answer["site"] = Typed(
            "object",
            "properties",
            new JsonObject
            {
                ["study"] = new JsonObject { ["type"] = new JsonArray("string", "null") },
                ["isNew"] = Typed("boolean"),
            }
        );
        answer["outsideFields"] = Typed("array", "items", Typed("string"));
        answer["unsupportedArms"] = Typed("array", "items", Typed("string"));
        answer["blankFields"] = Typed("array", "items", Typed("string"));
        answer["worthMeasuring"] = Typed("string");
        JsonObject person = Typed(
            "object",
            "properties",
            new JsonObject(
                live.Fields.Select(field => KeyValuePair.Create<string, JsonNode?>(field.Name, Schema(field)))
            )
        );
        (person["required"], person["additionalProperties"]) = (
            new JsonArray([.. live.Fields.Select(field => JsonValue.Create(field.Name))]),
            false
        );
        return new JsonObject
        {
            ["openapi"] = "3.1.1",
            ["info"] = new JsonObject
            {
                ["title"] = $"The effect on {live.Model.Summary.Outcome.Describe()}",
                ["version"] = "1.0.0",
            },
            ["servers"] = new JsonArray(new JsonObject { ["url"] = root }),
            ["paths"] = new JsonObject
            {
                ["/score"] = Post("One person's effect.", Named("Patient"), Named("Effect")),
                ["/score/batch"] = Post(
                    $"The effects of up to {ScoreRoute.LargestBatch} people, in order, all from one model.",
                    Typed("array", "items", Named("Patient")),
                    Typed("array", "items", Named("Effect"))
                ),
                ["/model"] = Get("The live model, and why the file on disk is not, if it is not.", "200"),
                ["/ping"] = Get("Does nothing: a baseline for latency.", "204"),
            },
            ["components"] = new JsonObject
            {
                ["schemas"] = new JsonObject
                {
                    ["Patient"] = person,
                    ["Effect"] = Typed("object", "properties", answer),
                },
            },
        };
    }

    private static JsonObject Schema(Field field)
    {
        var schema = new JsonObject { ["type"] = field.MayBeNull ? new JsonArray(field.Kind, "null") : field.Kind };
        if (field.Length is { } length)
        {
            (schema["items"], schema["minItems"], schema["maxItems"]) = (
                new JsonObject { ["type"] = "number" },
                length,
                length
            );
        }
        else if (field.Covariate is { IsText: true } text)
        {
            schema["examples"] = new JsonArray([.. text.Levels.Select(level => JsonValue.Create(level))]);
        }
        else if (field.Range is (float lowest, float highest))
        {
            schema["description"] = FormattableString.Invariant($"From {lowest} to {highest} in training.");
        }

        return schema;
    }
}
