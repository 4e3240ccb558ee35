using System.Text.RegularExpressions;
using MsrLearner.MLNet.Tables.Cells;

namespace MsrLearner.MLNet.Tables.Studies;

/// <summary>
/// What a treatment's value labels say: which arm a typed code means, and which of two is the treatment.
/// </summary>
/// <param name="labels">Null if it has none.</param>
/// <param name="column">Its name.</param>
internal sealed partial class LabelledArms(SharedLabels? labels, string column)
{
    /// <summary>The label that a typed code has; anything else as it is.</summary>
    public string ArmOf(string typed)
    {
        if (
            labels is not { AreShown: true }
            || labels.HasWord(typed)
            || labels.Usual.Of(Names.LabelKey(typed)) is not { } label
        )
        {
            return typed;
        }

        return labels.AgreeOnCodes
            ? label
            : throw new InvalidInputException(
                $"The files give the arms of '{column}' different codes, so '{typed}' may be any. Name the arm by its "
                    + $"label."
            );
    }

    /// <summary>
    /// Of two labelled arms, the one whose label is not a control's. Failing that, the one coded 1 against 0.
    /// </summary>
    public string? Treated(LabelColumn arms, List<Notice> warnings)
    {
        if (labels is not { AreShown: true } || arms.Count != 2)
        {
            return null;
        }

        if (
            Array.FindAll(arms.Labels(), arm => !ControlWord().IsMatch(Names.Key(arm))) is [var active]
            && !labels.AreNumbers
        )
        {
            return active;
        }

        if (
            labels.Usual.Of("0") is not { } zero
            || labels.Usual.Of("1") is not { } one
            || arms.Find(zero) is null
            || arms.Find(one) is not { } second
        )
        {
            return null;
        }

        // pandas numbers a column's categories in the order of the alphabet.
        bool mayBeChance = !labels.AgreeOnCodes || (!labels.AreNumbers && string.CompareOrdinal(zero, one) < 0);
        if (mayBeChance)
        {
            warnings.Add(
                $"'{second}' was taken as the treatment only because its code is 1, which may be a matter of the "
                    + $"alphabet. If it is the control, use {Option.TreatedValue.With(zero)}."
            );
        }

        return second;
    }

    // "Usual care plus the drug" is no control.
    [GeneratedRegex(
        @"^(\d+[\s.:=-]+)?(no|none|not|false|untreated|unexposed|control|placebo|sham|dummy|vehicle|comparator"
            + @"|observation|usual|standard|routine|conventional|(care|treatment) as usual|best supportive"
            + @"|wait(ing)?[ -]?list|tau|soc)"
            + @"\b(?!.*(\+|&|\b(plus|and|with)\b))"
    )]
    private static partial Regex ControlWord();
}
