namespace MsrLearner.MLNet.Reports.Pages;

/// <summary>One piece of a page, as the template block.hbs reads it. Just one member is set.</summary>
internal sealed record Block
{
    public Heading? Heading { get; init; }

    public Passage? Paragraph { get; init; }

    public Passage? Code { get; init; }

    public Bullets? List { get; init; }

    public ShownTable? Table { get; init; }

    public ShownFigure? Figure { get; init; }

    /// <summary>Its text is its style.</summary>
    public Group? Section { get; init; }

    /// <summary>Its text is the title under which it is folded away.</summary>
    public Group? Folded { get; init; }
}

internal sealed record Heading(int Level, string Text);

internal sealed record Passage(string Text, string? Style);

internal sealed record Bullets(string[] Items, string? Style);

internal sealed record Group(string Text, List<Block> Blocks);

internal sealed record ShownFigure(string File, string Svg, string? NarrowSvg, string Caption);

internal sealed record ShownTable(string File, string Style, ShownCell[] Header, ShownCell[][] Rows);

/// <param name="Title">That of its column, which a narrow screen shows beside it.</param>
/// <param name="Text">What it holds.</param>
/// <param name="Style">Whether that is a number or a name.</param>
internal sealed record ShownCell(string Title, string Text, string Style);
