using MsrLearner.MLNet.Method.Loss;
using MsrLearner.MLNet.Method.Model;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;

namespace MsrLearner.MLNet.Method.Solvers;

/// <summary>What clusters and weights cost in precision.</summary>
internal static class DesignEffects
{
    /// <summary>Per part: how much the variance of its mean effect exceeds that of independent, equally noisy rows.</summary>
    public static double[] Of(RLoss loss, FittedEffects fit)
    {
        // Each part's own figure is noisy, so it is pulled toward the overall one by this many units' worth.
        const double BorrowedUnits = 100;
        Sample sample = loss.Sample;
        var effects = new double[sample.Studies];
        double[] errors = [.. sample.AllRows.Select(row =>
        {
            fit.Predict(sample.Features[row], effects);
            return loss.Error(row, effects);
        })];
        (double Ratio, int Units)[] parts = [.. Enumerable.Range(0, loss.Parts).Select(part =>
        {
            int[] rows = loss.Parts == 1 ? [.. sample.AllRows] : sample.RowsOfStudy[part];
            double[] totals = sample.Units.Totals(rows, row => loss.Weights[row] * loss.TotalMultipliers[row] * errors[row]);
            double plain = rows.Average(row => loss.Weights[row] * Stats.Square(errors[row])) * rows.Sum(row => loss.Weights[row] * Stats.Square(loss.TotalMultipliers[row]));
            return plain > 0 ? (totals.Sum(Stats.Square) / plain, totals.Length) : (1, 0);
        })];
        double overall = Stats.Ratio(parts.Sum(part => part.Ratio * part.Units), parts.Sum(part => part.Units), 1);
        return Array.ConvertAll(parts, part => Math.Max(0.8, (part.Ratio * part.Units + overall * BorrowedUnits) / (part.Units + BorrowedUnits)));
    }
}
