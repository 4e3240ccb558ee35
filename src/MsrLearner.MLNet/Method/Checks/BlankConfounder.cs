using MsrLearner.MLNet.Method.Samples;

namespace MsrLearner.MLNet.Method.Checks;

/// <summary>Finds a confounder that is missing so often that the bias left in those rows matters.</summary>
internal sealed class BlankConfounder : IDataCheck
{
    public IEnumerable<DataFinding> Find(CheckedData data)
    {
        Sample sample = data.Sample;
        foreach (Variable covariate in data.Covariates.Where(covariate => covariate.HasGaps))
        {
            // A study that never recorded it is a different finding.
            int[][] present = Array.ConvertAll(sample.RowsOfStudy, rows =>
                Array.FindAll(rows, row => double.IsFinite(covariate.At(row)))
            );
            int[] blank =
            [
                .. sample.AllRows.Where(row =>
                    present[sample.Study[row]].Length > 0 && double.IsNaN(covariate.At(row))
                ),
            ];
            int[][] arms =
            [
                .. present.SelectMany(rows => rows.GroupBy(row => sample.Arm[row]).Select(arm => arm.ToArray())),
            ];
            int seen = present.Sum(rows => rows.Length);
            double share = (double)blank.Length / (seen + blank.Length),
                root = Math.Sqrt((double)seen * sample.Units.Count / sample.Rows);
            bool Biases(int feature)
            {
                double withTreatment = Math.Abs(
                    CheckedData.Correlation(present, row => sample.Features[row][feature], data.IsTreated)
                );
                double withOutcome = Math.Abs(
                    CheckedData.Correlation(arms, row => sample.Features[row][feature], data.Outcome.At)
                );
                double biasInStandardErrors =
                    share * withTreatment * withOutcome * root / Math.Sqrt(1.01 - withOutcome * withOutcome);
                return Math.Min(withTreatment, withOutcome) * root > 3.5 && biasInStandardErrors > 0.5;
            }

            if (covariate.Features.Any(Biases))
            {
                yield return data.Finding(
                    FitWarningKind.MissingValues,
                    covariate.Name,
                    blank,
                    $"{covariate.Title} goes with both treatment and outcome, and is blank in {CheckedData.Percent(share)} of rows (the first: {data.Where(blank[0])}).",
                    "Its confounding remains in those rows, and biases the effect by more than the interval allows for.",
                    $"Recover the values, or compare with a fit to the complete rows."
                );
            }
        }
    }
}
