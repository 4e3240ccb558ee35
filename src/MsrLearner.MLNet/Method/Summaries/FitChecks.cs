using MsrLearner.MLNet.Method.Nuisances;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;

namespace MsrLearner.MLNet.Method.Summaries;

/// <summary>Measures the nuisance models out of fold, and looks for signs that the data is not what it seems.</summary>
internal static class FitChecks
{
    public static NuisanceQuality Quality(Sample sample, NuisanceValues nuisances, NuisanceNotes? notes, Work work)
    {
        const string Own = "your cross-fitted column";
        double[] shares = Array.ConvertAll(sample.RowsOfStudy, rows => rows.Sum(row => sample.Weights[row]) / sample.Rows);
        double membershipError = sample.Mean(row => 1 - 2 * nuisances.Membership[row][sample.Study[row]] + Dense.Dot(nuisances.Membership[row], nuisances.Membership[row]));
        var quality = new NuisanceQuality
        {
            OutcomeLearner = notes?.Outcome ?? Own,
            PropensityLearner = notes?.Propensity ?? Own,
            MembershipLearner = notes?.Membership ?? Own,
            OutcomeRSquared = RSquared(sample, sample.Outcome, nuisances.Outcome),
            PropensityRSquared = RSquared(sample, sample.Treatment, nuisances.Propensity),
            MembershipRSquared = sample.Studies == 1 ? 0 : 1 - Stats.Ratio(membershipError, 1 - shares.Sum(Stats.Square), 1),
            ClippedRows = notes?.ClippedRows ?? 0,
        };
        foreach ((string role, double value) in new[] { ("outcome", quality.OutcomeRSquared), ("propensity", quality.PropensityRSquared), ("membership", quality.MembershipRSquared) })
        {
            // Even a plain mean loses a little out of fold, and more in small studies.
            if (value < -0.1 - 3.0 * sample.Studies / sample.Units.Count)
            {
                work.Warn(FitWarningKind.Learner, $"The {role} model predicts worse than a mean out of fold (R² = {value:F2}). {(notes is null ? $"Check that its slots are in the order {InvalidInputException.List(sample.StudyNames)}." : "Regularise its learner, or use the default.")}");
            }
        }

        return quality;
    }

    public static void WarnOfDeterminedTreatment(Sample sample, Work work)
    {
        const int FewestInAnArm = 15, MostRows = 2003;
        const double Determined = 0.96;
        int[][] studies = Array.ConvertAll(sample.RowsOfStudy, rows => Array.ConvertAll(Stats.Spread(rows.Length, MostRows), i => rows[i]));
        int[][] determined = work.Map(sample.Features.Width, feature => Enumerable.Range(0, sample.Studies).Where(k =>
            sample.SmallerArm(k) >= FewestInAnArm && Math.Abs(Concordance(sample, studies[k], feature) - 0.5) > Determined - 0.5).ToArray());
        string[] features = [.. Enumerable.Range(0, determined.Length).Where(j => determined[j].Length > 0).OrderByDescending(j => determined[j].Length).Select(j => sample.FeatureNames[j])];
        if (features.Length > 0)
        {
            work.Warn(FitWarningKind.PoorOverlap, $"Treatment is all but determined by {InvalidInputException.List(features)} in study {InvalidInputException.List(determined.SelectMany(where => where).Distinct().Order().Select(k => sample.StudyNames[k]))}. Leave out a covariate that was recorded after treatment; otherwise the arms cannot be compared there.");
        }
    }

    public static void WarnOfOutcomeCoding(Sample sample, Work work)
    {
        double[] values = [.. sample.Outcome.Distinct().Take(6).Order()], strays = Array.FindAll(values, value => value is not (0 or 1));
        if (values.Length == 2 && strays.Length > 0)
        {
            work.Warn(FitWarningKind.OutcomeCoding, $"The outcome holds only {values[0]} and {values[1]}, and was modelled as a number, so a positive effect means more of {values[1]}. For a risk difference, code the event as 1 and its absence as 0.");
        }

        // A count would have 2s as well.
        else if (values.Length < 6 && strays.Length > 0 && strays.Length == values.Length - 2 && !strays.Contains(2) && sample.Outcome.Count(strays.Contains) is var rows && rows < 0.1 * sample.Rows)
        {
            work.Warn(FitWarningKind.OutcomeCoding, $"The outcome is 0 or 1 in all but {rows} rows, which hold {InvalidInputException.List(strays.Select(value => FormattableString.Invariant($"{value}")))}, so it was modelled as a number. If those mean unknown or are slips, remove or correct them.");
        }
    }

    private static double RSquared(Sample sample, double[] observed, StudyMatrix predicted)
    {
        double[] means = Array.ConvertAll(sample.RowsOfStudy, rows => Stats.Mean(rows, row => observed[row], sample.Weights));
        return 1 - Stats.Ratio(
            sample.Mean(row => Stats.Square(observed[row] - predicted[row][sample.Study[row]])), sample.Mean(row => Stats.Square(observed[row] - means[sample.Study[row]])), 1);
    }

    // The chance that a treated row has the larger value, ties counting half.
    private static double Concordance(Sample sample, int[] rows, int feature)
    {
        float[] values = Array.ConvertAll(rows, row => sample.Features[row][feature]);
        double[] arms = Array.ConvertAll(rows, row => sample.Treatment[row]);
        Array.Sort(values, arms);
        double controlsBelow = 0, wins = 0;
        for (int start = 0, end = 0; start < values.Length; start = end)
        {
            double treated = 0;
            for (; end < values.Length && values[end] == values[start]; end++)
            {
                treated += arms[end];
            }

            wins += treated * (controlsBelow + (end - start - treated) / 2);
            controlsBelow += end - start - treated;
        }

        return Stats.Ratio(wins, controlsBelow * (values.Length - controlsBelow), 0.5);
    }
}
