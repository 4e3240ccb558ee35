using MsrLearner.MLNet.Method.Loss;
using MsrLearner.MLNet.Method.Model;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Method.Solvers;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Bases;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Pooling;

namespace MsrLearner.MLNet.Method.Summaries;

/// <summary>
/// Internal-external cross-validation: predicts each study as a new one, from a linear effect pooled over the others.
/// That needs only their moments, where refitting every form would multiply the time of a fit.
/// </summary>
internal sealed class LeaveOneOut
{
    /// <summary>More studies than this are left out several at a time.</summary>
    public const int MostGroups = 10;

    private readonly LinearStudies _studies;
    private readonly Dictionary<int, Without> _without = [];

    /// <param name="studies">Each study's sums.</param>
    /// <param name="members">Those that bear on the effect.</param>
    /// <param name="spreadOf">The spread of some of them; null if they do not link all the arms.</param>
    /// <param name="work">The threads.</param>
    public LeaveOneOut(LinearStudies studies, int[] members, Func<int[], StudySpread?> spreadOf, Work work)
    {
        _studies = studies;
        if (members.Length < StudySpread.FewestStudies)
        {
            return;
        }

        int[][] groups =
        [
            .. members.GroupBy(k => Array.IndexOf(members, k) % MostGroups).Select(group => group.ToArray()),
        ];
        Without? FitWithout(int[] group) =>
            spreadOf([.. members.Except(group)]) is { } others ? new Without(Fit(others.Members, work), others) : null;

        foreach ((int[] group, Without? fit) in groups.Zip(work.Map(groups.Length, g => FitWithout(groups[g]))))
        {
            foreach (int study in fit is null ? [] : group)
            {
                _without[study] = fit!;
            }
        }
    }

    /// <param name="loss">The own-study loss.</param>
    /// <param name="trusted">Its rows, with any studies set aside.</param>
    /// <param name="linear">The modifiers.</param>
    /// <param name="heldOut">By column and row, each row's effect in its own study.</param>
    /// <param name="work">The threads.</param>
    public static LeaveOneOut Of(RLoss loss, Sample trusted, Basis linear, double[][] heldOut, Work work)
    {
        double[] errors = [.. loss.Residuals];
        foreach ((double[] effects, double[] multipliers) in heldOut.Zip(loss.TotalMultipliers))
        {
            Dense.AddScaled(errors, -1 / loss.Scale, Block.Multiply(effects, multipliers));
        }

        var studies = new LinearStudies(
            new EffectPooling(linear, trusted.Coding, IsSuspect: new bool[trusted.Studies]),
            loss.Tabulate(linear, work).Training(loss.Folds.AllRows),
            DesignEffects.Pool(work.Map(loss.Parts, part => DesignEffects.Measure(loss, errors, part))),
            work.Map(trusted.Studies, k => MeanPerson(trusted, k)),
            fit => loss.ToEffects(linear, fit.Coefficients, fit.Covariance())
        );
        StudySpread? SpreadOf(int[] some) =>
            ArmNetwork.Parts(trusted, some).All(part => part == 0) ? StudySpread.Of(trusted, some) : null;

        return new LeaveOneOut(studies, [.. trusted.AllStudies.Where(trusted.Compares)], SpreadOf, work);
    }

    /// <returns>The studies that have an estimate of their own, and that the others can predict.</returns>
    public LeftOutStudy[] For(Contrast contrast, IReadOnlyList<StudySummary> observed)
    {
        LeftOutStudy Judge(int study)
        {
            (EffectMixture effects, StudySpread others) = _without[study];
            Estimate predicted = new SiteEffects(effects, contrast, others).Prediction(_studies.MeanPeople[study]);
            return new LeftOutStudy(observed[study].Name, predicted, observed[study].AverageEffect);
        }

        return [.. _without.Keys.Order().Where(k => observed[k].HasOwnEstimate).Select(Judge)];
    }

    private static float[] MeanPerson(Sample sample, int study)
    {
        var sums = new double[sample.Features.Width];
        double weight = 0;
        foreach (int row in sample.RowsOfStudy[study])
        {
            ReadOnlySpan<float> x = sample.Features[row];
            weight += sample.Weights[row];
            for (int j = 0; j < x.Length; j++)
            {
                sums[j] += sample.Weights[row] * x[j];
            }
        }

        return Array.ConvertAll(sums, sum => (float)(sum / weight));
    }

    private EffectMixture Fit(int[] kept, Work work)
    {
        Moments[] moments = [.. _studies.Moments.Select((own, k) => kept.Contains(k) ? own : new Moments(own.Width))];
        PooledEffects fit = _studies.Pooling.Fit(moments, _studies.DesignEffects, work);
        return new EffectMixture([new(1, _studies.ToEffects(fit))]);
    }

    private sealed record Without(EffectMixture Effects, StudySpread Others);
}

/// <summary>All that a linear effect needs to know of each study.</summary>
/// <param name="Pooling">The terms and their prior.</param>
/// <param name="Moments">Of its loss.</param>
/// <param name="DesignEffects">What its clusters and weights cost.</param>
/// <param name="MeanPeople">Its mean of each feature.</param>
/// <param name="ToEffects">Puts a fit into the outcome's units.</param>
internal sealed record LinearStudies(
    EffectPooling Pooling,
    Moments[] Moments,
    double[] DesignEffects,
    float[][] MeanPeople,
    Func<PooledEffects, FittedEffects> ToEffects
);
