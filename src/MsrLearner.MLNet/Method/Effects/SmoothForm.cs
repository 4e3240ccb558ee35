using MsrLearner.MLNet.Method.Loss;
using MsrLearner.MLNet.Method.Model;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Regression.Bases;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Tuning;

namespace MsrLearner.MLNet.Method.Effects;

/// <summary>A linear effect plus a Gaussian process, which can bend and join the modifiers in any way.</summary>
internal sealed class SmoothForm : IEffectForm
{
    // Each arm has its own coefficients, and time grows with the cube of their number.
    private const int MostTerms = 192;

    public EffectFit Fit(EffectFitter given)
    {
        (EffectFitter fitter, EffectCandidate linear) = given.LinearWeightedByNoise();
        bool sharesScales = fitter.Sample.Rows > LargeSamples.MostRowsSearchedInFull;
        if (Extend(fitter, linear, linear, sharesScales) is { } smooth)
        {
            return fitter.Alone(smooth);
        }

        fitter.Work.Warn(
            FitWarningKind.Learner,
            $"A smooth effect needs {SmoothRows.Fewest} training rows and a modifier that varies, "
                + $"so the effect is linear."
        );
        return fitter.Alone(linear);
    }

    /// <param name="fitter">The rows and the solver.</param>
    /// <param name="start">The fit to add smooth terms to.</param>
    /// <param name="linear">A linear fit on the same features.</param>
    /// <param name="sharesScales">Whether length scales learned on all rows serve every fold.</param>
    /// <returns>Null if there are too few rows.</returns>
    public static EffectCandidate? Extend(
        EffectFitter fitter,
        EffectCandidate start,
        EffectCandidate linear,
        bool sharesScales
    )
    {
        Folds folds = fitter.Loss.Folds;
        Basis? Learn(TrainingSet set) => WithSmoothTerms(fitter, start.Fits[set], linear.Fits[set], set);
        FoldFits<Basis?> bases = sharesScales
            ? FoldFits.Same(folds.AllSets, Learn(folds.AllRows))
            : FoldFits.Of(folds.AllSets, fitter.Work, Learn);
        return bases.Values.Contains(null)
            ? null
            : fitter.OnBases(start.Name with { Shape = "smooth" }, bases.Select(basis => basis!));
    }

    // Effects often bend along their own linear trend, or with the mean of the arms' expected outcomes.
    private static Basis? WithSmoothTerms(
        EffectFitter fitter,
        FittedEffects start,
        FittedEffects linear,
        TrainingSet set
    )
    {
        Sample sample = fitter.Sample;
        RLoss loss = fitter.Loss;
        var rows = new SmoothRows(sample, loss.Folds, set, start.Basis, fitter.ShapeWeights, fitter.Work);
        if (!rows.AreEnough)
        {
            return null;
        }

        // Several arms share one set of terms, learned where the errors bend most.
        int bent = loss.Columns == 1 ? 0 : MostBentColumn(fitter.BendStatistics(linear, set));

        double Multiplier(int row) =>
            loss.TotalMultipliers[bent][row]
            * (start.Basis.RiskScale?.At(sample.Features[row], sample.Study[row]) ?? 1);

        double[][] indices =
        [
            rows.IndexOf(row => Effect(loss, linear, row, bent) / loss.Scale),
            rows.IndexOf(row => Prognosis(loss, linear, row) / loss.Scale),
        ];
        if (rows.Learner(Multiplier, loss.Errors(start, rows.Rows)).Learn(indices) is not { } terms)
        {
            return null;
        }

        int mostTerms = MostTerms / (1 + loss.Columns);
        return start.Basis with { Smooth = terms with { Whitening = [.. terms.Whitening.Take(mostTerms)] } };
    }

    private static int MostBentColumn(double[][] statistics) =>
        statistics.Select((byFeature, column) => (Total: byFeature.Sum(), Column: column)).Max().Column;

    // With several arms, the effect of one against their mean.
    private static double Effect(RLoss loss, FittedEffects fit, int row, int column)
    {
        double[] levels = LevelsInOwnStudy(loss, fit, row);
        return levels.Length > 1 ? levels[column] - levels.Average() : levels[0];
    }

    // The prognostic score m + Σ_j (1 / arms − e_j) τ_j, which is the mean of the arms' expected outcomes.
    private static double Prognosis(RLoss loss, FittedEffects fit, int row)
    {
        Sample sample = loss.Sample;
        double ToEvenShare(int column) =>
            1.0 / sample.Coding.Arms - loss.Nuisances.Chance(sample, row, sample.Coding.ArmOf(column));

        double shift = LevelsInOwnStudy(loss, fit, row).Select((level, column) => ToEvenShare(column) * level).Sum();
        return loss.Nuisances.Outcome[row][sample.Study[row]] + shift;
    }

    private static double[] LevelsInOwnStudy(RLoss loss, FittedEffects fit, int row)
    {
        Sample sample = loss.Sample;
        var levels = new double[loss.Columns * sample.Studies];
        fit.Levels(sample.Features[row], levels);
        return
        [
            .. Enumerable.Range(0, loss.Columns).Select(column => levels[column * sample.Studies + sample.Study[row]]),
        ];
    }
}
