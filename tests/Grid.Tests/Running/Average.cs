using System.Globalization;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;

namespace Grid.Tests;

/// <summary>An average effect with its 95% interval.</summary>
internal sealed record Average(double Estimate, double Lower, double Upper)
{
    public static Average From(Estimate estimate) => new(estimate.Value, estimate.Lower, estimate.Upper);

    public static Average From(JsonNode? estimate)
    {
        Assert.True(estimate is not null, "An estimate is missing from the JSON.");
        return new((double)estimate["estimate"]!, (double)estimate["lower"]!, (double)estimate["upper"]!);
    }

    public Average InPercentagePoints() => new(100 * Estimate, 100 * Lower, 100 * Upper);

    /// <summary>Allows only for the same sums having been taken in another order.</summary>
    public void AssertSameAs(Average expected)
    {
        const double Tolerance = 1e-9;
        Assert.Equal(expected.Estimate, Estimate, Tolerance);
        Assert.Equal(expected.Lower, Lower, Tolerance);
        Assert.Equal(expected.Upper, Upper, Tolerance);
    }

    /// <summary>Checks that a text has this average, rounded to however many decimals it prints.</summary>
    /// <param name="text">The text.</param>
    /// <param name="wording">
    /// A regular expression, with {estimate}, {lower} and {upper} where the numbers stand.
    /// </param>
    public void AssertPrintedIn(string text, string wording)
    {
        string pattern = Regex.Replace(wording, @"\{(estimate|lower|upper)\}", @"(?<$1>-?\d+(\.\d+)?)");
        Match match = Regex.Match(text, pattern, RegexOptions.Multiline);
        Assert.True(match.Success, $"Nothing matches \"{wording}\" in: {text}");
        AssertRoundsTo(Estimate, match.Groups["estimate"].Value);
        AssertRoundsTo(Lower, match.Groups["lower"].Value);
        AssertRoundsTo(Upper, match.Groups["upper"].Value);
    }

    private static void AssertRoundsTo(double value, string printed)
    {
        int decimals = decimal.Parse(printed, CultureInfo.InvariantCulture).Scale;
        Assert.Equal(value.ToString($"F{decimals}", CultureInfo.InvariantCulture), printed);
    }
}
