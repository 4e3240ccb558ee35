using System.Text.Json;
using System.Text.Json.Nodes;

namespace MsrLearner.MLNet.Reports.Json;

/// <summary>The shapes that recur in summary.json.</summary>
internal static class JsonParts
{
    public static JsonObject? Of(Estimate? estimate) => IfAny(estimate, Fields);

    public static JsonObject? IfAny<T>(T? value, Func<T, JsonObject> write)
        where T : class => value is null ? null : write(value);

    public static JsonArray Each<T>(IEnumerable<T> items, Func<T, JsonObject> write) => [.. items.Select(write)];

    public static JsonArray Texts(IEnumerable<string> texts) => [.. texts.Select(text => JsonValue.Create(text))];

    public static string Word(Enum value) => JsonNamingPolicy.SnakeCaseLower.ConvertName($"{value}");

    private static JsonObject Fields(Estimate estimate) =>
        new()
        {
            ["estimate"] = estimate.Value,
            ["std_error"] = estimate.StandardError,
            ["lower"] = estimate.Lower,
            ["upper"] = estimate.Upper,
        };
}
