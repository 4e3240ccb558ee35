using MsrLearner.MLNet.Method.Evaluation;
using MsrLearner.MLNet.Method.Model;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;

namespace MsrLearner.MLNet.Method.Summaries;

/// <summary>Compares every pair of arms. Two arms are one pair.</summary>
/// <param name="predictor">The model, from which a small study borrows.</param>
/// <param name="work">The threads and warnings.</param>
internal sealed class ArmComparisons(Predictor predictor, Work work)
{
    // With less freedom than this, the spread between studies is so unsure that hardly any gap would stand out.
    private const int FreedomToJudgeSpread = 3;

    /// <summary>Each arm against those listed before it: its averages, and each study's.</summary>
    /// <param name="main">The scores of one contrast, which hold those of every arm.</param>
    /// <param name="withMore">Adds whatever else is wanted of a pair, while its scores are at hand.</param>
    public ArmComparison[] Of(DoublyRobustScores main, Func<ArmComparison, DoublyRobustScores, ArmComparison> withMore)
    {
        ArmComparison Compare(DoublyRobustScores scores) => withMore(Averages(scores), scores);

        StudySummaries.WarnOfBorrowing(main.Sample, work);
        Contrast[] pairs = main.Sample.Arms.Pairs;
        ArmComparison[] comparisons = work.Map(pairs.Length, p => Compare(main.For(pairs[p])));
        return comparisons is [var only]
            ? [only with { Mean = only.Heterogeneity?.Mean }]
            : AsNetwork(main.Sample, comparisons);
    }

    private ArmComparison Averages(DoublyRobustScores scores)
    {
        Sample sample = scores.Sample;
        Contrast contrast = scores.Contrast;
        StudySummary[] studies = StudySummaries.Of(scores, predictor.For(contrast), work);
        IEnumerable<int> otherStudies = sample.AllStudies.Where(k => !sample.Compares(k, contrast));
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

    private ArmComparison[] AsNetwork(Sample sample, ArmComparison[] comparisons)
    {
        Contrast[] pairs = sample.Arms.Pairs;
        var network = new NetworkMeans(
            sample.Coding.Arms,
            pairs.Zip(comparisons.Select(pair => pair.Studies)).ToDictionary()
        );
        LoopTest?[] tests = work.Map(pairs.Length, p =>
            comparisons[p].Evidence == ArmEvidence.Both ? network.Inconsistency(pairs[p]) : null
        );
        ArmComparison WithMean(ArmComparison pair, int p) =>
            pair with
            {
                Mean = network.Mean(pairs[p]) is { } mean ? sample.Kind.EffectBounds.Clamp(mean) : null,
                PValueGivenSpread = tests[p]?.PValue,
            };

        ArmComparison[] completed = [.. comparisons.Select(WithMean)];
        WarnOfInconsistency(
            completed,
            sample.Kind,
            canJudgeSpread: tests.Any(test => test?.Freedom >= FreedomToJudgeSpread)
        );
        return completed;
    }

    // With Bonferroni's correction for the number of pairs that can be tested.
    private void WarnOfInconsistency(ArmComparison[] comparisons, OutcomeKind kind, bool canJudgeSpread)
    {
        double? PValue(ArmComparison pair) => canJudgeSpread ? pair.InconsistencyPValue : pair.PValueWithoutSpread;

        int tests = comparisons.Count(pair => pair.InconsistencyPValue is not null);
        if (comparisons.Where(pair => PValue(pair) * tests < 0.05).MinBy(PValue) is not { } worst)
        {
            return;
        }

        string test = Stats.P(PValue(worst)!.Value);
        string beyond = canJudgeSpread
            ? $"by more than the studies' spread explains ({test})"
            : $"by more than chance within the studies ({test}), which are too few to show how much they usually "
                + $"differ";
        work.Warn(
            FitWarningKind.Inconsistency,
            $"For '{worst.Arm}' against '{worst.Against}', the direct evidence ({kind.Amount(worst.Direct!.Value)}) "
                + $"and the indirect ({kind.Amount(worst.Indirect!.Value)}) disagree {beyond}. "
                + $"The studies' people or treatments may differ, so trust indirect comparisons less."
        );
    }
}
