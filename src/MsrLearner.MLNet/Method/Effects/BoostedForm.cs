using MsrLearner.MLNet.Method.Loss;
using MsrLearner.MLNet.Method.Model;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Boosting;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Tuning;

namespace MsrLearner.MLNet.Method.Effects;

/// <summary>Boosted fits that a fitter has yet to list among those it tried, which it does from one thread.</summary>
internal sealed record BoostedFits(
    EffectName Name,
    FoldFits<FittedEffects> Fits,
    Func<FittedEffects, FittedEffects> Resample
)
{
    public EffectCandidate Judged(EffectFitter fitter) => fitter.Judge(Name, Fits, Resample);
}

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
            return fitter.Alone(boosted.Judged(fitter));
        }

        fitter.Work.Warn(
            FitWarningKind.Learner,
            $"Boosting with {findMethod(fitter.Work).Name} did not lower the held-out R-loss, "
                + $"so the effect is constant within each study."
        );
        return fitter.Alone(constant);
    }

    /// <returns>Null if boosting does not help.</returns>
    public BoostedFits? Improve(EffectFitter fitter, EffectCandidate start, bool alwaysTryStudies)
    {
        Sample sample = fitter.Sample;
        RLoss loss = fitter.Loss;
        Work work = fitter.Work;
        BoostingMethod method = findMethod(work);
        var booster = new Booster(loss.Folds, Problem(fitter, start), method, work);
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
            var halves = work.Map(resamples / 2, pair =>
                FoldDealer.Deal(sample, 2, work.SeedFor("half samples", pair))
            );
            return fit with { Boosted = booster.OnHalfSamples(halves) };
        }

        FoldFits<FittedEffects> fits = start.Fits.Select(
            (set, fit) => set.IsAllRows ? fit : fit with { Boosted = [booster.ByFold[set.Number]] }
        );
        return new BoostedFits(start.Name with { BoostedWith = method.Name }, fits, Resample);
    }

    // The R-loss of a function added to the start.
    private static BoostingProblem Problem(EffectFitter fitter, EffectCandidate start)
    {
        Sample sample = fitter.Sample;
        RLoss loss = fitter.Loss;
        double[] Errors(TrainingSet set, int[] rows) =>
            Array.ConvertAll(loss.Errors(start.Fits[set], rows), error => loss.Scale * error);

        return new BoostingProblem
        {
            Role = "effect",
            Features = sample.Features,
            Inputs = fitter.Linear.Features,
            Units = sample.Units,
            StudyNames = sample.StudyNames,
            EvidenceToGoOn = EvidenceNeeded.AnotherRound,
            Weights = fitter.ShapeWeights,
            Multiplier = loss.Multiplier,
            Start = (set, rows) => (Errors(set, rows), Dense.Filled(rows.Length, 1)),
        };
    }

    private static bool ImproveEachArm(Booster booster, RLoss loss, int study, double evidenceNeeded)
    {
        bool improved = false;
        for (int column = 0; column < loss.Columns; column++)
        {
            improved |= booster.Improve(new(study, column), evidenceNeeded);
        }

        return improved;
    }

    // Under a coupled weighting, each study's update changes the others' residuals.
    private static void ImproveStudies(Booster booster, RLoss loss)
    {
        bool IsLargeEnough(int study) => loss.Sample.RowsOfStudy[study].Length >= EvidenceNeeded.RowsForOwnEffectTrees;

        int cycles = loss.IsCoupled ? MostCycles : 1;
        bool improved = true;
        for (int cycle = 0; improved && cycle < cycles; cycle++)
        {
            improved = false;
            foreach (int k in Enumerable.Range(0, loss.Sample.Studies).Where(IsLargeEnough))
            {
                improved |= ImproveEachArm(booster, loss, k, EvidenceNeeded.EffectTreesForOneStudy);
            }
        }
    }
}
