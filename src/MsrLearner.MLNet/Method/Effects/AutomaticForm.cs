using MsrLearner.MLNet.Method.Loss;
using MsrLearner.MLNet.Method.Model;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Bases;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Selection;
using MsrLearner.MLNet.Regression.Tuning;

namespace MsrLearner.MLNet.Method.Effects;

/// <summary>Fits each form of effect, and averages them by their held-out evidence (stacking).</summary>
internal sealed class AutomaticForm(BoostedForm boosting) : IEffectForm
{
    public EffectFit Fit(EffectFitter given)
    {
        if (given.Linear.Features.Length == 0)
        {
            return given.Alone(given.Constant());
        }

        (EffectFitter fitter, EffectCandidate plain) = given.LinearWeightedByNoise();
        return Average(fitter, FitEachForm(fitter, plain));
    }

    private static EffectCandidate Better(EffectFitter fitter, EffectCandidate one, EffectCandidate? other) =>
        other is not null && fitter.HeldOutLoss(other) < fitter.HeldOutLoss(one) ? other : one;

    private Entrant[] FitEachForm(EffectFitter fitter, EffectCandidate plain)
    {
        EffectCandidate constant = fitter.Constant();
        EffectCandidate? scaled = ScaledByRisk(fitter, plain);
        EffectCandidate linear = Better(fitter, plain, scaled);

        // A chain of draws keeps only one thread busy.
        (Entrant[] curved, SparseForm? sparse) = fitter.Work.Both(
            () => FitCurvedForms(fitter, constant, linear),
            () => SparseForm.Fit(fitter, linear)
        );
        return
        [
            new Entrant(constant, FormWeights.Constant),
            new Entrant(plain, FormWeights.Shrinking),
            .. Entrant.IfAny(scaled, FormWeights.Shrinking),
            .. curved,
            .. Entrant.IfAny(sparse?.Candidate(), FormWeights.Shrinking),
            .. Entrant.IfAny(HazardForm.Candidate(fitter), FormWeights.Hazards),
        ];
    }

    private Entrant[] FitCurvedForms(EffectFitter fitter, EffectCandidate constant, EffectCandidate linear)
    {
        fitter.Work.Report("Trying curved effects", 0.3);
        EffectCandidate? spline = Bent(fitter, linear);
        EffectCandidate best = Better(fitter, linear, spline);

        // Trees grown from a constant err in other places than the bases do.
        bool isFullSearch = RepaysFullSearch(fitter, linear, best);
        EffectCandidate start = isFullSearch ? constant : best;
        fitter.Work.Report("Trying smooth and boosted effects", 0.5);
        (EffectCandidate? smooth, BoostedFits? boosted) = fitter.Work.Both(
            () =>
                fitter.IsPartiallyPooled ? SmoothForm.Extend(fitter, best, linear, sharesScales: !isFullSearch) : null,
            () => boosting.Improve(fitter, start, alwaysTryStudies: false)
        );
        return
        [
            .. Entrant.IfAny(spline, FormWeights.Shrinking),
            .. Entrant.IfAny(smooth, FormWeights.Smooth),
            .. Entrant.IfAny(boosted?.Judged(fitter), FormWeights.Boosted),
        ];
    }

    private static bool RepaysFullSearch(EffectFitter fitter, EffectCandidate linear, EffectCandidate best)
    {
        Sample sample = fitter.Sample;
        double Gain(int row) =>
            fitter.PrecisionWeights[row]
            * (Stats.Square(linear.HeldOutErrors[row]) - Stats.Square(best.HeldOutErrors[row]));

        return sample.Rows switch
        {
            <= LargeSamples.Rows => true,
            <= LargeSamples.MostRowsSearchedInFull => sample.Units.ZOfSum(sample.AllRows, Gain)
                > EvidenceNeeded.ClearBend,
            _ => false,
        };
    }

    // τ̂ = Σ_f w_f τ̂_f, for each training set.
    private static EffectFit Average(EffectFitter fitter, Entrant[] entrants)
    {
        EffectCandidate[] forms = Array.ConvertAll(entrants, entrant => entrant.Form);
        Uncertainty uncertainty = SandwichVariance(fitter, forms.MinBy(fitter.HeldOutLoss)!.HeldOutErrors);
        FoldFits<double[]> weights = StackingWeights(fitter, entrants, uncertainty.Noise);

        EffectMixture Mix(TrainingSet set, double[] weight) =>
            new([.. Stacking.HeaviestFirst(weight).Select(f => new WeightedEffects(weight[f], forms[f].On(set)))])
            {
                LeastVariance = Widening.LeastVariance(uncertainty.VarianceOfAverage, uncertainty.RowsOfEvenTrial),
            };

        double FinalWeight(EffectCandidate form)
        {
            int f = Array.IndexOf(forms, form);
            return f >= 0 ? weights.OnAllRows[f] : 0;
        }

        FoldFits<EffectMixture> fits = weights.Select(Mix);
        string name = Stacking.Describe(weights.OnAllRows, f => $"{forms[f].Name}");
        return new EffectFit(name, fits, fitter.Tried(FinalWeight));
    }

