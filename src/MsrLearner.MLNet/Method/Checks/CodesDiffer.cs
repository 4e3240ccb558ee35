namespace MsrLearner.MLNet.Method.Checks;

/// <summary>Finds studies that use other codes or labels for a column with a few values.</summary>
internal sealed class CodesDiffer : IDataCheck
{
    private const int MostValues = 6;

    public IEnumerable<DataFinding> Find(CheckedData data) =>
        data.Covariates.Prepend(data.Outcome).Select(variable => Find(data, variable)).OfType<DataFinding>();

    private static DataFinding? Find(CheckedData data, Variable variable)
    {
        double[] ValuesIn(int study) =>
            [
                .. data.SomeRows[study]
                    .Select(variable.At)
                    .Where(double.IsFinite)
                    .Distinct()
                    .Take(MostValues + 1)
                    .Order(),
            ];
        (double[] Values, int[] Studies)[] habits =
        [
            .. data
                .LargerStudies.Select(k => (Study: k, Values: ValuesIn(k)))
                .Where(study => study.Values.Length is >= 2 and <= MostValues)
                .GroupBy(study => string.Join(' ', study.Values))
                .Select(same => (same.First().Values, Studies: same.Select(study => study.Study).ToArray()))
                .OrderByDescending(habit => habit.Studies.Length)
                .ThenByDescending(habit => habit.Studies.Sum(k => data.Sample.RowsOfStudy[k].Length)),
        ];
        if (habits is not [var usual, _, ..])
        {
            return null;
        }

        // Labels that belong to one study each, such as its hospitals, are ordinary unless they look like each other's.
        bool Differs(double[] own) =>
            variable.Levels is null
                ? own.Length == 2
                    && usual.Values.Length == 2
                    && own[1] - own[0] == 1
                    && usual.Values[1] - usual.Values[0] == 1
                    && own[0] + usual.Values[0] == 1
                    || (own, usual.Values)
                        is
                            ([-1, 1], [0, 1])
                            or
                            ([0, 1], [-1, 1])
                            or
                            ([0, 100], [0, 1])
                            or
                            ([0, 1], [0, 100])
                : (
                    !own.Intersect(usual.Values).Any()
                    && 2 * usual.Studies.Length > habits.Length
                    && (usual.Studies.Length > 1 || own.Length == 2)
                )
                    || own.Except(usual.Values)
                        .Any(level => usual.Values.Except(own).Any(other => Abbreviates(variable, level, other)));
        (double[] Values, int[] Studies)[] odd = [.. habits.Skip(1).Where(habit => Differs(habit.Values))];
        int[] studies = [.. odd.SelectMany(habit => habit.Studies)];
        string Show(double[] values) =>
            string.Join(
                " and ",
                values.OrderBy(value => variable.Levels is not null && value == 0).Select(variable.Show)
            );
        return odd.Length == 0
            ? null
            : data.StudyFinding(
                FitWarningKind.NotHarmonised,
                variable.Name,
                studies,
                $"{variable.Title} holds {Show(odd[0].Values)} in {data.InStudies(studies)}, but {Show(usual.Values)} in {data.InStudies(usual.Studies)}.",
                variable.IsOutcome
                    ? "The effect there may have the wrong sign or size."
                    : "The same people then look different between studies, and personal effects depend on the spelling.",
                $"If they mean the same, give every study the same codes."
            );
    }

    private static bool Abbreviates(Variable variable, double first, double second)
    {
        string[] pair =
        [
            .. new[] { first, second }
                .Where(level => level > 0)
                .Select(level => variable.Levels![(int)level - 1])
                .OrderBy(name => name.Length),
        ];
        return pair is [[var initial], [var same, _, _, ..]] && initial == same && char.IsLetter(initial);
    }
}
