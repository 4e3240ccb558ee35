using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Method.Samples;

/// <summary>
/// The arms of the treatment. Two are control and treated; more are as first met, so that no name or choice of control
/// can move a fit.
/// </summary>
/// <param name="Names">The arms.</param>
/// <param name="Main">The contrast that has the two-arm fields and columns.</param>
internal sealed record ArmSet(string[] Names, Contrast Main)
{
    private static readonly string[] s_treated = ["1", "true", "yes", "treated", "treatment"];
    private static readonly string[] s_control = ["0", "false", "no", "control", "untreated"];

    internal ArmCoding Coding => new(Names.Length);

    internal bool AreSeveral => Names.Length > 2;

    /// <summary>Each other arm against the control, by name. Two arms are a list of one.</summary>
    internal Contrast[] AgainstControl => [.. Listed.Skip(1).Select(arm => Main with { Arm = arm })];

    /// <summary>Every pair, with each arm against those listed before it.</summary>
    internal Contrast[] Pairs =>
        [.. Listed.SelectMany((against, i) => Listed.Skip(i + 1).Select(arm => new Contrast(arm, against)))];

    /// <summary>The control, then the others by name.</summary>
    internal int[] Listed => [Main.Against, .. ByName.Where(arm => arm != Main.Against)];

    internal string[] ListedNames => Array.ConvertAll(Listed, arm => Names[arm]);

    internal IEnumerable<int> ByName => LabelColumn.Sorted(Names).Select(name => Array.IndexOf(Names, name));

    /// <summary>Decides which value is the control, and never by their order.</summary>
    public static ArmSet Of(IReadOnlyList<string> values, CausalColumns columns)
    {
        string listed = InvalidInputException.List(LabelColumn.Sorted(values));
        if (values.Count == 1)
        {
            throw new InvalidInputException(
                $"The treatment column '{columns.Treatment}' holds only {listed}. "
                    + $"An effect needs both treated and control rows."
            );
        }

        if (values.Count > ArmCoding.MostArms)
        {
            throw new InvalidInputException(
                $"The treatment column '{columns.Treatment}' has {values.Count} values, "
                    + $"past the limit of {ArmCoding.MostArms} arms: {listed}. "
                    + $"If it is a dose, group it; otherwise check that it is the right column, "
                    + $"or keep some with {Option.Arms}."
            );
        }

        int Find(string given, OptionName option) =>
            Match([.. values], given)
            ?? throw new InvalidInputException(
                $"{option} is '{given}', but the treatment column '{columns.Treatment}' holds {listed}."
            );

        int? treated = columns.TreatedValue is null ? null : Find(columns.TreatedValue, Option.TreatedValue);
        int? control = columns.ControlValue is null ? null : Find(columns.ControlValue, Option.ControlValue);
        if (treated is not null && treated == control)
        {
            throw new InvalidInputException(
                $"{Option.TreatedValue} is {columns.TreatedValue}, but must be another arm than {Option.ControlValue}."
            );
        }

        if (values.Count > 2)
        {
            int against = control
                ?? throw new InvalidInputException(
                    $"The treatment column '{columns.Treatment}' has {values.Count} arms: {listed}. "
                        + $"Name the one to compare the others with in {Option.ControlValue}, "
                        + $"keep two with {Option.Arms}, or recode any that mean the same arm."
                );
            return new ArmSet([.. values], new Contrast(treated ?? (against == 0 ? 1 : 0), against));
        }

        int second = treated
            ?? (1 - control)
            ?? TreatedByName(values)
            ?? throw new InvalidInputException(
                $"The treatment column '{columns.Treatment}' holds {listed}. "
                    + $"Set {Option.TreatedValue} to the one that is the treatment."
            );
        return new ArmSet([values[1 - second], values[second]], Contrast.OfTwoArms);
    }

    public int IndexOf(string name, string option)
    {
        int arm = Array.IndexOf(Names, name);
        if (arm < 0)
        {
            throw new InvalidInputException(
                $"{option} names the arm '{name}', but the arms are {InvalidInputException.List(ListedNames)}."
            );
        }

        return arm;
    }

    public Contrast Between(string arm, string against)
    {
        FitOptions.Require(arm != against, "The arm to compare with", against, "another arm");
        return new Contrast(IndexOf(arm, "The contrast"), IndexOf(against, "The contrast"));
    }

    /// <summary>
    /// The slots of a propensity vector: the studies, and with three or more arms, those for each arm.
    /// </summary>
    public string[] Slots(string[] studies, IEnumerable<int>? order = null)
    {
        IEnumerable<string> OfArm(int arm) => studies.Select(study => $"{study}:{Names[arm]}");
        return AreSeveral ? [.. (order ?? Enumerable.Range(0, Names.Length)).SelectMany(OfArm)] : studies;
    }

    /// <summary>What the names of a contrast's outputs begin with, to tell them from the others'.</summary>
    public string OutputPrefix(Contrast contrast) => AreSeveral ? $"{Names[contrast.Arm]}_" : "";

    public void Validate() =>
        Integrity.Require(
            Names.Length is > 2 and <= ArmCoding.MostArms
                && Names.Distinct().Count() == Names.Length
                && Main.Arm != Main.Against
                && Math.Min(Main.Arm, Main.Against) >= 0
                && Math.Max(Main.Arm, Main.Against) < Names.Length,
            "the arms"
        );

    // Exactly, or else whatever the case and the spaces around it.
    private static int? Match(string[] values, string given)
    {
        int exact = Array.IndexOf(values, given);
        int found = exact >= 0 ? exact : Array.FindIndex(values, value => Is(value, [given.Trim()]));
        return found >= 0 ? found : null;
    }

    // Of two values such as "yes" and "no".
    private static int? TreatedByName(IReadOnlyList<string> values)
    {
        bool IsTreated(int arm) => Is(values[arm], s_treated) && Is(values[1 - arm], s_control);
        if (IsTreated(0))
        {
            return 0;
        }

        return IsTreated(1) ? 1 : null;
    }

    private static bool Is(string value, string[] words) =>
        words.Contains(value.Trim(), StringComparer.OrdinalIgnoreCase);
}