    /// <summary>
    /// Σ_units (Σ_i w_i d_i ε_i)² / (Σ_i w_i d_i²)², for precision weights w, multipliers d and errors ε. It is the
    /// sandwich so that clusters and weights count for what they are worth.
    /// </summary>
    private static Uncertainty SandwichVariance(EffectFitter fitter, double[] errors)
    {
        Sample sample = fitter.Sample;
        RLoss loss = fitter.Loss;
        double[] precision = fitter.PrecisionWeights;

        double Information(double[] multipliers) =>
            sample.AllRows.Sum(row => precision[row] * Stats.Square(multipliers[row]));

        double Meat(double[] multipliers) =>
            sample
                .Units.Totals(sample.AllRows, row => precision[row] * multipliers[row] * errors[row])
                .Sum(Stats.Square);

        double information = loss.TotalMultipliers.Sum(Information);
        double noise = Stats.Ratio(loss.TotalMultipliers.Sum(Meat), information);
        double variance = Stats.Square(loss.Scale) * Stats.Ratio(noise, information);
        double ofContrast = sample.Coding.ContrastVariance;
        double rowsOfEvenTrial = 4 * information / ofContrast / DesignEffectOfSlopes(fitter, errors);
        return new Uncertainty(noise, variance * ofContrast, rowsOfEvenTrial);
    }

    // Clusters may cost the average dearly and a slope nothing, where their members differ. This is the median cost.
    private static double DesignEffectOfSlopes(EffectFitter fitter, double[] errors)
    {
        const int EnoughModifiers = 9;
        Sample sample = fitter.Sample;
        if (sample.Units.AreRows)
        {
            return 1;
        }

        double OfModifier(int feature)
        {
            double mean = sample.Mean(row => sample.Features[row][feature]);
            double Pull(int row) => fitter.PrecisionWeights[row] * fitter.Loss.TotalMultipliers[0][row] * errors[row];
            double Score(int row) => Pull(row) * (sample.Features[row][feature] - mean);

            double inUnits = sample.Units.Totals(sample.AllRows, Score).Sum(Stats.Square);
            return Stats.Ratio(inUnits, sample.AllRows.Sum(row => Stats.Square(Score(row))), 1);
        }

        int[] modifiers = fitter.Linear.Features;
        double[] costs = [.. Stats.Spread(modifiers.Length, EnoughModifiers).Select(j => OfModifier(modifiers[j]))];
        Array.Sort(costs);
        return Math.Max(1, costs[costs.Length / 2]);
    }

    // A fold's weights come from the other folds' errors, or they would flatter the out-of-fold checks.
    private static FoldFits<double[]> StackingWeights(EffectFitter fitter, Entrant[] entrants, double noise)
    {
        Block HeldOutErrors(RowGroup group) =>
            new(
                group,
                Array.ConvertAll(entrants, entrant => group.Gather(row => entrant.Form.HeldOutErrors[row])),
                new double[group.Rows.Length],
                group.Gather(row => fitter.PrecisionWeights[row])
            );

        Folds folds = fitter.Loss.Folds;
        var errors = MomentTable.Of(1, folds.Count, entrants.Length, folds.Groups, HeldOutErrors, fitter.Work);
        var stacking = new Stacking(Array.ConvertAll(entrants, entrant => entrant.Prior));
        return FoldFits.Of(folds.AllSets, fitter.Work, set =>
            stacking.Weights(errors.Training(0, set).Gram, FormWeights.NoiseInflation * noise, FormWeights.Least)
        );
    }

    private static EffectCandidate? ScaledByRisk(EffectFitter fitter, EffectCandidate linear)
    {
        if (!fitter.Sample.Kind.IsRisk || !fitter.IsPartiallyPooled)
        {
            return null;
        }

        RiskScale scale = RiskScales.Fit(fitter.Loss, linear.Fits.OnAllRows.Basis, fitter.Work);
        EffectName name = linear.Name with { IsScaledByRisk = true };
        return fitter.OnBases(name, linear.Fits.Select(fit => fit.Basis with { RiskScale = scale }));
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

    /// <summary>A fitted form, with its parameter in the Dirichlet prior on the weights.</summary>
    private sealed record Entrant(EffectCandidate Form, double Prior)
    {
        public static Entrant[] IfAny(EffectCandidate? form, double prior) => form is null ? [] : [new(form, prior)];
    }

    /// <param name="Noise">A row's effective variance, in the loss's units.</param>
    /// <param name="VarianceOfAverage">The variance of an average effect, in the outcome's units.</param>
    /// <param name="RowsOfEvenTrial">The size of a trial with equal arms that says as much about a slope.</param>
    private sealed record Uncertainty(double Noise, double VarianceOfAverage, double RowsOfEvenTrial);
}
