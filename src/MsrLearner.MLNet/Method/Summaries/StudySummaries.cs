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

    public static StudySummary[] Of(DoublyRobustScores scores, NuisanceValues nuisances, Predictor predictor, Work work)
    {
        Sample sample = scores.Sample;
        StudySummary[] studies = work.Map(sample.Studies, k =>
        {
            int[] rows = sample.RowsOfStudy[k];
            int[][] bins = [new int[PropensityBins], new int[PropensityBins]];
            foreach (int row in rows)
            {
                bins[(int)sample.Treatment[row]][Math.Min(PropensityBins - 1, (int)(nuisances.OwnPropensity(sample, row) * PropensityBins))]++;
            }

            Estimate? own = scores.Average(rows);
            double othersShare = 1 - rows.Sum(row => sample.Weights[row]) / sample.Rows;
            return new StudySummary
            {
                Name = sample.StudyNames[k],
                Rows = rows.Length,
                Treated = bins[1].Sum(),
                IndependentUnits = sample.Units.Totals(rows, _ => 0).Length,
                AverageEffect = own ?? Borrow(sample, k, predictor),
                IsBorrowed = own is null,
                OverlapWithOthers = sample.Studies == 1 ? 1 : Math.Clamp(Stats.Ratio(Stats.Mean(rows, row => 1 - nuisances.Membership[row][k], sample.Weights), othersShare), 0, 1),
                TreatedByPropensity = bins[1],
                ControlByPropensity = bins[0],
            };
        });

        string[] oneArm = [.. sample.StudyNames.Where((_, k) => !sample.HasBothArms(k))];
        string[] tiny = [.. studies.Where((study, k) => study.IsBorrowed && !sample.IsUnfollowed[k]).Select(study => study.Name).Except(oneArm)];
        if (oneArm.Length > 0)
        {
            work.Warn(FitWarningKind.OneArmStudy, $"Only one arm is present in study {InvalidInputException.List(oneArm)}. Such a study borrows the shared effect, and is left out of the overall average.");
        }

        if (tiny.Length > 0)
        {
            work.Warn(FitWarningKind.TinyStudy, $"An arm has fewer than {Sample.FewestInAnArm} rows, or a single cluster, in study {InvalidInputException.List(tiny)}. Such a study borrows the shared effect for its average.");
        }

        return studies;
    }

    private static Estimate Borrow(Sample sample, int study, Predictor predictor)
    {
        var average = new EffectAverage(predictor);
        foreach (int row in sample.RowsOfStudy[study])
        {
            average.AddInStudy(sample.Features[row], study, sample.Weights[row]);
        }

        return average.Result();
    }
}
