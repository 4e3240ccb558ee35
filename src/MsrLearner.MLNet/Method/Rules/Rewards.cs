using System.Numerics.Tensors;
using MsrLearner.MLNet.Method.Evaluation;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;

namespace MsrLearner.MLNet.Method.Rules;

/// <summary>Each row's doubly robust reward for each arm, less its cost.</summary>
internal static class Rewards
{
    /// <param name="network">The studies that compare arms.</param>
    /// <param name="sample">The rows.</param>
    /// <param name="shared">By column and row, the held-out effect in a typical study.</param>
    /// <param name="options">Which way is better, and the costs.</param>
    /// <returns>
    /// By row and arm, times the row's weight, and less its mean over the arms, which no choice changes.
    /// </returns>
    public static double[][] Of(NetworkAverage network, Sample sample, double[][] shared, RuleOptions options)
    {
        double[] costs = options.Costs(sample);
        double[][] rewards = Dense.Zeros(sample.Rows, costs.Length);
        int sign = options.Better == Better.Higher ? 1 : -1;
        for (int arm = 0; arm < costs.Length; arm++)
        {
            double[] outcomes = WithoutStudyLevels(network, sample, shared, arm);
            foreach (int row in network.Rows)
            {
                rewards[row][arm] = sample.Weights[row] * (sign * outcomes[row] - costs[arm]);
            }
        }

        foreach (int row in network.Rows)
        {
            TensorPrimitives.Subtract(rewards[row], rewards[row].Average(), rewards[row]);
        }

        return rewards;
    }

    // What a study does beyond the shared effect on its people is no property of theirs, so a rule must not learn it.
    private static double[] WithoutStudyLevels(NetworkAverage network, Sample sample, double[][] shared, int arm)
    {
        var outcomes = new double[sample.Rows];
        var excess = new double[sample.Rows];
        foreach (int row in network.Rows)
        {
            outcomes[row] = network.Reward(row, arm);
            excess[row] = outcomes[row];
            for (int column = 0; column < shared.Length; column++)
            {
                excess[row] -= sample.Coding.Indicator(arm, column) * shared[column][row];
            }
        }

        double overall = Stats.Mean(network.Rows, row => excess[row], sample.Weights);
        double[] levels = Array.ConvertAll(sample.RowsOfStudy, rows =>
            Stats.Mean(rows, row => excess[row], sample.Weights)
        );
        foreach (int row in network.Rows)
        {
            outcomes[row] -= levels[sample.Study[row]] - overall;
        }

        return outcomes;
    }
}
