using MsrLearner.MLNet.Method.Evaluation;
using MsrLearner.MLNet.Method.Model;
using MsrLearner.MLNet.Method.Nuisances;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;

namespace MsrLearner.MLNet.Method.Summaries;

/// <summary>Builds each study's average effect and overlap.</summary>
internal static class StudySummaries
{
    private const int PropensityBins = 20;

    public static StudySummary[] Of(DoublyRobustScores scores, Predictor predictor, Work work) =>
        work.Map(scores.Sample.Studies, k => Summarise(scores, k, predictor));

    /// <summary>The same studies, each with its arms' outcomes and its share of the average.</summary>
    public static StudySummary[] WithOutcomes(IReadOnlyList<StudySummary> studies, DoublyRobustScores scores, Work work)
    {
        double total = scores.Weights.Sum();
        StudySummary Completed(StudySummary study, int[] rows) =>
            study with
            {
                Outcomes = ArmMeans.Among(scores, rows, study.IsBorrowed ? null : study.AverageEffect),
                Share = Stats.Ratio(rows.Sum(row => scores.Weights[row]), total),
            };

        return work.Map(studies.Count, k => Completed(studies[k], scores.Sample.RowsOfStudy[k]));
    }

    private static StudySummary Summarise(DoublyRobustScores scores, int study, Predictor predictor)
    {
        Sample sample = scores.Sample;
        int[] rows = sample.RowsOfStudy[study];
        int[] treated = CountByPropensity(scores, rows, scores.Contrast.Arm);
        Estimate? own = scores.Average(rows);
        return new StudySummary
        {
            Name = sample.StudyNames[study],
            Rows = rows.Length,
            Treated = treated.Sum(),
            IndependentUnits = sample.Units.Totals(rows, _ => 0).Length,
            AverageEffect = own ?? ModelAverage(sample, rows, predictor),
            IsBorrowed = own is null,
            OverlapWithOthers = Overlap(sample, scores.ByArm.Nuisances, study),
            TreatedByPropensity = treated,
            ControlByPropensity = CountByPropensity(scores, rows, scores.Contrast.Against),
        };
    }

    private static int[] CountByPropensity(DoublyRobustScores scores, int[] rows, int arm)
    {
        var counts = new int[PropensityBins];
        foreach (int row in rows)
        {
            if (scores.Sample.Arm[row] == arm)
            {
                counts[Math.Min(PropensityBins - 1, (int)(scores.Propensity(row) * PropensityBins))]++;
            }
        }

        return counts;
    }

    // Its people's chance of being in another study, over what that would be if all studies had the same people.
    private static double Overlap(Sample sample, NuisanceValues nuisances, int study)
    {
        if (sample.Studies == 1)
        {
            return 1;
        }

        int[] rows = sample.RowsOfStudy[study];
        double elsewhere = Stats.Mean(rows, row => 1 - nuisances.Membership[row][study], sample.Weights);
        double othersShare = 1 - rows.Sum(row => sample.Weights[row]) / sample.Rows;
        return Math.Clamp(Stats.Ratio(elsewhere, othersShare), 0, 1);
    }

    public static void WarnOfBorrowing(Sample sample, Work work)
    {
        string[] oneArm = [.. sample.StudyNames.Where((_, k) => !sample.HasTwoArms(k))];
        string tiny = sample.ArmsInStudies((k, arm) => sample.Compares(k) && sample.IsThin(arm, sample.RowsOfStudy[k]));
        if (oneArm.Length > 0)
        {
            work.Warn(
                FitWarningKind.OneArmStudy,
                $"Only one arm is present in study {InvalidInputException.List(oneArm)}. "
                    + $"Such a study borrows the shared effect, and is left out of the overall average."
            );
        }

        if (tiny.Length > 0)
        {
            work.Warn(
                FitWarningKind.TinyStudy,
                $"There are fewer than {Sample.FewestInAnArm} rows, or a single cluster, in {tiny}. "
                    + $"Such a study borrows the shared effect for its average with that arm."
            );
        }
    }

    /// <summary>Rows only place a model's estimate, so some are enough, and there may be many pairs of arms.</summary>
    public static int[] Representatives(Sample sample, int[] candidates)
    {
        int[] rows = Array.FindAll(candidates, row => sample.Weights[row] > 0);
        int most = 4006 / (sample.Coding.Arms * (sample.Coding.Arms - 1));
        return Array.ConvertAll(Stats.Spread(rows.Length, most), i => rows[i]);
    }

    /// <summary>The model's mean effect over some rows, each in its own study.</summary>
    public static Estimate ModelAverage(Sample sample, int[] candidates, Predictor predictor)
    {
        var average = new EffectSum(predictor.Mixture, predictor.Contrast);

        foreach (int row in Representatives(sample, candidates))
        {
            average.AddInStudy(sample.Features[row], sample.Study[row], sample.Weights[row]);
        }

        return average.Mean();
    }
}
