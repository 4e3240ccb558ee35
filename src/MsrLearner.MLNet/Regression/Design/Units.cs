using MsrLearner.MLNet.Numerics;

namespace MsrLearner.MLNet.Regression.Design;

/// <summary>The independent unit of each row, numbered from 0: its cluster, or the row itself.</summary>
internal sealed class Units(int[] ofRow)
{
    public int[] OfRow => ofRow;

    public int Count { get; } = ofRow.Max() + 1;

    public bool AreRows => Count == ofRow.Length;

    /// <summary>The sum of a value over each unit that the rows touch.</summary>
    public double[] Totals(IEnumerable<int> rows, Func<int, double> value)
    {
        if (AreRows)
        {
            return [.. rows.Select(value)];
        }

        var totals = new Dictionary<int, double>();
        foreach (int row in rows)
        {
            totals[ofRow[row]] = totals.GetValueOrDefault(ofRow[row]) + value(row);
        }

        return [.. totals.Values];
    }

    /// <summary>The z statistic of a sum of per-row gains, robust to clusters.</summary>
    public double ZOfSum(IEnumerable<int> rows, Func<int, double> gain)
    {
        double[] totals = Totals(rows, gain);
        double sum = totals.Sum();
        return Stats.Ratio(sum, Math.Sqrt(totals.Sum(total => Stats.Square(total - sum / totals.Length))));
    }

    /// <summary>
    /// The jackknife standard error of Σ score / Σ weight, where the scores sum to zero, with Kish's degrees of
    /// freedom. A heavy unit drags the estimate to itself, and so leaves a residual that the plain sandwich would take
    /// for precision.
    /// </summary>
    public (double StandardError, double Freedom) Jackknife(
        IEnumerable<int> rows,
        Func<int, double> score,
        Func<int, double> weight
    )
    {
        double[] scores = Totals(rows, score),
            weights = Totals(rows, weight);
        (double total, double units, double typical, double squares) = (weights.Sum(), 0, 0, 0);
        for (int unit = 0; unit < weights.Length; unit++)
        {
            (units, typical) = (
                units + (weights[unit] > 0 ? 1 : 0),
                typical + Stats.Square(Stats.Ratio(scores[unit], weights[unit]))
            );
        }

        // One residual may be small by luck, so a unit with much of the weight is given at least that share of a
        // typical one.
        double Least(double own) => own > 4 * total / units ? own * own * typical / units * own / total : 0;
        for (int unit = 0; unit < weights.Length; unit++)
        {
            squares += Stats.Ratio(
                Math.Max(scores[unit] * scores[unit], Least(weights[unit])),
                Stats.Square(total - weights[unit])
            );
        }

        return (
            Math.Sqrt(squares * Stats.Ratio(units - 1, units)),
            Stats.Ratio(total * total, Dense.Dot(weights, weights)) - 1
        );
    }
}
