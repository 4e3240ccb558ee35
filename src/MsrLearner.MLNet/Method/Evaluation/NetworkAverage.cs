using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Variances;

namespace MsrLearner.MLNet.Method.Evaluation;

/// <summary>
/// An average effect from some studies' mean scores in each of their arms, by least squares with a level for each study. A study counts
/// by its size, so where all have both arms this is the plain mean of the scores. Any loop of contrasts sums to zero.
/// </summary>
internal static class NetworkAverage
{
    /// <returns>Null if these studies do not link the two arms.</returns>
    public static Estimate? Of(ArmScores scores, Contrast contrast, IEnumerable<int> candidates)
    {
        Sample sample = scores.Sample;
        int[] studies = [.. candidates.Where(sample.Compares)], parts = ArmNetwork.Parts(sample, studies);
        if (parts[contrast.Arm] != parts[contrast.Against])
        {
            return null;
        }

        int arms = sample.Coding.Arms;
        Dictionary<int, int[]> armsOf = studies.Where(k => parts[sample.ArmsOf(k).First()] == parts[contrast.Arm]).ToDictionary(k => k, k => sample.ArmsOf(k).ToArray());
        int[] rows = [.. armsOf.Keys.SelectMany(k => sample.RowsOfStudy[k]).Where(row => sample.Weights[row] > 0)];
        double total = rows.Sum(row => sample.Weights[row]);
        (double[][] information, double[] sums) = (Dense.Zeros(arms, arms), new double[arms]);
        foreach ((int k, int[] own) in armsOf)
        {
            double share = sample.RowsOfStudy[k].Sum(row => sample.Weights[row]) / total / own.Length;
            double[] means = Array.ConvertAll(own, arm => Stats.Mean(sample.RowsOfStudy[k].Where(row => sample.Weights[row] > 0), row => scores.Score(row, arm), sample.Weights));
            foreach ((int arm, double mean) in own.Zip(means))
            {
                sums[arm] += share * (mean - means.Average());
                Array.ForEach(own, other => information[arm][other] += share * ((arm == other ? 1 : 0) - 1.0 / own.Length));
            }
        }

        double[][] inverse = Cholesky.Inverse(information, Sandwich.Aliasing);
        double[] levels = Dense.Times(inverse, sums), pull = [.. inverse.Select(row => row[contrast.Arm] - row[contrast.Against])];
        Dictionary<int, double> meanPull = armsOf.ToDictionary(study => study.Key, study => study.Value.Average(arm => pull[arm]));
        double Influence(int row) => armsOf[sample.Study[row]].Average(arm => (pull[arm] - meanPull[sample.Study[row]]) * (scores.Score(row, arm) - levels[arm]));
        return scores.AverageEffect(rows, contrast, row => levels[contrast.Arm] - levels[contrast.Against] + Influence(row));
    }
}
