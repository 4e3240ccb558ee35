namespace Grid.Tests;

/// <summary>
/// Picks few cases, in which every allowed pair of choices from two dimensions appears at least once.
/// </summary>
internal sealed class AllPairs(IReadOnlyList<Dimension> dimensions, IReadOnlyList<RefusedPair> refused, int seed)
{
    // More candidates give slightly fewer cases.
    private const int CandidatesPerCase = 30;

    private readonly Random _random = new(seed);

    /// <returns>For each case, one choice from each dimension, in the dimensions' order.</returns>
    public List<Choice[]> Generate()
    {
        List<Choice[]> cases = [];
        List<Pair> uncovered = [.. AllowedPairs()];
        while (uncovered.Count > 0)
        {
            // Every candidate has the first uncovered pair, so each round makes progress.
            Choice[] best = Enumerable
                .Range(0, CandidatesPerCase)
                .Select(_ => CaseAround(uncovered[0], uncovered))
                .MaxBy(candidate => uncovered.Count(pair => pair.IsAmong(candidate)))!;
            cases.Add(best);
            uncovered.RemoveAll(pair => pair.IsAmong(best));
        }

        return cases;
    }

    // The largest dimensions come first, since their pairs decide how many cases there must be.
    private IEnumerable<Pair> AllowedPairs()
    {
        Dimension[] largestFirst = [.. dimensions.OrderByDescending(dimension => dimension.Choices.Count)];
        return from earlier in largestFirst.Index()
            from later in largestFirst.Skip(earlier.Index + 1)
            from first in earlier.Item.Choices
            from second in later.Choices
            where IsAllowed([first, second])
            select new Pair(first, second);
    }

    private Choice[] CaseAround(Pair start, List<Pair> uncovered)
    {
        List<Choice> chosen = [start.First, start.Second];
        Dimension[] undecided = [.. dimensions.Where(dimension => !dimension.Choices.Any(chosen.Contains))];
        foreach (Dimension dimension in Shuffled(undecided))
        {
            Choice? best = Shuffled(dimension.Choices)
                .Where(choice => IsAllowed([.. chosen, choice]))
                .MaxBy(choice => uncovered.Count(pair => pair.Has(choice) && chosen.Any(pair.Has)));
            chosen.Add(best ?? throw new InvalidOperationException($"The refusals leave no case with {start}."));
        }

        return [.. dimensions.Select(dimension => dimension.Choices.Single(chosen.Contains))];
    }

    private bool IsAllowed(Choice[] choices) => !refused.Any(pair => pair.IsAmong(choices));

    private T[] Shuffled<T>(IEnumerable<T> items) => [.. items.OrderBy(_ => _random.Next())];

    private sealed record Pair(Choice First, Choice Second)
    {
        public bool Has(Choice choice) => ReferenceEquals(choice, First) || ReferenceEquals(choice, Second);

        public bool IsAmong(Choice[] choices) => choices.Count(Has) == 2;

        public override string ToString() => $"{First.Name} and {Second.Name}";
    }
}
