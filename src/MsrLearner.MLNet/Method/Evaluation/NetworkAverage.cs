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
    private readonly Func<int, int, double> _score;
    private readonly Sample _sample;
    private readonly Dictionary<int, int[]> _armsOf;
    private readonly double[][] _inverse;
    private readonly Dictionary<int, double> _shareOfEachArm;

    /// <param name="scores">The rows' scores.</param>
    /// <param name="studies">Studies that compare arms, and link all those that they have.</param>
    /// <param name="score">What to average for a row and an arm, in place of its score.</param>
    public NetworkAverage(ArmScores scores, IEnumerable<int> studies, Func<int, int, double>? score = null)
    {
        _score = score ?? scores.OfWholeStudies.Score;
        _scores = scores;
        _sample = scores.Sample;
        _armsOf = studies.ToDictionary(k => k, k => _sample.ArmsOf(k).ToArray());

        double Size(int study) => _sample.RowsOfStudy[study].Sum(row => _sample.Weights[row]);
        double total = _armsOf.Keys.Sum(Size);
        _shareOfEachArm = _armsOf.ToDictionary(
            study => study.Key,
            study => Size(study.Key) / total / study.Value.Length
        );
        _inverse = Cholesky.Inverse(Information(), Sandwich.Aliasing);
    }

    public int[] Rows => field ??= [.. _armsOf.Keys.SelectMany(CountedRows)];

    private bool HasOneDesign => _armsOf.Values.All(arms => arms.SequenceEqual(_armsOf.Values.First()));

    /// <summary>A contrast's average from all the evidence, direct and indirect.</summary>
    public static Estimate OfAllStudies(DoublyRobustScores scores)
    {
        IEnumerable<int> studies = Enumerable.Range(0, scores.Sample.Studies).Where(scores.Sample.Compares);
        NetworkAverage network = new NetworkAverage(scores.ByArm, studies).BearingOn(scores.Contrast);
        return network.HasOneDesign ? scores.DirectAverage! : network.Of(scores.Contrast);
    }

    /// <summary>By arm, its mean outcome over the people of all the studies that compare arms.</summary>
    public static Estimate[] OfEachArm(ArmScores scores)
    {
        var network = new NetworkAverage(scores, scores.Sample.AllStudies.Where(scores.Sample.Compares));
        double[] levels = network.Levels();
        return [.. levels.Select((_, arm) => network.MeanOutcome(arm, levels))];
    }

    /// <summary>The same of the scores less the model's part in them: how far the model errs on average.</summary>
    public static Estimate OfErrors(ArmScores scores, Contrast contrast)
    {
        IEnumerable<int> studies = scores.Sample.AllStudies.Where(scores.Sample.Compares);
        return new NetworkAverage(scores, studies, scores.OfWholeStudies.WeightedError)
            .BearingOn(contrast)
            .Of(contrast);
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
        return new NetworkAverage(scores, linked).BearingOn(contrast).Of(contrast);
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
        Stats.Mean(CountedRows(study), row => _score(row, arm), _sample.Weights);

    // The left side of the normal equations for the arms' levels, with each study's own level taken out.
    private double[][] Information()
    {
        double[][] information = Dense.Zeros(_sample.Coding.Arms, _sample.Coding.Arms);
        foreach ((int k, int[] arms) in _armsOf)
        {
            foreach (int arm in arms)
            {
                foreach (int other in arms)
                {
                    information[arm][other] += _shareOfEachArm[k] * ((arm == other ? 1 : 0) - 1.0 / arms.Length);
                }
            }
        }

        return information;
    }

    private double[] Levels()
    {
        var sums = new double[_sample.Coding.Arms];
        foreach ((int k, int[] arms) in _armsOf)
        {
            double[] means = Array.ConvertAll(arms, arm => MeanScore(k, arm));
            foreach ((int arm, double mean) in arms.Zip(means))
            {
                sums[arm] += _shareOfEachArm[k] * (mean - means.Average());
            }
        }

        return Dense.Times(_inverse, sums);
    }

    // A study on a side branch cannot move the estimate, so its rows must not add to the degrees of freedom either.
    private NetworkAverage BearingOn(Contrast contrast)
    {
        const double Rounding = 1e-9;
        bool Bears(int study) => _armsOf[study].Any(arm => Math.Abs(Pull(study, arm, contrast)) > Rounding);

        int[] bearing = [.. _armsOf.Keys.Where(Bears)];
        return bearing.Length == _armsOf.Count ? this : new NetworkAverage(_scores, bearing, _score);
    }

    private Estimate Of(Contrast contrast)
    {
        double[] levels = Levels();
        double effect = levels[contrast.Arm] - levels[contrast.Against];

        double Influence(int row, int arm) =>
            Pull(_sample.Study[row], arm, contrast) * (_score(row, arm) - levels[arm]);

        double Score(int row) => effect + _armsOf[_sample.Study[row]].Sum(arm => Influence(row, arm));
        double PullOf(int study, int arm) => _armsOf[study].Contains(arm) ? Pull(study, arm, contrast) : 0;
        return _scores.AverageEffect(Rows, contrast, Score, PullOf);
    }

    // The arm's level, plus the mean of the studies' own. A study's is its mean score less its arms' mean level.
    private Estimate MeanOutcome(int arm, double[] levels)
    {
        var shareOfArm = new double[levels.Length];
        foreach ((int k, int[] arms) in _armsOf)
        {
            foreach (int own in arms)
            {
                shareOfArm[own] += _shareOfEachArm[k];
            }
        }

        double[][] pulls = Dense.Zeros(_sample.Studies, levels.Length);
        foreach ((int k, int[] arms) in _armsOf)
        {
            foreach (int own in arms)
            {
                double onMeanLevel = shareOfArm.Select((share, other) => share * Pull(k, own, other)).Sum();
                pulls[k][own] = 1.0 / arms.Length + Pull(k, own, arm) - onMeanLevel;
            }
        }

        double Score(int row)
        {
            int study = _sample.Study[row];
            double score = levels[arm];
            foreach (int own in _armsOf[study])
            {
                score += pulls[study][own] * (_score(row, own) - levels[own]);
            }

            return score;
        }

        return _scores.AverageOutcome(Rows, arm, Score, (study, own) => pulls[study][own]);
    }

    private double Pull(int study, int own, Contrast contrast) =>
        Pull(study, own, contrast.Arm) - Pull(study, own, contrast.Against);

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
