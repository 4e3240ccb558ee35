namespace MsrLearner.MLNet.Method.Checks;

/// <summary>Finds a study whose outcome never varies, where the other studies' says that it should.</summary>
internal sealed class ConstantOutcome : IDataCheck
{
    private const double FewestExpected = 8;

    public IEnumerable<DataFinding> Find(CheckedData data)
    {
        double[] outcome = data.Sample.Outcome;
        foreach (int study in data.LargerStudies)
        {
            int[] rows = data.Sample.RowsOfStudy[study];
            double only = outcome[rows[0]];
            bool isConstant = rows.All(row => outcome[row] == only);
            double fewestElsewhere = FewestExpected * (outcome.Length - rows.Length) / rows.Length;
            if (isConstant && outcome.Count(value => value != only) >= fewestElsewhere)
            {
                yield return data.StudyFinding(
                    FitWarningKind.ConstantOutcome,
                    data.Outcome.Name,
                    [study],
                    $"{data.Outcome.Title} is {CheckedData.Number(only)} in all {rows.Length} rows of "
                        + $"{data.InStudies([study])}.",
                    "That study shows no effect, and pulls the average toward none.",
                    $"If the outcome was not recorded there, leave its cells empty."
                );
            }
        }
    }
}
