using MsrLearner.MLNet.Method.Evaluation;
using MsrLearner.MLNet.Method.Model;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Tuning;

namespace MsrLearner.MLNet.Method.Rules;

/// <summary>
/// Learns a treatment rule from doubly robust rewards. It keeps a tree only if held-out rows show that it beats the
/// best single arm, and that it tells apart people of the same study.
/// </summary>
internal sealed class RuleLearner
{
    private const int MostRowsSearched = 50_021;
    private const int MostPairsTimesRows = 30_000_000;
    private const int StudyFolds = 5;
    private const int FewestForFallbacks = 20;

    private readonly ArmScores _scores;
    private readonly Sample _sample;
    private readonly int[] _rows;
    private readonly double[][] _rewards;
    private readonly Folds _folds;
    private readonly Work _work;

    /// <param name="scores">The rows' scores, with any studies set aside.</param>
    /// <param name="shared">By column and row, the held-out effect in a typical study.</param>
    /// <param name="options">What was asked for.</param>
    /// <param name="work">The threads.</param>
    public RuleLearner(ArmScores scores, double[][] shared, RuleOptions options, Work work)
    {
        _scores = scores;
        _sample = scores.Sample;
        _work = work;
        int[] studies = [.. _sample.AllStudies.Where(_sample.Compares)];
        var network = new NetworkAverage(scores, studies);
        _rows = network.Rows;
        _rewards = Rewards.Of(network, _sample, shared, options);
        IsJudgedOnOtherStudies = studies.Length >= StudyFolds;
        _folds = IsJudgedOnOtherStudies ? FoldDealer.DealStudies(_sample, studies, StudyFolds) : scores.Nuisances.Folds;
    }

    public bool IsJudgedOnOtherStudies { get; }

    public LearnedRule Learn(int[] modifiers, Support support)
    {
        int single = Ranked(_rows)[0];
        FoldFits<RuleTree> trees = Search(modifiers);
        var heldOut = new int[_sample.Rows];
        foreach (int row in _rows)
        {
            heldOut[row] = trees.Without(_folds.OfRow[row]).ArmFor(_sample.Known[row]);
        }

        // Folds that choose each other's rules count a chance pattern twice, as far as the rule changes with the rows.
        double changing = Stats.Ratio(
            _rows.Count(row => heldOut[row] != trees.OnAllRows.ArmFor(_sample.Known[row])),
            _rows.Count(row => heldOut[row] != single)
        );
        double widening = Math.Sqrt(1 + Math.Min(1, 2 * changing));
        Estimate gain = _scores.Mean(_rows, row => Reward(row, heldOut[row]) - Reward(row, single)).Widened(widening);
        bool isKept =
            gain.Lower > 0 && !trees.OnAllRows.IsLeaf && GainWithinStudies(heldOut).Widened(widening).Lower > 0;
        return new LearnedRule(
            WithFallbacks(isKept ? trees.OnAllRows : new RuleTree(single), _rows, support),
            single,
            gain
        );
    }

    private double Reward(int row, int arm) => _rewards[row][arm] / _sample.Weights[row];

    private int[] Ranked(int[] rows) =>
        [.. _sample.Arms.Listed.OrderByDescending(arm => rows.Sum(row => _rewards[row][arm]))];

    // The best tree on all rows, and without each fold.
    private FoldFits<RuleTree> Search(int[] modifiers)
    {
        // A rule on what a whole study shares would be no rule about people.
        int[] features = Array.FindAll(modifiers, _sample.VariesWithinStudies);
        int[] searched = Array.ConvertAll(Stats.Spread(_rows.Length, MostRowsSearched), i => _rows[i]);
        var search = new RuleSearch(_sample.Known, features, _rewards, _work)
        {
            MostFeatures = Math.Min(60, (int)Math.Sqrt(MostPairsTimesRows / searched.Length)),
        };
        var sides = new BlankSides(_sample, _rewards, modifiers);
        return FoldFits.Of(_folds.AllSets, _work, set =>
        {
            int[] training = _folds.Training(searched, set);
            return sides.Chosen(search.Best(training, Shrinkage.RuleSplitPenalty * NoiseOfSum(training)), training);
        });
    }

    // The gain over handing out the same arms at random among the people of each study and fold.
    private Estimate GainWithinStudies(int[] given)
    {
        var gains = new double[_sample.Rows];
        foreach (IEnumerable<int> cell in _rows.GroupBy(row => (_sample.Study[row], _folds.OfRow[row])))
        {
            for (int arm = 0; arm < _sample.Coding.Arms; arm++)
            {
                double IsGiven(int row) => given[row] == arm ? 1 : 0;
                double share = Stats.Mean(cell, IsGiven, _sample.Weights);
                double usual = Stats.Mean(cell, row => Reward(row, arm), _sample.Weights);
                foreach (int row in cell)
                {
                    gains[row] += (IsGiven(row) - share) * (Reward(row, arm) - usual);
                }
            }
        }

        return _scores.Mean(_rows, row => gains[row]);
    }

    // The other arms are ranked on the very people for whom a leaf's own has no support.
    private RuleTree WithFallbacks(RuleTree tree, int[] rows, Support support)
    {
        if (tree.IsLeaf)
        {
            int[] beyond = Array.FindAll(rows, row =>
                tree.ArmFor(_sample.Measured[row], support, _sample.Coding.Arms) is null
            );
            return beyond.Length < FewestForFallbacks
                ? tree
                : tree with
                {
                    Fallbacks = [.. Ranked(beyond).Where(arm => arm != tree.Arm)],
                };
        }

        ILookup<bool, int> isLow = rows.ToLookup(row => tree.SendsLow(_sample.Measured[row]));
        return tree with
        {
            Low = WithFallbacks(tree.Low!, [.. isLow[true]], support),
            High = WithFallbacks(tree.High!, [.. isLow[false]], support),
        };
    }

    // The standard error of the summed difference between two typical arms.
    private double NoiseOfSum(int[] rows)
    {
        double totalWeight = rows.Sum(row => _sample.Weights[row]);
        double VarianceOfSum(int arm)
        {
            double mean = Stats.Ratio(rows.Sum(row => _rewards[row][arm]), totalWeight);
            return _sample
                .Units.Totals(rows, row => _rewards[row][arm] - _sample.Weights[row] * mean)
                .Sum(Stats.Square);
        }

        int arms = _sample.Coding.Arms;
        return Math.Sqrt(2.0 / (arms - 1) * Enumerable.Range(0, arms).Sum(VarianceOfSum));
    }
}

/// <summary>What a <see cref="RuleLearner"/> found.</summary>
/// <param name="Tree">The rule.</param>
/// <param name="SingleArm">The best arm to give everyone.</param>
/// <param name="TreeGain">The search's held-out gain per head over that.</param>
internal sealed record LearnedRule(RuleTree Tree, int SingleArm, Estimate TreeGain);
