using MsrLearner.MLNet.Method.Model;
using MsrLearner.MLNet.Method.Summaries;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;

namespace MsrLearner.MLNet.Method.Federation;

/// <summary>What comparing the sites shows, from their sums: each modifier's trends, and each site left out.</summary>
internal static class SiteComparisons
{
    public static FitSummary AddedTo(
        FitSummary summary,
        PooledSites pooled,
        LinearStudies sites,
        FeatureSlot[] slots,
        Work work
    )
    {
        CovariateTrend Trend(int feature, int j)
        {
            // A site's mean counts its imputed values, which would pass for measured ones.
            int gap = FeatureSlot.MissingIndicatorOf(slots, feature);
            double Mean(float[] person) => gap >= 0 && person[gap] > 0.5 ? double.NaN : person[feature];

            Estimate? within = pooled.SlopeWithin(1 + j, sites.DesignEffects);
            return Trends.Of(slots[feature].Name, within, summary.Studies, Array.ConvertAll(sites.MeanPeople, Mean));
        }

        int[] features = sites.Pooling.Basis.Features;
        CovariateTrend[] trends =
        [
            .. features.Select(Trend).Where((_, j) => slots[features[j]].Role != FeatureRole.Missing),
        ];
        int[] all = StudySpread.OfAll(summary.Studies.Count).Members;
        var leftOut = new LeaveOneOut(sites, all, others => new StudySpread(others, others.Length - 1), work);
        Work judging = work.Apart();
        return summary with
        {
            Interactions = Trends.Judged(trends, contrasts: 1, "the effect", summary.Outcome, judging),
            LeaveOneOut = leftOut.For(Contrast.OfTwoArms, summary.Studies),
            Warnings = [.. summary.Warnings, .. judging.Warnings],
        };
    }
}
