using MsrLearner.MLNet.Method.Loss;
using MsrLearner.MLNet.Method.Model;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Bases;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Selection;
using MsrLearner.MLNet.Regression.Tuning;

namespace MsrLearner.MLNet.Method.Effects;

/// <summary>Fits each form of effect, and averages them by their held-out evidence.</summary>
internal sealed class AutomaticForm(BoostedForm boosting) : IEffectForm
{
    public EffectFit Fit(EffectFitter given)
    {
        if (given.Linear.Features.Length == 0)
        {
            return given.Alone(given.Constant());
        }

        (EffectFitter fitter, EffectCandidate plain) = given.LinearWeightedByNoise();
        EffectCandidate Better(EffectCandidate one, EffectCandidate? other) =>
            other is not null && fitter.HeldOutLoss(other) < fitter.HeldOutLoss(one) ? other : one;
        EffectCandidate constant = fitter.Constant();
        EffectCandidate? scaled = ScaledByRisk(fitter, plain);
        EffectCandidate linear = Better(plain, scaled);
        fitter.Work.Report("Trying curved effects", 0.3);
        EffectCandidate? spline = Bent(fitter, linear);
        EffectCandidate? smooth = fitter.IsPartiallyPooled
            ? SmoothForm.Extend(fitter, Better(linear, spline), linear)
            : null;
        fitter.Work.Report("Trying boosted effects", 0.6);
        EffectCandidate? boosted = boosting.Improve(
            fitter,
            fitter.Sample.Rows <= FormWeights.MostRowsBoostedFromConstant ? constant : Better(linear, spline),
            alwaysTryStudies: false
        );
        (EffectCandidate? Form, double Prior)[] forms =
        [
            (constant, FormWeights.Constant),
            (plain, FormWeights.Shrinking),
            (scaled, FormWeights.Shrinking),
            (spline, FormWeights.Shrinking),
            (smooth, FormWeights.Smooth),
            (boosted, FormWeights.Boosted),
            (HazardForm.Candidate(fitter), FormWeights.Hazards),
        ];
        forms = Array.FindAll(forms, entry => entry.Form is not null);
        return Average(
            fitter,
            [.. forms.Select(entry => entry.Form!)],
            new Stacking([.. forms.Select(entry => entry.Prior)])
        );
    }

    private static EffectFit Average(EffectFitter fitter, EffectCandidate[] forms, Stacking stacking)
    {
        (RLoss loss, double[] precision) = (fitter.Loss, fitter.PrecisionWeights);
        var errors = MomentTable.Of(
            1,
            loss.Folds.Count,
            forms.Length,
            loss.Folds.Groups,
            group => new Block(
                group,
                Array.ConvertAll(forms, form => group.Gather(row => form.HeldOutErrors[row])),
                new double[group.Rows.Length],
                group.Gather(row => precision[row])
            ),
            fitter.Work
        );

        // From the sandwich, so that clusters and weights count for what they are worth.
        double[] best = forms.MinBy(fitter.HeldOutLoss)!.HeldOutErrors;
        double information = loss.TotalMultipliers.Sum(column =>
            fitter.Sample.AllRows.Sum(row => precision[row] * Stats.Square(column[row]))
        );
        double noise = Stats.Ratio(
            loss.TotalMultipliers.Sum(column =>
                fitter
                    .Sample.Units.Totals(fitter.Sample.AllRows, row => precision[row] * column[row] * best[row])
                    .Sum(Stats.Square)
            ),
            information
        );
        double varianceOfAverage =
            Stats.Square(loss.Scale)
            * Stats.Ratio(noise, information)
            * (loss.Columns == 1 ? 1 : 2 * (loss.Columns - 1));

        // A fold's weights come from the other folds' errors, so that the held-out checks stay held out.
        FoldFits<double[]> weights = FoldFits.Of(loss.Folds.AllSets, fitter.Work, set =>
            stacking.Weights(errors.Training(0, set).Gram, FormWeights.NoiseInflation * noise, FormWeights.Least)
        );
        IEnumerable<int> InOrder(double[] weight) =>
            Enumerable.Range(0, forms.Length).Where(f => weight[f] > 0).OrderByDescending(f => weight[f]);
        FoldFits<EffectMixture> fits = weights.Select(
            (set, weight) =>
                new EffectMixture([.. InOrder(weight).Select(f => new WeightedEffects(weight[f], forms[f].On(set)))])
                {
                    LeastVariance = Widening.LeastVarianceInAverages * varianceOfAverage,
                }
        );
        double[] final = weights.OnAllRows;
        string name = InOrder(final).ToArray() is [var only]
            ? $"{forms[only].Name}"
            : string.Join(
                "; ",
                InOrder(final).Select(f => FormattableString.Invariant($"{100 * final[f]:F0}% {forms[f].Name}"))
            );
        return new EffectFit(
            name,
            fits,
            fitter.Tried(form => Array.IndexOf(forms, form) is >= 0 and var f ? final[f] : 0)
        );
    }

    private static EffectCandidate? ScaledByRisk(EffectFitter fitter, EffectCandidate linear)
    {
        if (!fitter.Sample.Kind.IsRisk || !fitter.IsPartiallyPooled)
        {
            return null;
        }

        RiskScale scale = RiskScales.Fit(fitter.Loss, linear.Fits.OnAllRows.Basis, fitter.Work);
        return fitter.OnBases(
            linear.Name with
            {
                IsScaledByRisk = true,
            },
            linear.Fits.Select(fit => fit.Basis with { RiskScale = scale })
        );
    }

    private static EffectCandidate? Bent(EffectFitter fitter, EffectCandidate linear)
    {
        FoldFits<Basis> bent = FoldFits.Of(fitter.Loss.Folds.AllSets, fitter.Work, set =>
            Bend(fitter, linear.Fits[set], set)
        );
        return bent.OnAllRows.Curves.Length == 0 ? null : fitter.OnBases(linear.Name with { Shape = "spline" }, bent);
    }

    private static Basis Bend(EffectFitter fitter, FittedEffects linear, TrainingSet set)
    {
        // The best of several arms must clear a higher bar.
        double[][] statistics = fitter.BendStatistics(linear, set);
        double allowance = EvidenceNeeded.BendPerLogSearch * Math.Log(statistics.Length);
        return Screening.WithBends(
            fitter.Builder,
            linear.Basis,
            [.. linear.Basis.Features.Select((_, j) => statistics.Max(ofArm => ofArm[j]) - allowance)]
        );
    }
}
