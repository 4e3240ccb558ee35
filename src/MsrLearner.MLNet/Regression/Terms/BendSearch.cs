using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Tuning;

namespace MsrLearner.MLNet.Regression.Terms;

/// <summary>
/// Finds the inputs whose steps and hinges are worth their columns. The others' would hardly ever be drawn, and time
/// grows with the square of the columns. Those that are kept keep their prior chances.
/// </summary>
/// <param name="design">The rows.</param>
/// <param name="number">That of the sum in its problem.</param>
/// <param name="lines">The sum as fitted without any bends.</param>
/// <param name="residuals">What that fit leaves.</param>
internal sealed class BendSearch(TermDesign design, int number, TermSum lines, TermResiduals residuals)
{
    /// <returns>The sum with its lines, and the bends of the inputs that show most.</returns>
    public Summand Shortlist(Summand summand, Work work)
    {
        IGrouping<int, Ramp>[] bends =
        [
            .. summand.Candidates.Where(one => one.IsBend).Select(one => one.Term.First).GroupBy(ramp => ramp.Input),
        ];
        double[] evidence = work.Map(bends.Length, j => BestEvidence(bends[j].Key, [.. bends[j]]));
        IEnumerable<int> showing = Enumerable.Range(0, bends.Length).Where(j => evidence[j] > Sparsity.LeastEvidence);
        IEnumerable<int> best = showing.OrderByDescending(j => evidence[j]).Take(Sparsity.MostBentInputs);
        int[] kept = [.. best.Select(j => bends[j].Key)];

        bool IsKept(Candidate one) => !one.IsBend || kept.Contains(one.Term.First.Input);

        return summand with
        {
            Candidates = Array.FindAll(summand.Candidates, IsKept),
        };
    }

    // A bend may take the place of its input's line, so the line goes back into the residuals.
    private double BestEvidence(int input, Ramp[] bends)
    {
        int place = Array.FindIndex(lines.Terms, term => term.First.Input == input);
        Ramp line = lines.Terms[place].First;
        double slope = lines.Mean.Coefficients[place] / residuals.Spread;

        var scores = new double[bends.Length];
        var information = new double[bends.Length];
        foreach ((int group, double[] left) in residuals.Groups)
        {
            double[] multipliers = design.WeightedMultipliers(number, group);
            var column = new double[left.Length];
            double[] withLine = [.. left];
            design.Fill(line, group, multipliers, column);
            Dense.AddScaled(withLine, slope, column);
            for (int j = 0; j < bends.Length; j++)
            {
                design.Fill(bends[j], group, multipliers, column);
                scores[j] += Dense.Dot(column, withLine);
                information[j] += Dense.Dot(column, column);
            }
        }

        return Enumerable.Range(0, bends.Length).Max(j => TermResiduals.Evidence(scores[j], information[j]));
    }
}
