using System.Numerics.Tensors;
using MsrLearner.MLNet.Method.Evaluation;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Tuning;

namespace MsrLearner.MLNet.Method.Rules;

/// <summary>
/// Learns a treatment rule from doubly robust rewards, and keeps a tree only if held-out rows show that it beats the
/// best single arm.
/// </summary>
internal static class RuleLearner
{
    private const int MostRowsSearched = 50_021;
    private const int MostPairsTimesRows = 30_000_000;

    public static (RuleTree Tree, TreatmentRule Summary) Learn(
        ArmScores scores,
        int[] modifiers,
        RuleOptions options,
        string treatment,
        Work work
    )
    {
        Sample sample = scores.Sample;
        var network = new NetworkAverage(scores, Enumerable.Range(0, sample.Studies).Where(sample.Compares));
        int[] rows = network.Rows;
        double[][] rewards = Rewards(network, sample, options);
        int single = sample.Arms.Listed.MaxBy(arm => rows.Sum(row => rewards[row][arm]));

        FoldFits<RuleTree> trees = Search(scores, rows, rewards, modifiers, work);
        Estimate gain = HeldOutGain(scores, rows, rewards, trees, single);
        RuleTree tree = gain.Lower > 0 && !trees.OnAllRows.IsLeaf ? trees.OnAllRows : new RuleTree(single);
        var summary = new TreatmentRule
        {
            Text = tree.Describe(sample.Slots, arm => $"{treatment} = {sample.Arms.Names[arm]}"),
            IsPersonal = !tree.IsLeaf,
            BestSingleArm = sample.Arms.Names[single],
            ShareTreated = sample.Mean(row => tree.ArmFor(sample.Features[row]) == sample.Arms.Main.Against ? 0 : 1),
            Gain = tree.IsLeaf ? new Estimate(0, 0, 0, 0) : gain,
            TreeGain = gain,
            Options = options,
        };
        return (tree, summary);
    }

    // The best tree on all rows, and without each fold.
    private static FoldFits<RuleTree> Search(
        ArmScores scores,
        int[] rows,
        double[][] rewards,
        int[] modifiers,
        Work work
    )
    {
        Sample sample = scores.Sample;
        Folds folds = scores.Nuisances.Folds;

        // A rule on whether a value is missing would be no rule about people.
        int[] features = Array.FindAll(modifiers, j => sample.Slots[j].Role != FeatureRole.Missing);
        int[] searched = Array.ConvertAll(Stats.Spread(rows.Length, MostRowsSearched), i => rows[i]);
        var search = new RuleSearch(sample.Features, features, rewards, work)
        {
            MostFeatures = Math.Min(60, (int)Math.Sqrt(MostPairsTimesRows / searched.Length)),
        };
        return FoldFits.Of(folds.AllSets, work, set =>
        {
            int[] training = folds.Training(searched, set);
            return search.Best(training, Shrinkage.RuleSplitPenalty * NoiseOfSum(sample, training, rewards));
        });
    }

    // The gain per head over a single arm for everyone, with each row judging the tree chosen without its fold.
    private static Estimate HeldOutGain(
        ArmScores scores,
        int[] rows,
        double[][] rewards,
        FoldFits<RuleTree> trees,
        int single
    )
    {
        Sample sample = scores.Sample;
        int HeldOut(int row) => trees.Without(scores.Nuisances.Folds.OfRow[row]).ArmFor(sample.Features[row]);
        double Gain(int row) => (rewards[row][HeldOut(row)] - rewards[row][single]) / sample.Weights[row];

        // Folds that choose each other's rules count a chance pattern twice, as far as the rule changes with the rows.
        double changing = Stats.Ratio(
            rows.Count(row => HeldOut(row) != trees.OnAllRows.ArmFor(sample.Features[row])),
            rows.Count(row => HeldOut(row) != single)
        );
        return scores.Mean(rows, Gain).Widened(Math.Sqrt(1 + Math.Min(1, 2 * changing)));
    }

    // Less each row's mean over the arms, which no choice changes.
    private static double[][] Rewards(NetworkAverage network, Sample sample, RuleOptions options)
    {
        double[] costs = options.Costs(sample);
        double[][] rewards = Dense.Zeros(sample.Rows, costs.Length);
        int sign = options.Better == Better.Higher ? 1 : -1;
        foreach (int row in network.Rows)
        {
            double[] own = [.. costs.Select((cost, arm) => sign * network.Reward(row, arm) - cost)];
            TensorPrimitives.Subtract(own, own.Average(), own);
            Dense.AddScaled(rewards[row], sample.Weights[row], own);
        }

        return rewards;
    }

    // The standard error of the summed difference between two typical arms.
    private static double NoiseOfSum(Sample sample, int[] rows, double[][] rewards)
    {
        double totalWeight = rows.Sum(row => sample.Weights[row]);
        double VarianceOfSum(int arm)
        {
            double mean = Stats.Ratio(rows.Sum(row => rewards[row][arm]), totalWeight);
            return sample.Units.Totals(rows, row => rewards[row][arm] - sample.Weights[row] * mean).Sum(Stats.Square);
        }

        int arms = sample.Coding.Arms;
        return Math.Sqrt(2.0 / (arms - 1) * Enumerable.Range(0, arms).Sum(VarianceOfSum));
    }
}
