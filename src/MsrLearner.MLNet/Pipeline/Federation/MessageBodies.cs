using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization;
using MsrLearner.MLNet.Method.Federation;
using MsrLearner.MLNet.Pipeline.Featurization;
using MsrLearner.MLNet.Pipeline.Persistence;
using MsrLearner.MLNet.Regression.Bases;

namespace MsrLearner.MLNet.Pipeline.Federation;

/// <summary>Writes what the rounds carry as JSON, and reads it back with its shape checked.</summary>
internal static class MessageBodies
{
    public const int MostTerms = 200;

    private static readonly JsonSerializerOptions s_options = new(SavedState.Options(MessageJson.Default))
    {
        UnmappedMemberHandling = JsonUnmappedMemberHandling.Disallow,
    };

    public static JsonNode Write<T>(T body) => JsonSerializer.SerializeToNode(body, s_options)!;

    public static SiteProfile Profile(JsonNode body, FederatedAnalysis analysis) =>
        Read<SiteProfile>(body, site =>
            site.Rows is >= 2 * FederatedAnalysis.LeastCell and <= 2_000_000
            && site.RowsDropped is >= 0 and <= 2_000_000
            && site.Arms.Length == 2
            && site.Outcome is { Levels: null, Missing: 0 }
            && site.Columns.Select(column => column.Name).SequenceEqual(analysis.Profiled)
            && site.Columns.Append(site.Outcome).All(column => column.IsValid(site.Rows))
        );

    public static SharedDesign Design(JsonNode body, FederatedAnalysis analysis) =>
        Read<SharedDesign>(body, design => Fits(design, analysis));

    public static SiteSums Sums(JsonNode body, Basis basis) => Read<SiteSums>(body, site => Fits(site, basis));

    public static FirstFit FirstFit(JsonNode body, Basis basis) =>
        Read<FirstFit>(body, fit =>
            fit.Effects.Keys.SequenceEqual(fit.Membership.Keys)
            && fit.Effects.Values.All(site => site.Length == basis.Width || site.Length == WithScaled(basis))
            && fit.Membership.Values.All(site => site.Length == 1 + basis.Features.Length)
        );

    public static SiteChecks Checks(JsonNode body, Basis basis) =>
        Read<SiteChecks>(body, site =>
            site is { Noise: { Ratio: >= 0, Units: >= 0, Least: > 0 }, Misfit: { Variance: >= 0, Squares: >= 0 } }
            && site.Likeness.Values.All(sums => sums.Length == 1 + basis.Features.Length)
        );

    private static bool Fits(SharedDesign design, FederatedAnalysis analysis)
    {
        new EncodingState(design.Covariates, []).Validate();
        design.Basis.Validate(FeatureSlot.Of(design.Covariates).Length, studies: 1);
        IEnumerable<string> names = design.Covariates.Select(covariate => covariate.Name);
        return design.Covariates.Length > 0
            && design.Means.Length == design.Covariates.Length
            && names.Intersect(analysis.Modifiers ?? analysis.Covariates).Count() == design.Covariates.Length
            && design.Basis is { Smooth: null, RiskScale: null, Omitted: [], Width: <= MostTerms }
            && (analysis.MayBend || design.Basis.Curves.Length == 0);
    }

    private static bool Fits(SiteSums site, Basis basis) =>
        site is { Treated: > 0, Units: > 1, Loss.SumOfSquares: >= 0, AverageEffect.StandardError: >= 0 }
        && site.Withheld.All(term => term > 0 && term < basis.Width)
        && site.Arms
            is null
                or [{ Mean.StandardError: >= 0, Events: not < 0 }, { Mean.StandardError: >= 0, Events: not < 0 }]
        && (site.Loss.Logits is null || site.Loss.Logits.Length == 1 + basis.Features.Length)
        && site.Loss.Cross.Length == (site.Loss.Logits is null ? basis.Width : WithScaled(basis))
        && IsGram(site.Loss.Gram, site.Loss.Cross.Length)
        && IsGram(site.Covariance, basis.Features.Length)
        && site.Means.Length == basis.Features.Length;

    private static int WithScaled(Basis basis) => basis.Width + 1 + basis.Features.Length;

    private static bool IsGram(double[][] matrix, int size) =>
        matrix.Length == size
        && matrix.All(row => row.Length == size)
        && matrix.Select((row, i) => row[i]).All(square => square >= 0);

    private static T Read<T>(JsonNode body, Func<T, bool> isValid)
    {
        const string Fault = "Its content does not fit this round of this plan.";
        try
        {
            return IsWhole(body) && body.Deserialize<T>(s_options) is { } read && isValid(read)
                ? read
                : throw new InvalidDataException(Fault);
        }
        catch (Exception error) when (error is JsonException or InvalidDataException)
        {
            throw new InvalidDataException(Fault, error);
        }
    }

    private static bool IsWhole(JsonNode? node) =>
        node switch
        {
            JsonObject fields => fields.All(field => IsWhole(field.Value)),
            JsonArray items => items.All(IsWhole),
            JsonValue value => !value.TryGetValue(out double number) || Math.Abs(number) < 1e100,
            _ => false,
        };
}

[JsonSourceGenerationOptions(UseStringEnumConverter = true, GenerationMode = JsonSourceGenerationMode.Metadata)]
[JsonSerializable(typeof(SiteProfile))]
[JsonSerializable(typeof(SharedDesign))]
[JsonSerializable(typeof(SiteSums))]
[JsonSerializable(typeof(FirstFit))]
[JsonSerializable(typeof(SiteChecks))]
internal sealed partial class MessageJson : JsonSerializerContext;
