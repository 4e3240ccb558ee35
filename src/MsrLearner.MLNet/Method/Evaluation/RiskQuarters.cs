using MsrLearner.MLNet.Numerics;

namespace MsrLearner.MLNet.Method.Evaluation;

/// <summary>
/// Groups people by their out-of-fold risk without treatment, as in Kent et al., "The Predictive Approaches to
/// Treatment effect Heterogeneity (PATH) Statement".
/// </summary>
internal static class RiskQuarters
{
    private static readonly string[] s_names = ["1", "2", "3", "4"];

    /// <returns>By row, its quarter from the lowest risk; null for a row without a score.</returns>
    public static string?[] Of(DoublyRobustScores scores)
    {
        var quarters = new string?[scores.Sample.Rows];

        // A fold's predictions fall as its own outcomes rise, so cuts across folds would sort people by outcome.
        foreach (IGrouping<int, int> fold in scores.Rows.GroupBy(row => scores.ByArm.Nuisances.Folds.OfRow[row]))
        {
            int[] rows = [.. fold];
            double[] risks = Dense.Gather(rows, row => scores.ByArm.Expected(row, scores.Contrast.Against));
            double[] cuts = Cuts(risks, Dense.Gather(rows, row => scores.Weights[row]));
            foreach ((int row, double risk) in rows.Zip(risks))
            {
                int quarter = 0;
                while (quarter < cuts.Length && cuts[quarter] < risk)
                {
                    quarter++;
                }

                quarters[row] = s_names[quarter];
            }
        }

        return quarters;
    }

    // The weighted quartiles.
    private static double[] Cuts(double[] risks, double[] weights)
    {
        double[] sorted = [.. risks];
        Array.Sort(sorted, weights);
        double quarter = weights.Sum() / s_names.Length;
        var cuts = new List<double>();
        double below = 0;
        foreach ((double risk, double weight) in sorted.Zip(weights))
        {
            below += weight;
            while (cuts.Count < s_names.Length - 1 && below >= (cuts.Count + 1) * quarter)
            {
                cuts.Add(risk);
            }
        }

        return [.. cuts];
    }
}
