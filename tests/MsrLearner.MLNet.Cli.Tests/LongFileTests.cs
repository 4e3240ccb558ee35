namespace MsrLearner.MLNet.Cli.Tests;

/// <summary>Files of several blocks, which are read ahead of their scores.</summary>
public class LongFileTests : Tool
{
    public LongFileTests() => Fit(Clean()).Succeeds();

    [Fact]
    public void EachRowKeepsItsOwnEffectOnAnyThreads()
    {
        List<string[]> people = With(Clean(1500), 3, (age, row) => row % 97 == 0 ? "" : age);

        Outcome onOne = Predict(people, "--threads", "1", "--study", "site").Succeeds();

        Assert.Equal(onOne, Predict(people, "--study", "site"));
        Assert.Equal(
            Predict([people[0], people[1358]], "--study", "site").Output.Split('\n')[1],
            onOne.Output.Split('\n')[1358]
        );
        Predict(people, "--threads", "0").IsRefused("--threads");
    }

    [Fact]
    public void TheFirstBadRowIsTheOneNamed()
    {
        List<string[]> people = With(Clean(1500), 3, (age, row) => row is 700 or 900 ? "old" : age);

        Outcome refused = Predict(people);

        refused.IsRefused("line 701", "'old'");
    }

    [Fact]
    public void AWarningNamesItsOwnLine() =>
        Predict(With(Clean(1500), 3, (age, row) => row == 700 ? "400" : age)).Succeeds().Says("line 701, in age");
}
