using MsrLearner.MLNet.Tables.Cells;

namespace MsrLearner.MLNet.Tables.Studies;

/// <summary>Says where the arms or the event flag may have been read otherwise than was meant.</summary>
internal static class RoleWarnings
{
    public static IEnumerable<Notice> OfArms(LabelColumn arms, string column)
    {
        foreach (string[] spellings in arms.MergedSpellings())
        {
            yield return $"In '{column}', {Names.Quote(spellings)} were taken as one arm. "
                + $"If they are not, name them apart with {Option.Recode}.";
        }
    }

    public static IEnumerable<Notice> OfEventFlag(LabelledOutcome labels, StudyTableOptions request)
    {
        if (labels.Warning is { } warning)
        {
            yield return warning;
        }

        // CDISC's CNSR is 1 for censoring.
        bool isNamedForCensoring = Names.LooseKey(request.Outcome) is "cnsr" or "censor" or "censored" or "iscensored";
        if (isNamedForCensoring && request is { Time: not null, Event: null, Censored: null } && !labels.NameCensoring)
        {
            yield return $"The name '{request.Outcome}' suggests that 1 means censored, but 1 was taken as the event. "
                + $"If so, use {Option.Event.With("0")}.";
        }
    }
}
