using System.Text;

namespace MsrLearner.MLNet.Federation;

/// <summary>Who takes part in a federated fit, and what they fit. A site's owner reads it before answering.</summary>
public sealed record FederationPlan
{
    private const int MostSites = 500;
    private const int LongestName = 60;

    /// <summary>The sites' names, which become the studies'.</summary>
    public required IReadOnlyList<string> Sites { get; init; }

    /// <summary>The columns, and the form of the effect.</summary>
    public required FederatedAnalysis Analysis { get; init; }

    /// <summary>For reading files: the covariates whose numbers are labels.</summary>
    public IReadOnlyList<string> Categorical { get; init; } = [];

    /// <summary>For reading files: the outcome's value that counts as 1.</summary>
    public string? Event { get; init; }

    /// <summary>For reading files: the outcome's value for a competing event.</summary>
    public string? Competing { get; init; }

    /// <summary>
    /// Each site's public key, by name. With these the run is signed, and accepts no unsigned message.
    /// </summary>
    public IReadOnlyDictionary<string, PublicPartyKey>? Keys { get; init; }

    /// <summary>The plan in words.</summary>
    public override string ToString()
    {
        CausalColumns columns = Analysis.Columns;
        string time = columns.TimeToEvent is { } censored
            ? FormattableString.Invariant($", up to {censored.Time} = {censored.Horizon}")
            : "";
        string covariates = string.Join(", ", Analysis.Covariates);
        string modifiers = Analysis.Modifiers is null ? "each of them" : string.Join(", ", Analysis.Modifiers);
        string signing = Keys is null
            ? "Messages are not signed, so whoever can write to the exchange could forge one."
            : "Every message is signed.";
        return $"The effect of {columns.Treatment} on {columns.Label}{time}, adjusted for {covariates}, "
            + $"as it varies with {modifiers}, at the sites {string.Join(", ", Sites)}. {signing}";
    }

    internal void Validate()
    {
        Analysis.Validate();
        if (Faults().FirstOrDefault() is { } fault)
        {
            throw new InvalidInputException($"The plan cannot be run. {fault}");
        }
    }

    internal void RequireSites(params IEnumerable<string> names)
    {
        if (names.Except(Sites).FirstOrDefault() is { } unknown)
        {
            throw new InvalidInputException(
                $"The plan has no site '{unknown}'. Its sites are {string.Join(", ", Sites)}."
            );
        }
    }

    private static bool IsUsable(string site) =>
        !string.IsNullOrWhiteSpace(site)
        && site == site.Trim()
        && Encoding.UTF8.GetByteCount(site) <= LongestName
        && !CovariateEncoding.IsMissing(site);

    private IEnumerable<string> Faults()
    {
        if (Sites.Count is < 2 or > MostSites)
        {
            yield return $"It needs from 2 to {MostSites} sites.";
        }

        if (!Sites.All(IsUsable))
        {
            yield return $"A site's name must have from 1 to {LongestName} letters, with no space at its ends, and not "
                + "be a word for a missing value.";
        }

        foreach (
            IGrouping<string, string> same in Sites.GroupBy(CovariateEncoding.Level).Where(same => same.Count() > 1)
        )
        {
            yield return $"It names the site '{same.First()}' twice.";
        }

        foreach (string stray in Categorical.Except(Analysis.Covariates))
        {
            yield return $"'{stray}' is categorical, but not among its covariates.";
        }

        if (Keys is null)
        {
            yield break;
        }

        foreach (string site in Sites.Except(Keys.Keys))
        {
            yield return $"It has no key for the site '{site}'.";
        }

        foreach (
            IGrouping<PublicPartyKey, string> same in Sites.GroupBy(site => Keys[site]).Where(same => same.Count() > 1)
        )
        {
            yield return $"The sites {string.Join(" and ", same)} have the same key, so each could sign as another.";
        }
    }
}
