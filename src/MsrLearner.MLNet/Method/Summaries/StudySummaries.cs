using MsrLearner.MLNet.Method.Evaluation;
using MsrLearner.MLNet.Method.Model;
using MsrLearner.MLNet.Method.Nuisances;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;

namespace MsrLearner.MLNet.Method.Summaries;

/// <summary>Builds each study's average effect and overlap.</summary>
internal static class StudySummaries
{
    private const int PropensityBins = 20;

    public static StudySummary[] Of(DoublyRobustScores scores, Predictor predictor, Work work)
    {
        (Sample sample, NuisanceValues nuisances, Contrast contrast) = (
            scores.Sample,
            scores.ByArm.Nuisances,
            scores.Contrast
        );
        StudySummary[] studies = work.Map(sample.Studies, k =>
        {
            int[] rows = sample.RowsOfStudy[k];
            int[][] bins = [new int[PropensityBins], new int[PropensityBins]];
            foreach (
                int row in rows.Where(row => sample.Arm[row] == contrast.Arm || sample.Arm[row] == contrast.Against)
            )
            {
                bins[sample.Arm[row] == contrast.Arm ? 1 : 0][
                    Math.Min(PropensityBins - 1, (int)(scores.Propensity(row) * PropensityBins))
                ]++;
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
                OverlapWithOthers =
                    sample.Studies == 1
                        ? 1
                        : Math.Clamp(
                            Stats.Ratio(
                                Stats.Mean(rows, row => 1 - nuisances.Membership[row][k], sample.Weights),
                                othersShare
                            ),
                            0,
                            1
                        ),
                TreatedByPropensity = bins[1],
                ControlByPropensity = bins[0],
            };
        });

        string[] oneArm = [.. sample.StudyNames.Where((_, k) => !sample.HasTwoArms(k))];
        string[] tiny =
        [
            .. studies
                .Where((study, k) => study.IsBorrowed && sample.Compares(k, contrast))
                .Select(study => study.Name),
        ];
        if (oneArm.Length > 0)
        {
            work.Warn(
                FitWarningKind.OneArmStudy,
                $"Only one arm is present in study {InvalidInputException.List(oneArm)}. Such a study borrows the shared effect, and is left out of the overall average."
            );
        }

        if (tiny.Length > 0)
        {
            work.Warn(
                FitWarningKind.TinyStudy,
                $"An arm has fewer than {Sample.FewestInAnArm} rows, or a single cluster, in study {InvalidInputException.List(tiny)}. Such a study borrows the shared effect for its average."
            );
        }

        return studies;
    }

    private static Estimate Borrow(Sample sample, int study, Predictor predictor)
    {
        var average = new EffectAverage(predictor);

        // The people only place the model's estimate, so some are enough, and there may be many pairs of arms.
        int[] rows = Array.FindAll(sample.RowsOfStudy[study], row => sample.Weights[row] > 0);
        foreach (
            int row in Stats
                .Spread(rows.Length, 4006 / (sample.Coding.Arms * (sample.Coding.Arms - 1)))
                .Select(i => rows[i])
        )
        {
            average.AddInStudy(sample.Features[row], study, sample.Weights[row]);
        }

        return average.Result();
    }
}
