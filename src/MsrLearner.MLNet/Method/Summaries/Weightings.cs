using MsrLearner.MLNet.Method.Loss;
using MsrLearner.MLNet.Method.Nuisances;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;

namespace MsrLearner.MLNet.Method.Summaries;

/// <summary>Sets the three weightings side by side, and warns when the one in use misleads.</summary>
internal static class Weightings
{
    public static WeightingEffect[] Compare(Sample sample, NuisanceValues nuisances)
    {
        WeightingEffect Under(StudyWeighting weighting) =>
            new(weighting, ConstantEffect(new RLoss(sample, nuisances, weighting)));
        return sample.Arms.AreSeveral ? [] : Array.ConvertAll(Enum.GetValues<StudyWeighting>(), Under);
    }

    public static void Warn(RLoss loss, StudyWeighting weighting, WeightingEffect[] compared, Work work)
    {
        if (loss.IsCoupled && !IdentifiesEachStudy(loss))
        {
            work.Warn(
                FitWarningKind.NotIdentified,
                $"The studies have nearly the same propensity and people, "
                    + $"so under the {weighting} weighting the overall effect is identified but each study's own is "
                    + $"not. Use the OwnStudy weighting for those."
            );
        }

        if (loss.IsCoupled && weighting == StudyWeighting.Published)
        {
            WarnOfLeak(loss, compared.Single(one => one.Weighting == weighting).Effect, work);
        }
    }

    private static void WarnOfLeak(RLoss loss, Estimate published, Work work)
    {
        // The two residuals differ by exactly the leak, Σ_k (p(k | x, a) − p_k(x)) m_k(x).
        var adjusted = new RLoss(loss.Sample, loss.Nuisances, StudyWeighting.TreatmentAdjusted);
        double Leak(int row) => loss.Residuals[row] - adjusted.Residuals[row];
        double bias = loss.Scale * Slope(loss, Leak);
        double MeanSquare(Func<int, double> value) => loss.Sample.Mean(row => Stats.Square(value(row)));
        bool movesTheAverage = Math.Abs(bias) > 0.5 * published.StandardError;
        if (movesTheAverage || MeanSquare(Leak) > 0.02 * MeanSquare(row => loss.Residuals[row]))
        {
            work.Warn(
                FitWarningKind.PublishedLeak,
                $"The studies differ in both allocation and baseline outcome, "
                    + $"so under the published weighting baseline differences leak into the effect, "
                    + $"moving its average by about {bias:G3}. Use the own-study or treatment-adjusted weighting."
            );
        }
    }

    private static double Information(RLoss loss) =>
        loss.Sample.AllRows.Sum(row => loss.Weights[row] * Stats.Square(loss.TotalMultipliers[0][row]));

    private static double Slope(RLoss loss, Func<int, double> target) =>
        Stats.Ratio(
            loss.Sample.AllRows.Sum(row => loss.Weights[row] * loss.TotalMultipliers[0][row] * target(row)),
            Information(loss)
        );

    private static Estimate ConstantEffect(RLoss loss)
    {
        double effect = Slope(loss, row => loss.Residuals[row]);
        double[] multipliers = loss.TotalMultipliers[0];
        (double error, double freedom) = loss.Sample.Units.Jackknife(
            loss.Sample.AllRows,
            row => loss.Weights[row] * multipliers[row] * (loss.Residuals[row] - effect * multipliers[row]),
            row => loss.Weights[row] * Stats.Square(multipliers[row])
        );
        return loss.Sample.Kind.Effect(loss.Scale * effect, loss.Scale * error, freedom);
    }

    private static bool IdentifiesEachStudy(RLoss loss)
    {
        int[] rows = Stats.Spread(loss.Sample.Rows, 5003);
        double[] OfStudy(int k) => Array.ConvertAll(rows, row => loss.Multiplier(row, new(k)));
        double[][] multipliers = [.. Enumerable.Range(0, loss.Sample.Studies).Select(OfStudy)];
        return Cholesky.Rank(Dense.Products(multipliers, multipliers), tolerance: 0.01) == multipliers.Length;
    }
}
