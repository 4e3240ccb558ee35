using MsrLearner.MLNet.Method.Loss;
using MsrLearner.MLNet.Method.Model;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Tuning;

namespace MsrLearner.MLNet.Method.Solvers;

/// <summary>What clusters and weights cost in precision.</summary>
internal static class DesignEffects
{
    /// <summary>Per part: how much the variance of its mean effect exceeds that of independent, equally noisy rows.</summary>
    public static double[] Of(RLoss loss, FittedEffects fit, Work work)
    {
        double[] errors = loss.Errors(_ => fit, work);
        return Pool(work.Map(loss.Parts, part => Measure(loss, errors, part)));
    }

    public static PartNoise Measure(RLoss loss, double[] errors, int part)
    {
        Sample sample = loss.Sample;
        int[] rows = Array.FindAll(loss.Parts == 1 ? [.. sample.AllRows] : sample.RowsOfStudy[part], row =>
            loss.Weights[row] > 0
        );
        double Information(int row) => loss.Weights[row] * loss.SquaredMultiplier(row);
        double[][] totals = Array.ConvertAll(loss.TotalMultipliers, column =>
            sample.Units.Totals(rows, row => loss.Weights[row] * column[row] * errors[row])
        );
        double squares = rows.Sum(row => loss.Weights[row] * Stats.Square(errors[row]));
        double plain =
            squares / (loss.Parts == 1 ? sample.Rows : sample.RowsOfStudy[part].Length) * rows.Sum(Information);

        // The fit passes through a heavy row, whose own error then says nothing; it is as noisy as the others.
        double ifEquallyNoisy =
            plain > 0
                ? rows.Average(row => Stats.Square(errors[row]))
                    * rows.Sum(row => loss.Weights[row] * Information(row))
                    / plain
                : 1;
        return plain > 0
            ? new(totals.Sum(column => Dense.Dot(column, column)) / plain, totals[0].Length, ifEquallyNoisy)
            : new(1, 0, 1);
    }

    public static double[] Pool(PartNoise[] parts)
    {
        double overall = Stats.Ratio(parts.Sum(part => part.Ratio * part.Units), parts.Sum(part => part.Units), 1);
        return Array.ConvertAll(parts, part =>
            Math.Max(
                0.8 * part.Least,
                (part.Ratio * part.Units + overall * Shrinkage.DesignEffectUnits)
                    / (part.Units + Shrinkage.DesignEffectUnits)
            )
        );
    }
}

/// <summary>One part's own figure, which a federated site also sends.</summary>
/// <param name="Ratio">The variance of its mean effect, over that of independent, equally noisy rows.</param>
/// <param name="Units">Its rows or clusters.</param>
/// <param name="Least">The ratio that its weights alone would give.</param>
internal sealed record PartNoise(double Ratio, int Units, double Least);
