using MsrLearner.MLNet.Tables.Cells;
using MsrLearner.MLNet.Tables.Rows;

namespace MsrLearner.MLNet.Tables.Studies;

/// <summary>
/// In a file with value labels: which roles go by label and which by code, and what a typed code means.
/// </summary>
internal sealed class LabelledRoles
{
    private readonly Dictionary<string, string> _armOfCode = [];

    /// <param name="table">The file, before its first row.</param>
    /// <param name="request">What the user typed.</param>
    /// <param name="treatment">The treatment's column.</param>
    /// <param name="outcome">The outcome's.</param>
    /// <param name="numbers">Those that must be numbers, or −1.</param>
    public void Choose(TableReader table, StudyTableOptions request, int treatment, int outcome, int[] numbers)
    {
        Array.ForEach(Array.FindAll(numbers, column => column >= 0), column => table.ShowLabels(column, false));
        foreach ((string code, string label) in table.Labels(treatment))
        {
            _armOfCode.TryAdd(code, label);
        }

        // An outcome goes by its codes, unless its words were typed or are yes and no, whatever their codes.
        string[] words = [.. table.Labels(outcome).Values.Select(Names.LabelKey)];
        bool IsAWord(string? typed) => typed is not null && words.Contains(Names.LabelKey(typed));
        bool isYesOrNo = request is { Event: null, Competing: null } && words.Contains("yes") && words.Contains("no");
        table.ShowLabels(outcome, isYesOrNo || IsAWord(request.Event) || IsAWord(request.Competing));
    }

    /// <summary>The label that a typed code has; anything else as it is.</summary>
    public string ArmOf(string typed) =>
        _armOfCode.ContainsValue(typed) ? typed : _armOfCode.GetValueOrDefault(Names.LabelKey(typed), typed);

    /// <summary>
    /// Of two labelled arms coded 0 and 1, the second, unless its own word says that it is the control.
    /// </summary>
    public string? Treated(LabelColumn arms) =>
        arms.Count == 2
        && arms.Find(ArmOf("0")) is not null
        && ArmOf("1") != "1"
        && Names.LabelKey(ArmOf("1")) is not ("no" or "control" or "placebo" or "untreated" or "false")
            ? arms.Find(ArmOf("1"))
            : null;
}
