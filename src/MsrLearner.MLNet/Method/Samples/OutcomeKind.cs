using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet;

/// <summary>
/// What an effect is an effect on: a number, a yes/no outcome, the risk of an event by a horizon, or the restricted
/// mean time (RMST). Each knows its bounds, its units and its words.
/// </summary>
public abstract class OutcomeKind
{
    private OutcomeKind(OutcomeWords words) => Words = words;

    /// <summary>The outcome's column; "the outcome" in a model saved by release 1.</summary>
    public string Name => Words.Column;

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

    /// <summary>The bounds within which a nuisance model's mean is held.</summary>
    internal virtual Bounds MeanBounds => Bounds.None;

    /// <summary>The bounds of an expected outcome that a reader is shown.</summary>
    internal virtual Bounds OutcomeBounds => MeanBounds;

    /// <summary>The outcome's variance given its mean, where the one fixes the other.</summary>
    internal virtual Func<double, double>? VarianceFunction => null;

    /// <summary>What follows "the effect of a treatment" in a heading over plain figures.</summary>
    internal virtual string Qualifier => "";

    private OutcomeWords Words { get; }

    /// <summary>What the treatment changes, as in "the risk of death within 180 days".</summary>
    /// <param name="eventValue">The value that counts as the event, if the fit's labels do not have it.</param>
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
        var words = new OutcomeWords(columns?.Label ?? "the outcome", columns?.Labels ?? ColumnLabels.None);
        return columns?.TimeToEvent switch
        {
            null => isYesOrNo ? new YesOrNo(words) : new Number(words),
            { Measure: SurvivalMeasure.Risk } time => new RiskByHorizon(words, time),
            var time => new RestrictedMean(words, time),
        };
    }

    /// <summary>An effect as a warning gives it, in the reader's unit.</summary>
    internal string Amount(double effect) => WithUnit(FormattableString.Invariant($"{UnitFactor * effect:G3}"));

    /// <summary>An effect with its t interval, kept within what is possible.</summary>
    internal Estimate Effect(double value, double standardError, double degreesOfFreedom) =>
        EffectBounds.Clamp(Stats.Interval(value, standardError, degreesOfFreedom));

    /// <summary>An arm's mean outcome with its interval, kept within what is possible.</summary>
    internal Estimate Mean(double value, double standardError, double quantile)
    {
        // Any bounds run from 0, so a bounded mean is a share of the most that it could be.
        double most = OutcomeBounds.High;
        if (!double.IsFinite(most))
        {
            return OutcomeBounds.Clamp(Estimate.Of(value, standardError, quantile));
        }

        (double lower, double upper) = Stats.WilsonInterval(value / most, standardError / most, quantile);
        return OutcomeBounds.Clamp(
            new Estimate(value, standardError, Math.Min(value, most * lower), Math.Max(value, most * upper))
        );
    }

    private sealed class Number(OutcomeWords words) : OutcomeKind(words)
    {
        public override string Unit => $"units of {Words.Title}";

        public override string EffectTitle => $"Effect on {Words.Title}";

        public override string Describe(string? eventValue = null) => Words.Title;
    }

    private class YesOrNo(OutcomeWords words) : OutcomeKind(words)
    {
        public override bool IsRisk => true;

        public override string Unit => "percentage points";

        public override double UnitFactor => 100;

        public override string EffectTitle => $"Effect ({Unit})";

        internal override Bounds EffectBounds => Bounds.OfRiskDifference;

        internal override Bounds MeanBounds => Bounds.OfChance;

        internal override Func<double, double> VarianceFunction => risk => Math.Max(0, risk * (1 - risk));

        internal override string Qualifier => ", as a difference in risk";

        public override string Describe(string? eventValue = null) => $"the chance {Words.OfEvent(eventValue)}";

        public override string WithUnit(string amount) => $"{amount} {Unit}";
    }

    private sealed class RiskByHorizon(OutcomeWords words, TimeToEvent time) : YesOrNo(words)
    {
        public override TimeToEvent TimeToEvent => time;

        public override string Describe(string? eventValue = null) =>
            $"the risk {Words.OfEvent(eventValue)} {Words.Horizon(time)}";
    }

    private sealed class RestrictedMean(OutcomeWords words, TimeToEvent time) : OutcomeKind(words)
    {
        public override TimeToEvent TimeToEvent => time;

        public override string Unit => Words.UnitOf(time) ?? $"units of {Words.TitleOf(time)}";

        public override string EffectTitle => $"Event-free time gained ({Words.UnitOf(time) ?? Words.TitleOf(time)})";

        internal override Bounds OutcomeBounds => new(0, time.Horizon ?? double.PositiveInfinity);

        // A competing event ends the time without the event, but loses none to it.
        public override string Describe(string? eventValue = null) =>
            time.Competing is null
                ? $"the time without {Words.Event(eventValue)} {Words.Horizon(time)}"
                : $"the time {Words.Horizon(time)} that is not lost to {Words.Event(eventValue)}";

        public override string WithUnit(string amount) => Words.UnitOf(time) is { } unit ? $"{amount} {unit}" : amount;
    }
}
