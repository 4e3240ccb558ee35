using System.Globalization;
using System.Runtime.CompilerServices;

namespace MsrLearner.MLNet;

/// <summary>
/// The text of an error or a warning, with the options that it names kept as data, so that each front end can give them
/// its own names. Write one as an interpolated string. Its numbers are the same in every culture.
/// </summary>
[InterpolatedStringHandler]
public sealed class Notice
{
    // Each is a string or an OptionName.
    private readonly List<object> _parts;

    /// <summary>For the compiler, which builds a notice from an interpolated string.</summary>
    /// <param name="literalLength">The length of its fixed text.</param>
    /// <param name="formattedCount">The number of its values.</param>
    public Notice(int literalLength, int formattedCount) =>
        _parts = new(2 * formattedCount + Math.Min(1, literalLength));

    /// <summary>The options that it names, in order.</summary>
    public IEnumerable<OptionName> Options => _parts.OfType<OptionName>();

    /// <summary>For the compiler: adds fixed text.</summary>
    /// <param name="text">The text.</param>
    public void AppendLiteral(string text) => _parts.Add(text);

    /// <summary>For the compiler: adds text that is not a string.</summary>
    /// <param name="text">The text.</param>
    public void AppendFormatted(ReadOnlySpan<char> text) => _parts.Add(text.ToString());

    /// <summary>For the compiler: adds an option, another notice, or any value as text.</summary>
    /// <param name="value">What to add.</param>
    /// <param name="alignment">Its least width; negative to align it left.</param>
    /// <param name="format">Its format.</param>
    public void AppendFormatted<T>(T value, int alignment = 0, string? format = null)
    {
        switch (value)
        {
            case OptionName option:
                _parts.Add(option);
                break;
            case Notice inner:
                _parts.AddRange(inner._parts);
                break;
            default:
                var text = new DefaultInterpolatedStringHandler(0, 1, CultureInfo.InvariantCulture);
                text.AppendFormatted(value, alignment, format);
                _parts.Add(text.ToStringAndClear());
                break;
        }
    }

    /// <summary>The text, with each option in a front end's own words.</summary>
    /// <param name="wordsFor">Names an option, or gives null to leave it its <see cref="OptionName.Words"/>.</param>
    public string ToString(Func<OptionName, string?> wordsFor) =>
        string.Concat(_parts.Select(part => part is OptionName option ? wordsFor(option) ?? option.Words : part));

    /// <summary>The text, for a caller of the package that wrote it.</summary>
    public override string ToString() => ToString(_ => null);
}

/// <summary>An option that a <see cref="Notice"/> names.</summary>
/// <param name="Name">The property that sets it, such as "Horizon".</param>
public sealed record OptionName(string Name)
{
    /// <summary>What a caller of the package would know it by: by default, its name in backticks.</summary>
    public string Words { get; init; } = $"`{Name}`";

    /// <summary>What a cure would set it to, as the command takes it, such as "sex:M=male"; often nothing.</summary>
    public IReadOnlyList<string> Values { get; init; } = [];

    /// <summary>Its <see cref="Words"/>.</summary>
    public override string ToString() => Words;
}
