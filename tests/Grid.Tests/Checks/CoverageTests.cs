namespace Grid.Tests;

/// <summary>Every pair of features is either in some case or refused by name.</summary>
public class CoverageTests
{
    public static TheoryData<int> Refusals => [.. Enumerable.Range(0, Dimensions.Refused.Count)];

    [Fact]
    public void EveryAllowedPairOfChoicesIsInSomeCase()
    {
        IEnumerable<Choice[]> pairs =
            from one in Dimensions.All
            from other in Dimensions.All
            where one != other
            from first in one.Choices
            from second in other.Choices
            select new[] { first, second };

        Assert.All(pairs, pair =>
        {
            bool isAllowed = !Dimensions.Refused.Any(refused => refused.IsAmong(pair));
            bool isCovered = GridCase.All.Any(gridCase => pair.All(gridCase.Choices.Contains));
            Assert.True(
                isCovered == isAllowed,
                $"{pair[0].Name} with {pair[1].Name}: allowed is {isAllowed}, but covered is {isCovered}."
            );
        });
    }

    [Fact]
    public void TheSameSeedGivesTheSameCases()
    {
        static List<Choice[]> Generate() => new AllPairs(Dimensions.All, Dimensions.Refused, seed: 7).Generate();

        Assert.Equal(Generate(), Generate());
    }

    [Theory]
    [MemberData(nameof(Refusals))]
    public void APairThatIsLeftOutIsRefusedWithItsFlag(int index)
    {
        const int BadInput = 2;
        RefusedPair refused = Dimensions.Refused[index];
        Choice[] choices =
        [
            .. Dimensions.All.Select(dimension => dimension.Choices.FirstOrDefault(refused.Has, dimension.Choices[0])),
        ];
        Assert.True(refused.IsAmong(choices), $"{refused} does not name choices of two dimensions.");

        ToolResult result = new Workspace($"refused-{index}", choices, seed: index).RunFit();

        Assert.True(result.ExitCode == BadInput, $"{refused} has exit code {result.ExitCode}: {result.Error}");
        Assert.Contains(refused.NamedFlag, result.Error, StringComparison.Ordinal);
    }
}
