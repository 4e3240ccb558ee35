namespace MsrLearner.MLNet.Reports.Subject;

/// <summary>What to call the columns of a fit and their values: by their labels, or else as the data does.</summary>
internal sealed class Wording(FitResult fit)
{
    private readonly ColumnLabels _labels = fit.Summary.Labels;
    private readonly string _studyColumn = fit.Summary.Settings?.Columns.Study ?? "";

    /// <summary>The treatment's column, as the data has it.</summary>
    public string TreatmentColumn { get; } = fit.Summary.Settings?.Columns.Treatment ?? "the treatment";

    public string Treatment => Column(TreatmentColumn);

    /// <summary>The outcome for a title: its column's label, or else its event's.</summary>
    public string Outcome
    {
        get
        {
            string column = fit.Outcome.Name;
            return Column(column) != column ? Column(column) : _labels.Find(column, "1") ?? column;
        }
    }

    public string Column(string name) => _labels.Of(name);

    public string Level(string column, string value) => _labels.Of(column, value);

    public string Study(string name) => Level(_studyColumn, name);

    /// <summary>An arm, where the treatment has been named already.</summary>
    public string Arm(string name) => Level(TreatmentColumn, name);

    /// <summary>An arm in a sentence.</summary>
    public string ArmInFull(string name) => _labels.Phrase(TreatmentColumn, name);

    /// <summary>An arm over a column of a table, where a bare 0 or "yes" would say nothing.</summary>
    public string ArmAsTitle(string name) =>
        Arm(name).ToLowerInvariant() is "yes" or "no" or "true" or "false" || !Arm(name).Any(char.IsLetter)
            ? $"{Treatment} = {Arm(name)}"
            : Arm(name);

    /// <summary>One of the model's features.</summary>
    public FeatureSlot Slot(string feature) => _labels.Of(fit.SlotOf(feature));

    public string Feature(string feature) => Slot(feature).Name;
}
