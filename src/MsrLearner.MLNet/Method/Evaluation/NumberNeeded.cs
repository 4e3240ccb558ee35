namespace MsrLearner.MLNet;

/// <summary>
/// The number needed to treat (NNT): how many people must have an arm for one event fewer, or one more. Its 95%
/// interval is as in Altman, "Confidence intervals for the number needed to treat".
/// </summary>
/// <param name="Value">One over the size of the risk difference.</param>
/// <param name="IsForFewerEvents">Whether the arm lowers the risk. If not, the number is for one event more.</param>
/// <param name="Lower">The fewest people that the interval allows.</param>
public sealed record NumberNeeded(double Value, bool IsForFewerEvents, double Lower)
{
    /// <summary>The most; null if the interval includes no effect, and so runs through infinity.</summary>
    public double? Upper { get; init; }

    /// <summary>Where it ends beyond infinity: the fewest people for one event the other way.</summary>
    public double? LowerTheOtherWay { get; init; }

    internal static NumberNeeded? Of(Estimate difference)
    {
        // Less than this is rounding, as when nobody in either arm had the event.
        const double Nothing = 1e-9;
        bool lowers = difference.Value < 0;
        Estimate size = lowers ? difference.Negated() : difference;
        if (size.Value < Nothing)
        {
            return null;
        }

        return new NumberNeeded(1 / size.Value, lowers, 1 / size.Upper)
        {
            Upper = size.Lower > 0 ? 1 / size.Lower : null,
            LowerTheOtherWay = size.Lower < 0 ? -1 / size.Lower : null,
        };
    }

    internal NumberNeeded Reversed() => this with { IsForFewerEvents = !IsForFewerEvents };
}
