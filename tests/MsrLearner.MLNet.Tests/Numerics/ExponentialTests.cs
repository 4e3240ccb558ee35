using MsrLearner.MLNet.Numerics;

namespace MsrLearner.MLNet.Tests;

public class ExponentialTests
{
    private const double FewRoundings = 1e-15;

    [Theory]
    [InlineData(1e-9)]
    [InlineData(1)]
    [InlineData(300)]
    public void ExpMatchesTheSystems(double reach)
    {
        double[] exponents = Draw(random => reach * (2 * random.NextDouble() - 1));

        AssertMatches(Math.Exp, exponents, Exp(exponents));
    }

    [Theory]
    [InlineData(1e-9)]
    [InlineData(1)]
    [InlineData(700)]
    public void LogMatchesTheSystems(double reach)
    {
        double[] values = Draw(random => Math.Exp(reach * (2 * random.NextDouble() - 1)));

        AssertMatches(Math.Log, values, Log(values));
    }

    [Fact]
    public void TheEdgesAreExactHeldOrStillMissing()
    {
        double[] far = [1e300, double.PositiveInfinity, -1e300, double.NegativeInfinity];

        Assert.Equal([1, double.NaN], Exp([0, double.NaN]));
        Assert.Equal([0, double.NaN], Log([1, double.NaN]));
        Assert.Equal(Exp([300, 300, -300, -300]), Exp(far));
    }

    [Fact]
    public void AResultDoesNotDependOnItsPlace()
    {
        double[] values = Draw(random => 5 * random.NextDouble())[..19];

        Assert.Equal(values.Select(value => Exp([value])[0]), Exp(values));
        Assert.Equal(values.Select(value => Log([value])[0]), Log(values));
    }

    private static double[] Draw(Func<Random, double> next)
    {
        var random = new Random(1);
        return [.. Enumerable.Range(0, 20_001).Select(_ => next(random))];
    }

    private static double[] Exp(double[] exponents)
    {
        double[] results = [.. exponents];
        Exponentials.Exp(results);
        return results;
    }

    private static double[] Log(double[] values)
    {
        double[] results = [.. values];
        Exponentials.Log(results);
        return results;
    }

    private static void AssertMatches(Func<double, double> function, double[] inputs, double[] results)
    {
        double worst = inputs.Zip(results, (input, result) => Math.Abs(result / function(input) - 1)).Max();
        Assert.InRange(worst, 0, FewRoundings);
    }
}
