using MsrLearner.MLNet.Method.Evaluation;
using MsrLearner.MLNet.Method.Model;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Pooling;

namespace MsrLearner.MLNet.Method.Summaries;

/// <summary>
/// Sets each modifier's trend within studies beside that across them, as in Riley and others, "Individual participant
/// data meta-analysis to examine interactions between treatment effect and participant-level covariates".
/// </summary>
internal static class Trends
{
    /// <summary>One contrast's trends, with every study's means until <see cref="Judged"/> has seen them.</summary>
    public static CovariateTrend[] Of(
        DoublyRobustScores scores,
        int[] modifiers,
        IReadOnlyList<StudySummary> studies,
        Work work
    )
    {
        FeatureSlot[] slots = scores.Sample.Slots;
        int[] features =
            scores.Rows.Length == 0 ? [] : Array.FindAll(modifiers, j => slots[j].Role != FeatureRole.Missing);
        CovariateTrend Trend(int feature)
        {
            var within = new WithinStudyTrend(scores, feature);
            double Released(double mean, int study) => scores.Sample.ReleasedMean(feature, mean, studies[study].Rows);
            return Of(slots[feature].Name, within.Slope, studies, [.. within.StudyMeans.Select(Released)]);
        }

        return work.Map(features.Length, i => Trend(features[i]));
    }

    /// <param name="name">The feature.</param>
    /// <param name="within">Its trend within studies.</param>
    /// <param name="studies">Their average effects.</param>
    /// <param name="means">Their means of it; NaN where it is not known.</param>
    public static CovariateTrend Of(string name, Estimate? within, IReadOnlyList<StudySummary> studies, double[] means)
    {
        int[] known =
        [
            .. Enumerable.Range(0, means.Length).Where(k => studies[k].HasOwnEstimate && !double.IsNaN(means[k])),
        ];
        Estimate? across = known.Length < StudySpread.FewestStudies ? null : MetaRegression(studies, means, known);
        var trend = new CovariateTrend(name, within, across);
        if (within is null || across is null)
        {
            return trend;
        }

        // With Satterthwaite's degrees of freedom.
        double error = double.Hypot(within.StandardError, across.StandardError);
        double freedom = (known.Length - 2) * Math.Pow(error / across.StandardError, 4);
        return trend with
        {
            PValue = Stats.TwoSided((across.Value - within.Value) / error, freedom),
            StudyMeans = known.ToDictionary(k => studies[k].Name, k => means[k]),
        };
    }

    /// <summary>
    /// Warns of the trends that differ, after Bonferroni's correction, and keeps the means of those alone.
    /// </summary>
    /// <param name="trends">One contrast's.</param>
    /// <param name="contrasts">How many contrasts have trends.</param>
    /// <param name="effect">What to call this one.</param>
    /// <param name="kind">Its unit.</param>
    /// <param name="work">For the warning.</param>
    public static CovariateTrend[] Judged(
        CovariateTrend[] trends,
        int contrasts,
        string effect,
        OutcomeKind kind,
        Work work
    )
    {
        int tests = contrasts * trends.Count(trend => trend.PValue is not null);
        bool Differs(CovariateTrend trend) => trend.PValue * tests < 0.05;

        CovariateTrend[] differing = [.. trends.Where(Differs).OrderBy(trend => trend.PValue)];
        if (differing is [var worst, .. var others])
        {
            string also =
                others.Length == 0
                    ? ""
                    : $" The same holds for {InvalidInputException.List(others.Select(trend => trend.Covariate))}.";
            string across = kind.Amount(worst.Across!.Value);
            string within = kind.Amount(worst.Within!.Value);
            work.Warn(
                FitWarningKind.TrendAcrossStudies,
                $"For each unit of '{worst.Covariate}', {effect} changes by {across} across the studies, "
                    + $"but by {within} within them ({Stats.P(worst.PValue!.Value)}).{also} "
                    + $"Studies of different people also differ in other ways (ecological bias), "
                    + $"and only the trend within them describes a patient. "
                    + $"The effect over the mix of studies follows both, "
                    + $"so give a patient the effect at their own site, or at a new one."
            );
        }

        return Array.ConvertAll(trends, trend => Differs(trend) ? trend : trend with { StudyMeans = null });
    }

    private static Estimate? MetaRegression(IReadOnlyList<StudySummary> studies, double[] means, int[] known)
    {
        const double Rounding = 1e-6;
        double centre = known.Average(k => means[k]);
        double spread = known.Max(k => Math.Abs(means[k] - centre));
        if (spread <= Rounding * Math.Abs(centre))
        {
            return null;
        }

        var fit = new RandomEffects(
            Array.ConvertAll(known, k => studies[k].AsFinding(1, (means[k] - centre) / spread))
        );
        return fit.Of(0, 1)?.Scaled(1 / spread);
    }
}
