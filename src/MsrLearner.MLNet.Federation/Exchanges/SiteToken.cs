namespace MsrLearner.MLNet.Federation.Exchanges;

/// <summary>A site's name as part of a file's name or a subject.</summary>
internal static class SiteToken
{
    public static string Of(string site) => Uri.EscapeDataString(site).Replace(".", "%2E", StringComparison.Ordinal);
}
