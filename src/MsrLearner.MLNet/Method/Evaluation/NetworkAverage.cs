using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Variances;

namespace MsrLearner.MLNet.Method.Evaluation;

/// <summary>
/// A network meta-analysis of some studies' mean scores in each of their arms, by least squares with a level for each
/// study. A study counts by its size, so where all have the same arms this is the plain mean of the scores. Any loop
/// of contrasts sums to zero.
/// </summary>
internal sealed class NetworkAverage
{
    private readonly ArmScores _scores;
    private readonly Sample _sample;
    private readonly Dictionary<int, int[]> _armsOf;
    private readonly double[][] _inverse;
    private readonly double[] _levels;

    /// <param name="scores">The rows' scores.</param>
    /// <param name="studies">Studies that compare arms, and link all those that they have.</param>
    public NetworkAverage(ArmScores scores, IEnumerable<int> studies)
    {
        _scores = scores;
        _sample = scores.Sample;
        _armsOf = studies.ToDictionary(k => k, k => _sample.ArmsOf(k).ToArray());
        Rows = [.. _armsOf.Keys.SelectMany(CountedRows)];

        // The normal equations for the arms' levels, with each study's own level taken out.
        double total = Rows.Sum(row => _sample.Weights[row]);
        double[][] information = Dense.Zeros(_sample.Coding.Arms, _sample.Coding.Arms);
        var sums = new double[_sample.Coding.Arms];
        foreach ((int k, int[] arms) in _armsOf)
        {
            double share = _sample.RowsOfStudy[k].Sum(row => _sample.Weights[row]) / total / arms.Length;
            double[] means = Array.ConvertAll(arms, arm => MeanScore(k, arm));
            foreach ((int arm, double mean) in arms.Zip(means))
            {
                sums[arm] += share * (mean - means.Average());
                foreach (int other in arms)
                {
                    information[arm][other] += share * ((arm == other ? 1 : 0) - 1.0 / arms.Length);
                }
            }
        }

        _inverse = Cholesky.Inverse(information, Sandwich.Aliasing);
        _levels = Dense.Times(_inverse, sums);
    }

    public int[] Rows { get; }

    /// <summary>A contrast's average from all the evidence, direct and indirect.</summary>
    public static Estimate OfAllStudies(DoublyRobustScores scores)
    {
        Sample sample = scores.Sample;
        int[] studies = [.. Enumerable.Range(0, sample.Studies).Where(sample.Compares)];
        bool haveTheSameArms = studies.All(k => sample.ArmsOf(k).SequenceEqual(sample.ArmsOf(studies[0])));
        return haveTheSameArms ? scores.DirectAverage! : Of(scores.ByArm, scores.Contrast, studies)!;
    }

    /// <returns>Null if these studies do not link the two arms.</returns>
    public static Estimate? Of(ArmScores scores, Contrast contrast, IEnumerable<int> candidates)
    {
        Sample sample = scores.Sample;
        int[] studies = [.. candidates.Where(sample.Compares)];
        int[] parts = ArmNetwork.Parts(sample, studies);
        if (parts[contrast.Arm] != parts[contrast.Against])
        {
            return null;
        }

        IEnumerable<int> linked = studies.Where(k => parts[sample.ArmsOf(k).First()] == parts[contrast.Arm]);
        return new NetworkAverage(scores, linked).Of(contrast);
    }

    /// <summary>
    /// A row's score for any arm, even one that its study lacks: the model's outcome, plus the row's error as far as it
    /// bears on that arm. Only differences between arms mean anything, and where all studies have all arms they are
    /// those of <see cref="ArmScores.Score"/>.
    /// </summary>
    public double Reward(int row, int arm)
    {
        int own = _sample.Arm[row];
        return _scores.Expected(row, arm)
            + Pull(_sample.Study[row], own, arm) * _scores.Error(row) / _scores.Chance(row, own);
    }

    private IEnumerable<int> CountedRows(int study) =>
        _sample.RowsOfStudy[study].Where(row => _sample.Weights[row] > 0);

    private double MeanScore(int study, int arm) =>
        Stats.Mean(CountedRows(study), row => _scores.Score(row, arm), _sample.Weights);

    private Estimate Of(Contrast contrast)
    {
        double effect = _levels[contrast.Arm] - _levels[contrast.Against];

        double Influence(int row, int arm)
        {
            int study = _sample.Study[row];
            double pull = Pull(study, arm, contrast.Arm) - Pull(study, arm, contrast.Against);
            return pull * (_scores.Score(row, arm) - _levels[arm]);
        }

        double Score(int row) => effect + _armsOf[_sample.Study[row]].Sum(arm => Influence(row, arm));
        return _scores.AverageEffect(Rows, contrast, Score);
    }

    // How a score for one of a study's own arms moves the network's level of an arm.
    private double Pull(int study, int own, int arm)
    {
        double sum = 0;
        foreach (int other in _armsOf[study])
        {
            sum += _inverse[arm][own] - _inverse[arm][other];
        }

        return sum / Stats.Square(_armsOf[study].Length);
    }
}
