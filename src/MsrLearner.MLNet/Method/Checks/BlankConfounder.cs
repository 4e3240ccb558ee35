using MsrLearner.MLNet.Method.Samples;

namespace MsrLearner.MLNet.Method.Checks;

/// <summary>Finds a confounder that is missing so often that the effect rests on how it is filled in.</summary>
internal sealed class BlankConfounder : IDataCheck
{
    public IEnumerable<DataFinding> Find(CheckedData data)
    {
        Sample sample = data.Sample;
        foreach (Variable covariate in data.Covariates.Where(covariate => covariate.HasGaps))
        {
            // A study that never recorded it is a different finding.
            int[] Present(int[] rows) => Array.FindAll(rows, row => double.IsFinite(covariate.At(row)));
            int[][] present = Array.ConvertAll(sample.RowsOfStudy, Present);
            bool IsBlank(int row) => present[sample.Study[row]].Length > 0 && double.IsNaN(covariate.At(row));
            int[] blank = [.. sample.AllRows.Where(IsBlank)];
            double share = (double)blank.Length / (present.Sum(rows => rows.Length) + blank.Length);
            if (Biases(data, covariate, present, share))
            {
                yield return data.Finding(
                    FitWarningKind.MissingValues,
                    covariate.Name,
                    blank,
                    $"{covariate.Title} goes with both treatment and outcome, "
                        + $"and is blank in {CheckedData.Percent(share)} of rows (the first: {data.Where(blank[0])}).",
                    "The fit allows for that only if being blank does not depend on the value itself. "
                        + "If it does, the effect may be biased by more than the interval allows for.",
                    $"Recover the values, or compare with a fit to the complete rows."
                );
            }
        }
    }

    private static bool Biases(CheckedData data, Variable covariate, int[][] present, double shareBlank)
    {
        Sample sample = data.Sample;
        int[][] arms = [.. present.SelectMany(data.ByArm)];
        int seen = present.Sum(rows => rows.Length);

        // A correlation times this is a z-score.
        double root = Math.Sqrt((double)seen * sample.Units.Count / sample.Rows);
        bool Confounds(int feature)
        {
            double Value(int row) => sample.Features[row][feature];
            double withTreatment = Math.Abs(CheckedData.Correlation(present, Value, data.IsTreated));
            double withOutcome = Math.Abs(CheckedData.Correlation(arms, Value, data.Outcome.At));
            double biasInStandardErrors =
                shareBlank * withTreatment * withOutcome * root / Math.Sqrt(1.01 - withOutcome * withOutcome);
            return Math.Min(withTreatment, withOutcome) * root > 3.5 && biasInStandardErrors > 0.5;
        }

        return covariate.Features.Any(Confounds);
    }
}
