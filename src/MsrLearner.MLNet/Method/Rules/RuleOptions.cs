using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet;

/// <summary>Asks for a rule that says whom to give which arm.</summary>
public sealed record RuleOptions
{
    /// <summary>
    /// Which way the outcome is good. For a time to an event, that is the risk or the event-free time, whichever is
    /// measured.
    /// </summary>
    public required Better Better { get; init; }

    /// <summary>
    /// What any arm but the control costs, in the outcome's units: the least gain that makes it worth giving. For a
    /// risk, 0.05 is five points.
    /// </summary>
    public double Cost { get; init; }

    /// <summary>Costs of particular arms, by name, in place of <see cref="Cost"/>.</summary>
    public IReadOnlyDictionary<string, double>? ArmCosts { get; init; }

    /// <summary>
    /// Whether a competing event is good, as discharge is. By default it is bad, as death is. Where it is like the
    /// event, the rule goes by either.
    /// </summary>
    public bool IsCompetingEventGood { get; init; }

    /// <summary>An effect as a gain, which is positive when it is good.</summary>
    internal Estimate Gain(Estimate effect) => Better == Better.Higher ? effect : effect.Negated();

    internal void Validate()
    {
        FitOptions.RequireDefined(Better, nameof(Better));
        FitOptions.Require(
            (ArmCosts?.Values ?? []).Append(Cost).All(double.IsFinite),
            $"{Option.Cost}",
            "not a number",
            "a finite one"
        );
    }

    internal double[] Costs(ArmSet arms)
    {
        double[] costs = [.. arms.Names.Select((_, arm) => arm == arms.Main.Against ? 0 : Cost)];
        foreach ((string arm, double cost) in ArmCosts ?? new Dictionary<string, double>())
        {
            costs[arms.IndexOf(arm, nameof(ArmCosts))] = cost;
        }

        return costs;
    }

    internal double[] Costs(Sample sample)
    {
        double[] costs = Costs(sample.Arms);

        FitOptions.Require(
            costs.All(cost => Math.Abs(cost) < sample.Kind.EffectBounds.High),
            $"{Option.Cost}",
            costs.MaxBy(Math.Abs),
            "below 1 for a risk, where 0.05 is five percentage points"
        );
        return costs;
    }
}
