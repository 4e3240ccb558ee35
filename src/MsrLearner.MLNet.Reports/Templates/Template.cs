using System.Globalization;
using System.Net;
using System.Text;
using HandlebarsDotNet;
using MsrLearner.MLNet.Reports.Subject;

namespace MsrLearner.MLNet.Reports.Templates;

/// <summary>
/// One of the Handlebars files in this folder, which hold all the markup. A value is escaped unless it stands in three
/// braces, as only markup from another template or from OxyPlot does.
/// </summary>
internal sealed class Template
{
    private static readonly Lazy<IHandlebars> s_engine = new(NewEngine);

    private readonly Lazy<HandlebarsTemplate<object, object>> _compiled;

    private Template(string file) => _compiled = new(() => s_engine.Value.Compile(Read(file)));

    public static Template Report { get; } = new("report.hbs");

    public static Template Drawing { get; } = new("drawing.hbs");

    public static string StyleSheet => Read("report.css");

    public string Render(object model) => _compiled.Value(model);

    private static IHandlebars NewEngine()
    {
        var settings = new HandlebarsConfiguration
        {
            TextEncoder = new PrintableEncoder(),
            FormatProvider = CultureInfo.InvariantCulture,
        };
        IHandlebars engine = Handlebars.Create(settings);
        engine.RegisterTemplate("block", Read("block.hbs"));
        return engine;
    }

    private static string Read(string file)
    {
        using var reader = new StreamReader(typeof(Template).Assembly.GetManifestResourceStream(file)!);
        return reader.ReadToEnd().ReplaceLineEndings("\n");
    }

    // The engine's own would let through control characters, which an SVG file may not hold.
    private sealed class PrintableEncoder : ITextEncoder
    {
        public void Encode(string? text, TextWriter target) =>
            WebUtility.HtmlEncode(PlainText.Printable(text ?? ""), target);

        public void Encode(StringBuilder? text, TextWriter target) => Encode(text?.ToString(), target);

        public void Encode<T>(T? text, TextWriter target)
            where T : IEnumerator<char>
        {
            var letters = new StringBuilder();
            while (text is not null && text.MoveNext())
            {
                letters.Append(text.Current);
            }

            Encode(letters, target);
        }
    }
}
