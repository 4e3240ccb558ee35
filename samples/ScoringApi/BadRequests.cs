using System.Text.Json;
using MsrLearner.MLNet;

namespace ScoringApi;

/// <summary>Answers a bad request with its cause. Nothing is logged, since the cause may quote the request.</summary>
internal static class BadRequests
{
    public static async Task AsProblemDetails(HttpContext context, RequestDelegate next)
    {
        try
        {
            await next(context);
        }
        catch (BadHttpRequestException error)
        {
            await Results.Problem((error.InnerException as JsonException ?? (Exception)error).Message, statusCode: error.StatusCode).ExecuteAsync(context);
        }
        catch (InvalidInputException error)
        {
            await Results.Problem(error.Message, statusCode: StatusCodes.Status400BadRequest).ExecuteAsync(context);
        }
    }
}
