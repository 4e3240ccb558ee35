using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet;

/// <summary>What every party to a federated fit must agree on.</summary>
public sealed record FederatedAnalysis
{
    /// <summary>The fewest people behind anything that leaves a site. No plan can lower it.</summary>
    public const int LeastCell = 5;

    /// <summary>How many times each site answers.</summary>
    public const int Rounds = 3;

    /// <summary>
    /// The outcome, treatment, and any cluster or censored time. The treatment has two arms; weights and missing
    /// outcomes are not supported.
    /// </summary>
    public required CausalColumns Columns { get; init; }

    /// <summary>
    /// The covariates, under the names that the sites give them. One that a site lacks is blank there.
    /// </summary>
    public required IReadOnlyList<string> Covariates { get; init; }

    /// <summary>
    /// Those that the effect may depend on; by default, all. The rest only adjust for confounding, and are in no sum of
    /// products.
    /// </summary>
    public IReadOnlyList<string>? Modifiers { get; init; }

    /// <summary>
    /// Whether the effect may bend with each numeric modifier, as a spline, if every site is large enough. Otherwise it
    /// is linear.
    /// </summary>
    public bool MayBend { get; init; } = true;

    /// <summary>A higher limit than <see cref="LeastCell"/>, for every site.</summary>
    public int SmallestCell { get; init; } = LeastCell;

    internal string[] Profiled => [.. Covariates, .. Columns.OutcomeColumns[1..]];

    /// <summary>Throws an <see cref="InvalidInputException"/> if it cannot be run.</summary>
    public void Validate()
    {
        if (Faults().FirstOrDefault() is { } fault)
        {
            throw new InvalidInputException($"The federated analysis cannot be run. {fault}");
        }
    }

    private IEnumerable<Notice> Faults()
    {
        if (Covariates.Count == 0 || Modifiers is [])
        {
            yield return $"It needs a covariate that the effect may depend on.";
        }

        string[] clusters = Columns.Cluster is { } cluster ? [cluster] : [];
        string[] names = [Columns.Label, Columns.Treatment, .. clusters, .. Profiled];
        if (names.Any(string.IsNullOrWhiteSpace))
        {
            yield return $"A column's name is empty.";
        }

        var byName = names.GroupBy(name => name, StringComparer.OrdinalIgnoreCase);
        foreach (IGrouping<string, string> same in byName.Where(same => same.Count() > 1))
        {
            yield return $"It names the column '{same.Key}' twice.";
        }

        foreach (string stray in Modifiers?.Except(Covariates) ?? [])
        {
            yield return $"The modifier '{stray}' is not among its covariates.";
        }

        if (Columns.ExampleWeight is not null || Columns.AdjustMissingOutcomes)
        {
            yield return $"Weights and missing outcomes cannot be federated.";
        }

        if (Columns.TimeToEvent is { Horizon: not > 0 })
        {
            yield return $"A time to an event needs a {Option.Horizon} above 0.";
        }

        if (SmallestCell < LeastCell)
        {
            yield return $"The smallest cell must be {LeastCell} or more.";
        }
    }
}
