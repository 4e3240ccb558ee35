using System.Text.RegularExpressions;
using MsrLearner.MLNet.Reports.Templates;

namespace MsrLearner.MLNet.Reports.Pages;

/// <summary>Collects one offline page from plain text, and a file for each of its figures and tables.</summary>
internal sealed partial class Page(string title)
{
    private const int LongestFileName = 60;

    private readonly List<ReportFile> _files = [];
    private readonly HashSet<string> _paths = [];
    private List<Block> _blocks = [];

    public IReadOnlyList<ReportFile> Files => _files.AsReadOnly();

    public string ToHtml() => Template.Report.Render(new Whole(title, Template.StyleSheet, _blocks));

    public void Heading(string text, int level = 2) => _blocks.Add(new Block { Heading = new(level, text) });

    /// <summary>Writes nothing if there is no text.</summary>
    public void Paragraph(string? text, string? style = null)
    {
        if (text is not null)
        {
            _blocks.Add(new Block { Paragraph = new(text, style) });
        }
    }

    public void Code(string text) => _blocks.Add(new Block { Code = new(text, Style: null) });

    public void List(IEnumerable<string> items, string? style = null) =>
        _blocks.Add(new Block { List = new([.. items], style) });

    public void Section(string style, Action content) => _blocks.Add(new Block { Section = Gathered(style, content) });

    /// <summary>Content that is folded away under a title, unless it is short.</summary>
    public void Folded(string heading, Action content, bool isShort = false)
    {
        if (isShort)
        {
            content();
        }
        else
        {
            _blocks.Add(new Block { Folded = Gathered(heading, content) });
        }
    }

    /// <summary>
    /// Shows the first few items, and folds any others away under a title that is given their number.
    /// </summary>
    public void FirstFew<T>(T[] items, int shown, Func<int, string> heading, Action<T[]> write)
    {
        write([.. items.Take(shown)]);
        if (items.Length > shown)
        {
            Folded(heading(items.Length - shown), () => write(items[shown..]));
        }
    }

    public void Figure(Figure figure)
    {
        string file = AddFile(ReportFile.FigureFolder, figure.Name, "svg", figure.Svg);
        _blocks.Add(new Block { Figure = new(file, figure.Svg, figure.NarrowSvg, figure.Caption) });
    }

    /// <summary>Figures that stand in pairs on a wide screen.</summary>
    public void SideBySide(IEnumerable<Figure> figures) => Section("pair", () =>
        {
            foreach (Figure figure in figures)
            {
                Figure(figure);
            }
        });

    public void Table(Table table)
    {
        string file = AddFile(ReportFile.TableFolder, table.Name, "csv", table.ToCsv());
        _blocks.Add(new Block { Table = table.Shown(file) });
    }

    [GeneratedRegex("[^a-z0-9]+")]
    private static partial Regex Unsafe();

    private Group Gathered(string text, Action content)
    {
        List<Block> outer = _blocks;
        var group = new Group(text, []);
        _blocks = group.Blocks;
        content();
        _blocks = outer;
        return group;
    }

    // A name may hold a study's or an arm's, which could be anything.
    private string AddFile(string folder, string name, string extension, string text)
    {
        string safe = Unsafe().Replace(name.ToLowerInvariant(), "-");
        string stem = safe[..Math.Min(safe.Length, LongestFileName)].Trim('-');
        string path = $"{folder}/{stem}.{extension}";
        for (int number = 2; !_paths.Add(path); number++)
        {
            path = $"{folder}/{stem}-{number}.{extension}";
        }

        _files.Add(new ReportFile(path, text));
        return path;
    }

    private sealed record Whole(string Title, string StyleSheet, List<Block> Blocks);
}
