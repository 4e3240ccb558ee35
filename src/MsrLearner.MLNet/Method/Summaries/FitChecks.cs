using MsrLearner.MLNet.Method.Nuisances;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;

namespace MsrLearner.MLNet.Method.Summaries;

/// <summary>Measures the nuisance models out of fold.</summary>
internal static class FitChecks
{
    public static NuisanceQuality Quality(Sample sample, NuisanceValues nuisances, NuisanceNotes? notes, Work work)
    {
        const string Own = "your cross-fitted column";
        double[] shares = Array.ConvertAll(sample.RowsOfStudy, rows =>
            rows.Sum(row => sample.Weights[row]) / sample.Rows
        );
        double membershipError = sample.Mean(row =>
            1
            - 2 * nuisances.Membership[row][sample.Study[row]]
            + Dense.Dot(nuisances.Membership[row], nuisances.Membership[row])
        );
        var quality = new NuisanceQuality
        {
            OutcomeLearner = notes?.Outcome ?? Own,
            PropensityLearner = notes?.Propensity ?? Own,
            MembershipLearner = notes?.Membership ?? Own,
            EventLearner = notes?.Event,
            CensoringLearner = notes?.Censoring,
            OutcomeRSquared = RSquared(
                sample,
                1,
                (row, _) => sample.Outcome[row],
                (row, _) => nuisances.OutcomeResidual(sample, row)
            ),
            PropensityRSquared = RSquared(sample, sample.Coding.Columns, sample.IsIn, (row, column) =>
                nuisances.Surprise(sample, row, column)
            ),
            MembershipRSquared =
                sample.Studies == 1 ? 0 : 1 - Stats.Ratio(membershipError, 1 - shares.Sum(Stats.Square), 1),
            ClippedRows = notes?.ClippedRows ?? 0,
        };
        foreach (
            (string role, double value) in new[]
            {
                ("outcome", quality.OutcomeRSquared),
                ("propensity", quality.PropensityRSquared),
                ("membership", quality.MembershipRSquared),
            }
        )
        {
            // Even a plain mean loses a little out of fold, and more in small studies.
            if (value < -0.1 - 3.0 * sample.Studies / sample.Units.Count)
            {
                work.Warn(
                    FitWarningKind.Learner,
                    $"The {role} model predicts worse than a mean out of fold (R² = {value:F2}). {(notes is null ? $"Check that its slots are in the order {InvalidInputException.List(sample.StudyNames)}." : "Regularise its learner, or use the default.")}"
                );
            }
        }

        return quality;
    }

    private static double RSquared(
        Sample sample,
        int columns,
        Func<int, int, double> observed,
        Func<int, int, double> residual
    )
    {
        double left = 0,
            total = 0;
        foreach (int column in Enumerable.Range(0, columns))
        {
            double[] means = Array.ConvertAll(sample.RowsOfStudy, rows =>
                Stats.Mean(rows, row => observed(row, column), sample.Weights)
            );
            left += sample.Mean(row => Stats.Square(residual(row, column)));
            total += sample.Mean(row => Stats.Square(observed(row, column) - means[sample.Study[row]]));
        }

        return 1 - Stats.Ratio(left, total, 1);
    }
}
