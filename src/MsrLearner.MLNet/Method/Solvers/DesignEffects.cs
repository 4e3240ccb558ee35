using MsrLearner.MLNet.Method.Loss;
using MsrLearner.MLNet.Method.Model;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Tuning;

namespace MsrLearner.MLNet.Method.Solvers;

/// <summary>What clusters and weights cost in precision.</summary>
internal static class DesignEffects
{
    /// <summary>By part, the variance of its mean effect over that of independent, equally noisy rows.</summary>
    public static double[] Of(RLoss loss, FittedEffects fit, Work work)
    {
        double[] errors = loss.Errors(_ => fit, work);
        return Pool(work.Map(loss.Parts, part => Measure(loss, errors, part)));
    }

    public static PartNoise Measure(RLoss loss, double[] errors, int part)
    {
        Sample sample = loss.Sample;
        int[] inPart = loss.Parts == 1 ? [.. sample.AllRows] : sample.RowsOfStudy[part];
        int[] rows = Array.FindAll(inPart, row => loss.Weights[row] > 0);
        double Information(int row) => loss.Weights[row] * loss.SquaredMultiplier(row);

        // The sandwich's meat, and what it would be for independent, equally noisy rows.
        double[][] totals = Array.ConvertAll(loss.TotalMultipliers, column =>
            sample.Units.Totals(rows, row => loss.Weights[row] * column[row] * errors[row])
        );
        double meat = totals.Sum(column => Dense.Dot(column, column));
        double squares = rows.Sum(row => loss.Weights[row] * Stats.Square(errors[row]));
        double plain = squares / inPart.Length * rows.Sum(Information);
        if (plain is not > 0)
        {
            return new PartNoise(Ratio: 1, Units: 0, Least: 1);
        }

        // The fit passes through a heavy row, whose own error then says nothing; it is as noisy as the others.
        double usualNoise = rows.Average(row => Stats.Square(errors[row]));
        double meatIfEquallyNoisy = usualNoise * rows.Sum(row => loss.Weights[row] * Information(row));
        return new PartNoise(meat / plain, totals[0].Length, meatIfEquallyNoisy / plain);
    }

    /// <summary>Shrinks each part's ratio toward the mean of all.</summary>
    public static double[] Pool(PartNoise[] parts)
    {
        double overall = Stats.Ratio(parts.Sum(part => part.Ratio * part.Units), parts.Sum(part => part.Units), 1);
        double Shrunk(PartNoise part) =>
            (part.Ratio * part.Units + overall * Shrinkage.DesignEffectUnits)
            / (part.Units + Shrinkage.DesignEffectUnits);

        return Array.ConvertAll(parts, part => Math.Max(0.8 * part.Least, Shrunk(part)));
    }
}

/// <summary>One part's own figure, which a federated site also sends.</summary>
/// <param name="Ratio">The variance of its mean effect, over that of independent, equally noisy rows.</param>
/// <param name="Units">Its rows or clusters.</param>
/// <param name="Least">The ratio that its weights alone would give.</param>
internal sealed record PartNoise(double Ratio, int Units, double Least);
