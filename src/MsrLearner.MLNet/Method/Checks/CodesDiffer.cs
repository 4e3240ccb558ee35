using MsrLearner.MLNet.Vocabulary;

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
        // The features do not name the commonest level, but a row that has it does.
        string? NameOf(double value) =>
            variable.NameOf(value)
            ?? data.TextAt(variable.Name, data.Sample.AllRows.First(row => variable.At(row) == value));
        string?[] own = Array.ConvertAll(odd[0].Values, NameOf);
        string?[] others = Array.ConvertAll(usual.Values, NameOf);

        string Shown(string? name) =>
            name is null ? "its commonest level"
            : variable.Levels is null ? name
            : $"'{name}'";
        string Show(string?[] names) => string.Join(" and ", names.OrderBy(name => name is null).Select(Shown));
        return data.StudyFinding(
            FitWarningKind.NotHarmonised,
            variable.Name,
            studies,
            $"{variable.Title} holds {Show(own)} in {data.InStudies(studies)}, "
                + $"but {Show(others)} in {data.InStudies(usual.Studies)}.",
            variable.IsOutcome
                ? "The effect there may have the wrong sign or size."
                : "The same people then look different between studies, and personal effects depend on the spelling.",
            Cure(variable.Name, own, others, data.Names(odd[0].Studies), data.Names(usual.Studies))
        );
    }

    private static Notice Cure(
        string column,
        string?[] own,
        string?[] usual,
        string[] ownStudies,
        string[] usualStudies
    )
    {
        (string?[] odd, string?[] target, string[] studies) = own is ["0", "1"]
            ? (usual, own, usualStudies)
            : (own, usual, ownStudies);
        if (odd is ["1", "2"] && target is ["0", "1"])
        {
            return Option.ForOneAndTwo(column, studies);
        }

        string[] strays = [.. odd.Except(target).OfType<string>()];
        string?[] guesses = Array.ConvertAll(strays, level => Counterpart(level, target));

        // M is Male beside F and Female, but not beside H and Mujer, so a guess stands only if all can be made.
        IEnumerable<string> replacements = guesses.Select(guess => guesses.Contains(null) ? "NEW" : guess!);
        OptionName recoding = Option.Recoding(column, studies, [.. strays.Zip(replacements)]);
        return $"If they mean the same, give every study the same codes, with {recoding}.";
    }

    private static string? Counterpart(string level, string?[] target)
    {
        if (target is ["0", "1"] && level is "-1" or "100")
        {
            return level == "-1" ? "0" : "1";
        }

        bool StartsAlike(string other) =>
            other.StartsWith(level, StringComparison.OrdinalIgnoreCase)
            || level.StartsWith(other, StringComparison.OrdinalIgnoreCase);

        return target.OfType<string>().Where(StartsAlike).ToArray() is [var only] ? only : null;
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
