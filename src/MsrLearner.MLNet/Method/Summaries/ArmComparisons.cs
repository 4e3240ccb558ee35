using MsrLearner.MLNet.Method.Evaluation;
using MsrLearner.MLNet.Method.Model;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;

namespace MsrLearner.MLNet.Method.Summaries;

/// <summary>Compares every pair of arms. Two arms are one pair.</summary>
internal static class ArmComparisons
{
    /// <summary>Each arm against those listed before it.</summary>
    /// <param name="main">The scores of one contrast, which hold those of every arm.</param>
    /// <param name="predictor">The model, from which a small study borrows.</param>
    /// <param name="work">The threads and warnings.</param>
    public static ArmComparison[] Of(DoublyRobustScores main, Predictor predictor, Work work)
    {
        Contrast[] pairs = main.Sample.Arms.Pairs;
        ArmComparison[] comparisons = work.Map(pairs.Length, p => Compare(main.For(pairs[p]), predictor, work));
        WarnOfInconsistency(comparisons, work);
        return comparisons;
    }

    private static ArmComparison Compare(DoublyRobustScores scores, Predictor predictor, Work work)
    {
        Sample sample = scores.Sample;
        Contrast contrast = scores.Contrast;
        StudySummary[] studies = StudySummaries.Of(scores, predictor.For(contrast), work);
        IEnumerable<int> otherStudies = Enumerable.Range(0, sample.Studies).Where(k => !sample.Compares(k, contrast));
        return new ArmComparison
        {
            Arm = sample.Arms.Names[contrast.Arm],
            Against = sample.Arms.Names[contrast.Against],
            AverageEffect = NetworkAverage.OfAllStudies(scores),
            Direct = scores.DirectAverage,
            Indirect = NetworkAverage.Of(scores.ByArm, contrast, otherStudies),
            Studies = studies,
            Heterogeneity = Heterogeneity.Of(studies, sample.Kind),
        };
    }

    // With Bonferroni's correction for the number of pairs that can be tested.
    private static void WarnOfInconsistency(ArmComparison[] comparisons, Work work)
    {
        int tests = comparisons.Count(pair => pair.InconsistencyPValue is not null);
        ArmComparison? worst = comparisons
            .Where(pair => pair.InconsistencyPValue * tests < 0.05)
            .MinBy(pair => pair.InconsistencyPValue);
        if (worst is not null)
        {
            double p = worst.InconsistencyPValue!.Value;
            string test = p < 0.001 ? "p < 0.001" : FormattableString.Invariant($"p = {p:0.000}");
            work.Warn(
                FitWarningKind.Inconsistency,
                $"For '{worst.Arm}' against '{worst.Against}', the direct evidence ({worst.Direct!.Value:G3}) and the "
                    + $"indirect ({worst.Indirect!.Value:G3}) disagree ({test}). "
                    + $"The studies' people or treatments may differ, so trust indirect comparisons less."
            );
        }
    }
}
