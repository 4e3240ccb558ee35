using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Variances;

namespace MsrLearner.MLNet.Method.Evaluation;

/// <summary>
/// An average effect from some studies' mean scores in each of their arms, by least squares with a level for each study. A study counts
/// by its size, so where all have the same arms this is the plain mean of the scores. Any loop of contrasts sums to zero.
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
        Sample sample = scores.Sample;
        (_scores, _sample, _armsOf) = (scores, sample, studies.ToDictionary(k => k, k => sample.ArmsOf(k).ToArray()));
        Rows = [.. _armsOf.Keys.SelectMany(k => sample.RowsOfStudy[k]).Where(row => sample.Weights[row] > 0)];
        double total = Rows.Sum(row => sample.Weights[row]);
        (double[][] information, double[] sums) = (
            Dense.Zeros(sample.Coding.Arms, sample.Coding.Arms),
            new double[sample.Coding.Arms]
        );
        foreach ((int k, int[] own) in _armsOf)
        {
            double share = sample.RowsOfStudy[k].Sum(row => sample.Weights[row]) / total / own.Length;
            double[] means = Array.ConvertAll(own, arm =>
                Stats.Mean(
                    sample.RowsOfStudy[k].Where(row => sample.Weights[row] > 0),
                    row => scores.Score(row, arm),
                    sample.Weights
                )
            );
            foreach ((int arm, double mean) in own.Zip(means))
            {
                sums[arm] += share * (mean - means.Average());
                Array.ForEach(own, other =>
                    information[arm][other] += share * ((arm == other ? 1 : 0) - 1.0 / own.Length)
                );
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
        int[] studies = [.. candidates.Where(sample.Compares)],
            parts = ArmNetwork.Parts(sample, studies);
        return parts[contrast.Arm] != parts[contrast.Against]
            ? null
            : new NetworkAverage(scores, studies.Where(k => parts[sample.ArmsOf(k).First()] == parts[contrast.Arm])).Of(
                contrast
            );
    }

    /// <summary>
    /// A row's score for any arm, even one that its study lacks: the model's outcome, plus the row's error as far as it bears on that arm.
    /// Only differences between arms mean anything, and where all studies have all arms they are those of <see cref="ArmScores.Score"/>.
    /// </summary>
    public double Reward(int row, int arm) =>
        _scores.Expected(row, arm)
        + Pull(_sample.Study[row], _sample.Arm[row], arm) * _scores.Error(row) / _scores.Chance(row, _sample.Arm[row]);

    private Estimate Of(Contrast contrast) => _scores.AverageEffect(Rows, contrast, row =>
        {
            int study = _sample.Study[row];
            double Influence(int own) =>
                (Pull(study, own, contrast.Arm) - Pull(study, own, contrast.Against))
                * (_scores.Score(row, own) - _levels[own]);
            return _levels[contrast.Arm] - _levels[contrast.Against] + _armsOf[study].Sum(Influence);
        });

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
