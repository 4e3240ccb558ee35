using MsrLearner.MLNet.Method.Censoring;
using MsrLearner.MLNet.Method.Model;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Variances;

namespace MsrLearner.MLNet.Method.Effects;

/// <summary>
/// The effect that the event's hazard model implies. It uses the times in full, and bends with the baseline risk as
/// effects on a risk do.
/// </summary>
internal static class HazardForm
{
    /// <returns>Null unless some time is censored before the horizon.</returns>
    public static EffectCandidate? Candidate(EffectFitter fitter)
    {
        Sample sample = fitter.Sample;

        // A hazard model's effect follows every covariate, which naming the modifiers rules out. Nor has it a bias.
        if (
            sample is not { IsIncomplete: true, FollowUp: { } followUp }
            || !fitter.IsPartiallyPooled
            || fitter.HasNamedModifiers
            || fitter.Loss.IsSuspect.Contains(true)
        )
        {
            return null;
        }

        FoldFits<HazardOutcomes> hazards = fitter.Loss.Nuisances.Hazards ?? FitHazards(fitter, followUp);
        var nothing = FittedEffects.OnBasis(
            fitter.Builder.Linear([]),
            Dense.Zeros(sample.Studies, sample.Coding.Columns),
            new CoefficientCovariance(),
            sample.Kind
        );
        return fitter.Judge(
            new EffectName("from the hazards"),
            hazards.Select(model => nothing with { Hazards = model })
        );
    }

    private static FoldFits<HazardOutcomes> FitHazards(EffectFitter fitter, FollowUp followUp)
    {
        var split = new SplitData(fitter.Sample, fitter.Loss.Folds, fitter.Builder, fitter.Work);
        return new EventHazards(split, new TimeGrid(followUp, EventHazards.MostCells)).Outcomes;
    }
}
