using System.Text.Json;

namespace MsrLearner.MLNet.AspNetCore.Requests;

/// <summary>
/// Answers a request to score, or a bad one with its cause. Nothing is logged, since the cause may quote the request.
/// </summary>
internal static class ScoreRoute
{
    public const int LargestBody = 1_000_000;
    public const int LargestBatch = 1000;

    public static async Task<IResult> Answer(HttpRequest request, Scorer scorer, bool isBatch)
    {
        try
        {
            using JsonDocument body = JsonDocument.Parse(await Read(request));
            JsonElement root = body.RootElement;
            var site = SiteQuery.Of(request.Query);
            return !isBatch ? Results.Json(scorer.Score([root], site)[0], JsonSerializerOptions.Web)
                : root.ValueKind != JsonValueKind.Array
                    ? throw new InvalidInputException("A batch must be an array of people.")
                : root.GetArrayLength() > LargestBatch
                    ? throw TooLarge($"The batch has {root.GetArrayLength()} people, past the limit of {LargestBatch}.")
                : Results.Json(scorer.Score([.. root.EnumerateArray()], site), JsonSerializerOptions.Web);
        }
        catch (Exception error)
            when (error is BadHttpRequestException or JsonException or InvalidInputException || IsBadText(error))
        {
            return Results.Problem(
                error.Message,
                statusCode: (error as BadHttpRequestException)?.StatusCode ?? StatusCodes.Status400BadRequest
            );
        }
    }

    // The parser finds invalid UTF-8, or half a surrogate pair, only when the text is asked for.
    private static bool IsBadText(Exception error) =>
        error is InvalidOperationException
        && error.Source?.StartsWith("System.Text.Json", StringComparison.Ordinal) == true;

    private static BadHttpRequestException TooLarge(string message) =>
        new(message, StatusCodes.Status413PayloadTooLarge);

    private static async Task<ReadOnlyMemory<byte>> Read(HttpRequest request)
    {
        if (!request.HasJsonContentType())
        {
            throw new BadHttpRequestException(
                "Send JSON, with the Content-Type application/json.",
                StatusCodes.Status415UnsupportedMediaType
            );
        }

        var body = new byte[
            request.ContentLength is { } known and <= LargestBody ? known
            : request.ContentLength is null ? LargestBody + 1
            : 0
        ];
        int length = await request.Body.ReadAtLeastAsync(
            body,
            body.Length,
            throwOnEndOfStream: false,
            request.HttpContext.RequestAborted
        );
        return length > LargestBody || request.ContentLength > LargestBody
            ? throw TooLarge($"The body passes the limit of {LargestBody} bytes.")
            : body.AsMemory(0, length)[(body is [0xEF, 0xBB, 0xBF, ..] ? 3 : 0)..];
    }
}
