using MsrLearner.MLNet.Method.Loss;
using MsrLearner.MLNet.Method.Model;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Boosting;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Tuning;

namespace MsrLearner.MLNet.Method.Effects;

/// <summary>An effect boosted from a constant.</summary>
/// <param name="findMethod">What to boost with. Finding it may load a native library.</param>
/// <param name="resamples">How many half-samples the effect is averaged over.</param>
internal sealed class BoostedForm(Func<Work, BoostingMethod> findMethod, int resamples) : IEffectForm
{
    private const int MostCycles = 4;

    public EffectFit Fit(EffectFitter fitter)
    {
        EffectCandidate constant = fitter.Constant();
        if (Improve(fitter, constant, alwaysTryStudies: true) is { } boosted)
        {
            return fitter.Alone(boosted);
        }

        fitter.Work.Warn(
            FitWarningKind.Learner,
            $"Boosting with {findMethod(fitter.Work).Name} did not lower the held-out R-loss, so the effect is constant within each study."
        );
        return fitter.Alone(constant);
    }

    /// <returns>Null if boosting does not help.</returns>
    public EffectCandidate? Improve(EffectFitter fitter, EffectCandidate start, bool alwaysTryStudies)
    {
        (Sample sample, RLoss loss, Work work) = (fitter.Sample, fitter.Loss, fitter.Work);
        BoostingMethod method = findMethod(work);
        var problem = new BoostingProblem
        {
            Role = "effect",
            Features = sample.Features,
            Inputs = fitter.Linear.Features,
            Units = sample.Units,
            StudyNames = sample.StudyNames,
            EvidenceToGoOn = EvidenceNeeded.AnotherRound,
            Weights = fitter.PrecisionWeights,
            Multiplier = loss.Multiplier,
            Start = (set, rows) =>
                (
                    Array.ConvertAll(loss.Errors(start.Fits[set], rows), error => loss.Scale * error),
                    Dense.Filled(rows.Length, 1)
                ),
        };
        var booster = new Booster(loss.Folds, problem, method, work);
        bool sharedHelps = ImproveEachArm(booster, loss, BoostingRound.AllStudies, evidenceNeeded: 0);
        if ((sharedHelps || alwaysTryStudies) && sample.Studies > 1)
        {
            ImproveStudies(booster, loss);
        }

        if (!booster.FoundAnything)
        {
            return null;
        }

        FittedEffects Resample(FittedEffects fit)
        {
            work.Report("Resampling the boosted effect", 0.7);
            return fit with
            {
                Boosted = booster.OnHalfSamples(
                    work.Map(resamples / 2, pair => FoldDealer.Deal(sample, 2, work.SeedFor("half samples", pair)))
                ),
            };
        }

        FoldFits<FittedEffects> fits = start.Fits.Select(
            (set, fit) => set.IsAllRows ? fit : fit with { Boosted = [booster.ByFold[set.Number]] }
        );
        return fitter.Judge(start.Name with { BoostedWith = method.Name }, fits, Resample);
    }

    private static bool ImproveEachArm(Booster booster, RLoss loss, int study, double evidenceNeeded) =>
        Enumerable
            .Range(0, loss.Columns)
            .Aggregate(false, (improved, column) => booster.Improve(new(study, column), evidenceNeeded) || improved);

    // Under a coupled weighting, each study's update changes the others' residuals.
    private static void ImproveStudies(Booster booster, RLoss loss)
    {
        bool improved = true;
        for (int cycle = 0; improved && cycle < (loss.IsCoupled ? MostCycles : 1); cycle++)
        {
            improved = false;
            foreach (
                int k in Enumerable
                    .Range(0, loss.Sample.Studies)
                    .Where(k => loss.Sample.RowsOfStudy[k].Length >= EvidenceNeeded.RowsForOwnEffectTrees)
            )
            {
                improved |= ImproveEachArm(booster, loss, k, EvidenceNeeded.EffectTreesForOneStudy);
            }
        }
    }
}
