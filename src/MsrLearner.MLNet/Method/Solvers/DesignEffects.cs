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
        double[] errors = [.. sample.AllRows.Select(row => loss.Error(fit, row))];
        (double Ratio, int Units, double Least)[] parts = [.. Enumerable.Range(0, loss.Parts).Select(part =>
        {
            int[] rows = Array.FindAll(loss.Parts == 1 ? [.. sample.AllRows] : sample.RowsOfStudy[part], row => loss.Weights[row] > 0);
            double Information(int row) => loss.Weights[row] * loss.TotalMultipliers.Sum(column => Stats.Square(column[row]));
            double[][] totals = Array.ConvertAll(loss.TotalMultipliers, column => sample.Units.Totals(rows, row => loss.Weights[row] * column[row] * errors[row]));
            double squares = rows.Sum(row => loss.Weights[row] * Stats.Square(errors[row]));
            double plain = squares / (loss.Parts == 1 ? sample.Rows : sample.RowsOfStudy[part].Length) * rows.Sum(Information);

            // The fit passes through a heavy row, whose own error then says nothing; it is as noisy as the others.
            double ifEquallyNoisy = plain > 0 ? rows.Average(row => Stats.Square(errors[row])) * rows.Sum(row => loss.Weights[row] * Information(row)) / plain : 1;
            return plain > 0 ? (totals.Sum(column => Dense.Dot(column, column)) / plain, totals[0].Length, ifEquallyNoisy) : (1, 0, 1);
        })];
        double overall = Stats.Ratio(parts.Sum(part => part.Ratio * part.Units), parts.Sum(part => part.Units), 1);
        return Array.ConvertAll(parts, part => Math.Max(0.8 * part.Least, (part.Ratio * part.Units + overall * BorrowedUnits) / (part.Units + BorrowedUnits)));
    }
}
