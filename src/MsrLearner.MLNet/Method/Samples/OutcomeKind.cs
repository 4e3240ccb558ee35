using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet;

/// <summary>
/// What an effect is an effect on: a number, a yes/no outcome, the risk of an event by a horizon, or the restricted
/// mean time (RMST). Each knows its bounds, its units and its words.
/// </summary>
public abstract class OutcomeKind
{
    private OutcomeKind(string name) => Name = name;

    /// <summary>The outcome's column; "the outcome" in a model saved by release 1.</summary>
    public string Name { get; }

    /// <summary>Whether effects are differences in risk.</summary>
    public virtual bool IsRisk => false;

    /// <summary>For a censored time, its column and horizon.</summary>
    public virtual TimeToEvent? TimeToEvent => null;

    /// <summary>The unit in which to show an effect to a reader, such as "percentage points".</summary>
    public abstract string Unit { get; }

    /// <summary>What turns an effect into that <see cref="Unit"/>: 100 for a risk, and otherwise 1.</summary>
    public virtual double UnitFactor => 1;

    /// <summary>A title for an axis or a column of effects in that <see cref="Unit"/>.</summary>
    public abstract string EffectTitle { get; }

    internal virtual Bounds EffectBounds => Bounds.None;

    /// <summary>The bounds of an expected outcome.</summary>
    internal virtual Bounds MeanBounds => Bounds.None;

    /// <summary>The outcome's variance given its mean, where the one fixes the other.</summary>
    internal virtual Func<double, double>? VarianceFunction => null;

    /// <summary>What follows "the effect of a treatment" in a heading over plain figures.</summary>
    internal virtual string Qualifier => "";

    /// <summary>What the treatment changes, as in "the chance that died = 1".</summary>
    /// <param name="eventValue">The value that counts as the event, if it is known.</param>
    public abstract string Describe(string? eventValue = null);

    /// <summary>An effect as a sentence gives it, with its unit unless <see cref="Describe"/> implies that.</summary>
    /// <param name="amount">The effect times <see cref="UnitFactor"/>, as text.</param>
    public virtual string WithUnit(string amount) => amount;

    /// <summary>The same as <see cref="Describe"/>.</summary>
    public override string ToString() => Describe();

    /// <param name="columns">Null in a model saved by release 1.</param>
    /// <param name="isYesOrNo">Whether the outcome holds only 0 and 1. A time goes by its measure instead.</param>
    internal static OutcomeKind Of(CausalColumns? columns, bool isYesOrNo)
    {
        string name = columns?.Label ?? "the outcome";
        return columns?.TimeToEvent switch
        {
            null => isYesOrNo ? new YesOrNo(name) : new Number(name),
            { Measure: SurvivalMeasure.Risk } time => new RiskByHorizon(name, time),
            var time => new RestrictedMean(name, time),
        };
    }

    /// <summary>An effect as a warning gives it, in the reader's unit.</summary>
    internal string Amount(double effect) => WithUnit(FormattableString.Invariant($"{UnitFactor * effect:G3}"));

    /// <summary>An effect with its t interval, kept within what is possible.</summary>
    internal Estimate Effect(double value, double standardError, double degreesOfFreedom) =>
        EffectBounds.Clamp(Stats.Interval(value, standardError, degreesOfFreedom));

    private static string UpTo(TimeToEvent time) => FormattableString.Invariant($"up to {time.Time} = {time.Horizon}");

    private string Event(string? value) => value is null ? Name : $"{Name} = {value}";

    private string OfEvent(string? value) => value is null ? $"of {Name}" : $"that {Event(value)}";

    private sealed class Number(string name) : OutcomeKind(name)
    {
        public override string Unit => $"units of {Name}";

        public override string EffectTitle => $"Effect on {Name}";

        public override string Describe(string? eventValue = null) => Name;
    }

    private class YesOrNo(string name) : OutcomeKind(name)
    {
        public override bool IsRisk => true;

        public override string Unit => "percentage points";

        public override double UnitFactor => 100;

        public override string EffectTitle => $"Effect ({Unit})";

        internal override Bounds EffectBounds => Bounds.OfRiskDifference;

        internal override Bounds MeanBounds => Bounds.OfChance;

        internal override Func<double, double> VarianceFunction => risk => Math.Max(0, risk * (1 - risk));

        internal override string Qualifier => ", as a difference in risk";

        public override string Describe(string? eventValue = null) => $"the chance {OfEvent(eventValue)}";

        public override string WithUnit(string amount) => $"{amount} {Unit}";
    }

    private sealed class RiskByHorizon(string name, TimeToEvent time) : YesOrNo(name)
    {
        public override TimeToEvent TimeToEvent => time;

        public override string Describe(string? eventValue = null) => $"the risk {OfEvent(eventValue)} {UpTo(time)}";
    }

    private sealed class RestrictedMean(string name, TimeToEvent time) : OutcomeKind(name)
    {
        public override TimeToEvent TimeToEvent => time;

        public override string Unit => $"units of {time.Time}";

        public override string EffectTitle => $"Event-free time gained ({time.Time})";

        // A competing event ends the time without the event, but loses none to it.
        public override string Describe(string? eventValue = null) =>
            time.Competing is null
                ? $"the time without {Event(eventValue)} {UpTo(time)}"
                : $"the time {UpTo(time)} that is not lost to {Event(eventValue)}";
    }
}
