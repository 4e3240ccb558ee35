namespace Grid.Tests;

internal static class RandomDraws
{
    /// <summary>A standard normal number, by the Box–Muller method.</summary>
    public static double NextNormal(this Random random)
    {
        double radius = Math.Sqrt(-2 * Math.Log(1 - random.NextDouble()));
        return radius * Math.Cos(2 * Math.PI * random.NextDouble());
    }

    /// <summary>
    /// The wait for an event of constant hazard, rounded up to a hundredth. With no hazard it is endless.
    /// </summary>
    public static double NextWait(this Random random, double hazard)
    {
        double wait = -Math.Log(1 - random.NextDouble()) / hazard;
        return Math.Ceiling(100 * wait) / 100;
    }
}
