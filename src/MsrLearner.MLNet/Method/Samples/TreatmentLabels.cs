namespace MsrLearner.MLNet.Method.Samples;

/// <summary>Decides which of two values is the treatment, and never by their order.</summary>
internal static class TreatmentLabels
{
    private static readonly string[] s_treated = ["1", "true", "yes", "treated", "treatment"];
    private static readonly string[] s_control = ["0", "false", "no", "control", "untreated"];

    /// <returns>The index of the treated value.</returns>
    public static int Find(IReadOnlyList<string> values, CausalColumns columns)
    {
        string listed = InvalidInputException.List(values.Order(StringComparer.Ordinal));
        if (values.Count != 2)
        {
            throw values.Count == 1
                ? InvalidInputException.Because($"The treatment column '{columns.Treatment}' holds only {listed}. An effect needs both treated and control rows.")
                : InvalidInputException.Because($"The treatment column '{columns.Treatment}' has {values.Count} arms: {listed}. Recode any that mean the same arm, or keep the rows of the two arms to compare.");
        }

        int exact = values[0] == columns.TreatedValue ? 0 : values[1] == columns.TreatedValue ? 1 : -1;
        for (int treated = 0; treated < 2 && exact < 0; treated++)
        {
            if (columns.TreatedValue is { } given ? Is(values[treated], [given.Trim()]) : Is(values[treated], s_treated) && Is(values[1 - treated], s_control))
            {
                return treated;
            }
        }

        return exact >= 0 ? exact : throw (columns.TreatedValue is null
            ? InvalidInputException.Because($"The treatment column '{columns.Treatment}' holds {listed}. Set `TreatedValue` to the one that is the treatment.")
            : InvalidInputException.Because($"`TreatedValue` is '{columns.TreatedValue}', but the treatment column '{columns.Treatment}' holds {listed}."));
    }

    private static bool Is(string value, string[] words) => words.Contains(value.Trim(), StringComparer.OrdinalIgnoreCase);
}
