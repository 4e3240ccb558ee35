using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Hazards;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Method.Censoring;

/// <summary>
/// The expected outcome at the horizon that hazard models imply, for any arm and study: a cumulative incidence, or a
/// restricted mean survival time (RMST).
/// </summary>
/// <param name="ValueOfEvent">By interval, the outcome with the event in it.</param>
/// <param name="WithoutEvent">The outcome without.</param>
/// <param name="Event">The event's hazard.</param>
/// <param name="Competing">That of any competing event.</param>
internal sealed record HazardOutcomes(
    double[] ValueOfEvent,
    double WithoutEvent,
    HazardModel Event,
    HazardModel? Competing = null
)
{
    internal HazardModel[] Causes => Competing is null ? [Event] : [Event, Competing];

    /// <summary>The length of the values that <see cref="Evaluate"/> writes.</summary>
    internal int Width => Event.Basis.Width + (Competing?.Basis.Width ?? 0);

    /// <summary>The two models' bases, end to end.</summary>
    public void Evaluate(ReadOnlySpan<float> x, Span<double> values)
    {
        Event.Basis.Evaluate(x, values[..Event.Basis.Width]);
        Competing?.Basis.Evaluate(x, values[Event.Basis.Width..]);
    }

    /// <summary>
    /// The expected outcome. Given gradients by cause and study, for the delta method, its own is added to them with a
    /// weight.
    /// </summary>
    public double Mean(
        ReadOnlySpan<double> values,
        int study,
        int arm,
        double[][][]? gradients = null,
        double weight = 0
    )
    {
        int intervals = Event.Intervals;
        Span<double> ofEvent = stackalloc double[intervals];
        Span<double> ofCompeting = stackalloc double[intervals];
        Event.Ratios(values[..Event.Basis.Width], study, arm, ofEvent);
        Competing?.Ratios(values[Event.Basis.Width..], study, arm, ofCompeting);

        // From the last interval back: what a person who enters it can expect to gain. Each ratio gives way to that
        // gain's slope in its log.
        double gain = 0;
        for (int j = intervals - 1; j >= 0; j--)
        {
            double hazard = Event.Baseline[j] * ofEvent[j];
            double rival = Competing is null ? 0 : Competing.Baseline[j] * ofCompeting[j];
            double both = hazard + rival;
            double survival = Math.Exp(-both);
            double share = Stats.Ratio(hazard, both);
            double size = ValueOfEvent[j] - WithoutEvent;

            // The slopes in the total hazard, and in the log odds of the event's share of it.
            double byBoth = survival * (share * size - gain);
            double byShare = share * (1 - share) * (1 - survival) * size;

            gain = share * (1 - survival) * size + survival * gain;
            ofEvent[j] = hazard * byBoth + byShare;
            ofCompeting[j] = rival * byBoth - byShare;
            for (int later = j + 1; gradients is not null && later < intervals; later++)
            {
                ofEvent[later] *= survival;
                ofCompeting[later] *= survival;
            }
        }

        if (gradients is not null)
        {
            Event.AddGradient(values[..Event.Basis.Width], arm, ofEvent, weight, gradients[0][study]);
            Competing?.AddGradient(values[Event.Basis.Width..], arm, ofCompeting, weight, gradients[1][study]);
        }

        return WithoutEvent + gain;
    }

    public void Validate(int featureCount, int studies, int arms)
    {
        Integrity.Require(
            Causes.All(cause => cause.Arms == arms && cause.Intervals == ValueOfEvent.Length),
            "the hazard models"
        );
        Event.Validate(featureCount, studies);
        Competing?.Validate(featureCount, studies);
    }
}
