using System.Security.Cryptography;
using System.Text;

namespace MsrLearner.MLNet.AspNetCore.Page;

/// <summary>
/// The page, whole and the same for every model. Its script builds the form from GET /model, and writes names only as
/// text.
/// </summary>
internal static class CalculatorPage
{
    private static readonly string s_script = Resource("calculator.js");
    private static readonly string s_style = Resource("calculator.css");
    private static readonly string s_html = Resource("calculator.html")
        .Replace("<style></style>", $"<style>{s_style}</style>", StringComparison.Ordinal)
        .Replace("<script></script>", $"<script>{s_script}</script>", StringComparison.Ordinal);

    private static readonly string s_policy =
        $"default-src 'none'; script-src '{Hash(s_script)}'; style-src '{Hash(s_style)}'; img-src data:; "
        + $"connect-src 'self'; form-action 'none'; frame-ancestors 'none'";

    public static IResult Show(HttpResponse response)
    {
        response.Headers.ContentSecurityPolicy = s_policy;
        return Results.Content(s_html, "text/html", Encoding.UTF8);
    }

    private static string Hash(string text) =>
        $"sha256-{Convert.ToBase64String(SHA256.HashData(Encoding.UTF8.GetBytes(text)))}";

    // A browser hashes the text with its line ends made uniform.
    private static string Resource(string name)
    {
        using var reader = new StreamReader(typeof(CalculatorPage).Assembly.GetManifestResourceStream(name)!);
        return reader.ReadToEnd().ReplaceLineEndings("\n");
    }
}
