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
        if (Extend(fitter, linear, linear) is { } smooth)
        {
            return fitter.Alone(smooth);
        }

        fitter.Work.Warn(
            FitWarningKind.Learner,
            $"A smooth effect needs {SmoothRows.Fewest} training rows and a modifier that varies, so the effect is linear."
        );
        return fitter.Alone(linear);
    }

    /// <param name="fitter">The rows and the solver.</param>
    /// <param name="start">The fit to add smooth terms to.</param>
    /// <param name="linear">A linear fit on the same features.</param>
    /// <returns>Null if there are too few rows.</returns>
    public static EffectCandidate? Extend(EffectFitter fitter, EffectCandidate start, EffectCandidate linear)
    {
        Folds folds = fitter.Loss.Folds;
        Basis? Learn(TrainingSet set) => WithSmoothTerms(fitter, start.Fits[set], linear.Fits[set], set);
        FoldFits<Basis?> bases =
            fitter.Sample.Rows > Smoothness.MostRowsLearnedByFold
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
        (Sample sample, RLoss loss) = (fitter.Sample, fitter.Loss);
        var rows = new SmoothRows(sample, loss.Folds, set, start.Basis, fitter.PrecisionWeights, fitter.Work);
        if (!rows.AreEnough)
        {
            return null;
        }

        // Several arms share one set of terms, learned where the errors bend most.
        int bent =
            loss.Columns == 1
                ? 0
                : fitter
                    .BendStatistics(linear, set)
                    .Select((statistics, column) => (statistics.Sum(), column))
                    .Max()
                    .column;
        double[] Levels(int row)
        {
            var effects = new double[loss.Columns * sample.Studies];
            linear.Levels(sample.Features[row], effects);
            return
            [
                .. Enumerable
                    .Range(0, loss.Columns)
                    .Select(column => effects[column * sample.Studies + sample.Study[row]]),
            ];
        }

        double Effect(int row) =>
            Levels(row) is var levels && levels.Length > 1 ? levels[bent] - levels.Average() : levels[0];
        double Prognosis(int row) =>
            loss.Nuisances.Outcome[row][sample.Study[row]]
            + Levels(row)
                .Select(
                    (level, column) =>
                        (1.0 / sample.Coding.Arms - loss.Nuisances.Chance(sample, row, sample.Coding.ArmOf(column)))
                        * level
                )
                .Sum();
        double Multiplier(int row) =>
            loss.TotalMultipliers[bent][row]
            * (start.Basis.RiskScale?.At(sample.Features[row], sample.Study[row]) ?? 1);
        double[][] indices =
        [
            rows.IndexOf(row => Effect(row) / loss.Scale),
            rows.IndexOf(row => Prognosis(row) / loss.Scale),
        ];
        return rows.Learner(Multiplier, loss.Errors(start, rows.Rows)).Learn(indices) is { } terms
            ? start.Basis with
            {
                Smooth = terms with { Whitening = [.. terms.Whitening.Take(MostTerms / (1 + loss.Columns))] },
            }
            : null;
    }
}
