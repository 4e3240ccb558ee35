using System.Text;

namespace MsrLearner.MLNet.Federation;

/// <summary>Who takes part in a federated fit, and what they fit. A site's owner reads it before answering.</summary>
public sealed record FederationPlan
{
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

    /// <summary>The plan in words.</summary>
    public override string ToString()
    {
        CausalColumns columns = Analysis.Columns;
        string time = columns.TimeToEvent is { } censored
            ? FormattableString.Invariant($", up to {censored.Time} = {censored.Horizon}")
            : "";
        string covariates = string.Join(", ", Analysis.Covariates);
        string modifiers = Analysis.Modifiers is null ? "each of them" : string.Join(", ", Analysis.Modifiers);
        return $"The effect of {columns.Treatment} on {columns.Label}{time}, adjusted for {covariates}, "
            + $"as it varies with {modifiers}, at the sites {string.Join(", ", Sites)}.";
    }

    internal void Validate()
    {
        const int MostSites = 500,
            LongestName = 60;
        Analysis.Validate();
        string? fault =
            Sites.Count is < 2 or > MostSites ? $"It needs from 2 to {MostSites} sites."
            : Sites.Any(site =>
                string.IsNullOrWhiteSpace(site)
                || site != site.Trim()
                || Encoding.UTF8.GetByteCount(site) > LongestName
                || CovariateEncoding.IsMissing(site)
            )
                ? $"A site's name must have from 1 to {LongestName} letters, with no space at its ends, and not be a "
                    + $"word for a missing value."
            : Sites.GroupBy(CovariateEncoding.Level).FirstOrDefault(same => same.Count() > 1) is { } twice
                ? $"It names the site '{twice.First()}' twice."
            : Categorical.Except(Analysis.Covariates).FirstOrDefault() is { } stray
                ? $"'{stray}' is categorical, but not among its covariates."
            : null;
        if (fault is not null)
        {
            throw new InvalidInputException($"The plan cannot be run. {fault}");
        }
    }
}
