namespace MsrLearner.MLNet;

/// <summary>The robust covariance of least squares.</summary>
internal static class Sandwich
{
    /// <summary>Columns that the earlier ones explain to within this share are taken as dependent.</summary>
    public const double Aliasing = 1e-9;

    /// <summary>Σ over independent units of (Σ w r x)(Σ w r x)ᵀ, with no small-sample factor. A block's target is its residual r.</summary>
    public static double[][] Meat(Sample sample, int width, IEnumerable<Block> residuals)
    {
        if (sample.Units == sample.Rows)
        {
            return Moments.Of(width, residuals.Select(block => block with
            {
                Weights = Array.ConvertAll(Block.Multiply(block.Target, block.Weights), Stats.Square),
            })).Gram;
        }

        var totals = new Dictionary<int, double[]>();
        foreach (Block block in residuals)
        {
            for (int i = 0; i < block.Target.Length; i++)
            {
                int unit = sample.Unit[block.Group.Rows[i]];
                double[] total = totals.TryGetValue(unit, out double[]? known) ? known : totals[unit] = new double[width];
                for (int j = 0; j < width; j++)
                {
                    total[j] += block.Weights[i] * block.Target[i] * block.Columns[j][i];
                }
            }
        }

        double[][] columns = Dense.Transpose([.. totals.Values], width);
        return Dense.Products(columns, columns);
    }

    /// <summary>Per part: how much the variance of its mean effect exceeds that of independent, equally noisy rows.</summary>
    public static double[] DesignEffects(RLoss loss, FittedEffects fit)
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
            double[] totals = sample.UnitTotals(rows, row => loss.Weights[row] * loss.TotalMultipliers[row] * errors[row]);
            double plain = rows.Average(row => loss.Weights[row] * Stats.Square(errors[row])) * rows.Sum(row => loss.Weights[row] * Stats.Square(loss.TotalMultipliers[row]));
            return plain > 0 ? (totals.Sum(Stats.Square) / plain, totals.Length) : (1, 0);
        })];
        double overall = Stats.Ratio(parts.Sum(part => part.Ratio * part.Units), parts.Sum(part => part.Units), 1);
        return Array.ConvertAll(parts, part => Math.Max(0.8, (part.Ratio * part.Units + overall * BorrowedUnits) / (part.Units + BorrowedUnits)));
    }
}
