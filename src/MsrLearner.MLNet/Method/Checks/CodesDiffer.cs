namespace MsrLearner.MLNet.Method.Checks;

/// <summary>Finds studies that use other codes or labels for a column with a few values.</summary>
internal sealed class CodesDiffer : IDataCheck
{
    private const int MostValues = 6;

    public IEnumerable<DataFinding> Find(CheckedData data) =>
        data.Covariates.Prepend(data.Outcome).Select(variable => Find(data, variable)).OfType<DataFinding>();

    private static DataFinding? Find(CheckedData data, Variable variable)
    {
        Habit[] habits = Habits(data, variable);
        if (habits is not [var usual, _, ..])
        {
            return null;
        }

        bool Differs(Habit own) =>
            variable.Levels is null
                ? AreRecoded(own.Values, usual.Values)
                : AreRelabelled(variable, own.Values, usual, habits.Length);
        Habit[] odd = [.. habits.Skip(1).Where(Differs)];
        if (odd.Length == 0)
        {
            return null;
        }

        int[] studies = [.. odd.SelectMany(habit => habit.Studies)];
        bool IsUnnamed(double value) => variable.Levels is not null && value == 0;
        string Show(double[] values) => string.Join(" and ", values.OrderBy(IsUnnamed).Select(variable.Show));
        return data.StudyFinding(
            FitWarningKind.NotHarmonised,
            variable.Name,
            studies,
            $"{variable.Title} holds {Show(odd[0].Values)} in {data.InStudies(studies)}, "
                + $"but {Show(usual.Values)} in {data.InStudies(usual.Studies)}.",
            variable.IsOutcome
                ? "The effect there may have the wrong sign or size."
                : "The same people then look different between studies, and personal effects depend on the spelling.",
            $"If they mean the same, give every study the same codes."
        );
    }

    // The most widespread first.
    private static Habit[] Habits(CheckedData data, Variable variable)
    {
        Habit OfStudy(int study)
        {
            IEnumerable<double> values = data.SomeRows[study].Select(variable.At).Where(double.IsFinite);
            return new Habit([.. values.Distinct().Take(MostValues + 1).Order()], [study]);
        }

        return
        [
            .. data
                .LargerStudies.Select(OfStudy)
                .Where(habit => habit.Values.Length is >= 2 and <= MostValues)
                .GroupBy(habit => string.Join(' ', habit.Values))
                .Select(same => new Habit(same.First().Values, [.. same.SelectMany(habit => habit.Studies)]))
                .OrderByDescending(habit => habit.Studies.Length)
                .ThenByDescending(habit => habit.Studies.Sum(k => data.Sample.RowsOfStudy[k].Length)),
        ];
    }

    private static bool AreRecoded(double[] own, double[] usual)
    {
        static bool AreNeighbours(double[] values) => values is [var low, var high] && high - low == 1;
        static bool StandsForZeroAndOne(double[] values) => values is [-1, 1] or [0, 100];

        // Such as 1 and 2 against 0 and 1.
        bool isShifted = AreNeighbours(own) && AreNeighbours(usual) && own[0] + usual[0] == 1;
        return isShifted
            || (usual is [0, 1] && StandsForZeroAndOne(own))
            || (own is [0, 1] && StandsForZeroAndOne(usual));
    }

    // Labels that belong to one study each, such as its hospitals, are ordinary unless they look like each other's.
    private static bool AreRelabelled(Variable variable, double[] own, Habit usual, int habits)
    {
        bool isNorm = 2 * usual.Studies.Length > habits && (usual.Studies.Length > 1 || own.Length == 2);
        bool sharesNone = !own.Intersect(usual.Values).Any();
        bool HasOtherSpelling(double level) =>
            usual.Values.Except(own).Any(other => Abbreviates(variable, level, other));
        return (isNorm && sharesNone) || own.Except(usual.Values).Any(HasOtherSpelling);
    }

    // Whether one level is the other's initial, as F is of Female.
    private static bool Abbreviates(Variable variable, double first, double second)
    {
        double[] named = Array.FindAll([first, second], level => level > 0);
        string[] pair = [.. named.Select(level => variable.Levels![(int)level - 1]).OrderBy(name => name.Length)];
        return pair is [[var initial], [var same, _, _, ..]] && initial == same && char.IsLetter(initial);
    }

    /// <summary>A set of values, and the studies that hold just those.</summary>
    private sealed record Habit(double[] Values, int[] Studies);
}
