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
            MembershipRSquared = MembershipRSquared(sample, nuisances),
            ClippedRows = notes?.ClippedRows ?? 0,
        };

        void WarnIfPoor(string role, double rSquared)
        {
            // Even a plain mean loses a little out of fold, and more in small studies.
            if (rSquared < -0.1 - 3.0 * sample.Studies / sample.Units.Count)
            {
                string cure = notes is null
                    ? $"Check that its slots are in the order {InvalidInputException.List(sample.StudyNames)}."
                    : "Regularise its learner, or use the default.";
                work.Warn(
                    FitWarningKind.Learner,
                    $"The {role} model predicts worse than a mean out of fold (R² = {rSquared:F2}). {cure}"
                );
            }
        }

        WarnIfPoor("outcome", quality.OutcomeRSquared);
        WarnIfPoor("propensity", quality.PropensityRSquared);
        WarnIfPoor("membership", quality.MembershipRSquared);
        return quality;
    }

    // The Brier skill score, against each study's share of the rows.
    private static double MembershipRSquared(Sample sample, NuisanceValues nuisances)
    {
        if (sample.Studies == 1)
        {
            return 0;
        }

        double Share(int[] rows) => rows.Sum(row => sample.Weights[row]) / sample.Rows;
        double Brier(int row)
        {
            ReadOnlySpan<double> chances = nuisances.Membership[row];
            return 1 - 2 * chances[sample.Study[row]] + Dense.Dot(chances, chances);
        }

        return 1 - Stats.Ratio(sample.Mean(Brier), 1 - sample.RowsOfStudy.Select(Share).Sum(Stats.Square), 1);
    }

    // Against each study's own mean.
    private static double RSquared(
        Sample sample,
        int columns,
        Func<int, int, double> observed,
        Func<int, int, double> residual
    )
    {
        double left = 0;
        double total = 0;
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
