using System.Text.RegularExpressions;
using MsrLearner.MLNet.Tables.Cells;

namespace MsrLearner.MLNet.Tables.Studies;

/// <summary>
/// An outcome with value labels. It goes by its codes, since those of a score or a 0/1 flag are what is meant, unless
/// the labels say otherwise.
/// </summary>
internal sealed partial class LabelledOutcome
{
    private readonly SharedLabels? _labels;

    public LabelledOutcome(SharedLabels? labels, StudyTableOptions request)
    {
        _labels = labels;
        Typed = new TypedEndings(request.Event, request.Competing, request.Censored ?? []);
        if (labels is null)
        {
            return;
        }

        bool Has(string word) => labels.Words.Any(label => Names.LabelKey(label) == word);
        bool isYesOrNo = !Typed.All.Any() && ((Has("yes") && Has("no")) || (Has("true") && Has("false")));
        if (isYesOrNo || Typed.All.Any(labels.HasWord) || (labels.AreNumbers && labels.AreValues))
        {
            labels.ShowLabels();
            Typed = Typed.Select(typed =>
                labels.HasWord(typed) ? typed : labels.Usual.Of(Names.LabelKey(typed)) ?? typed
            );
            return;
        }

        labels.ShowUsualCodes(IsCensoring);
        if (request is { Time: not null, Event: null, Censored: null })
        {
            FindEventByLabels(labels, request.Outcome);
        }
    }

    /// <summary>The values that the user named, or that the labels do, as the column is read.</summary>
    public TypedEndings Typed { get; private set; }

    /// <summary>That the labels overruled the codes, or cast doubt on them.</summary>
    public Notice? Warning { get; private set; }

    /// <summary>Whether the labels say which code is censoring.</summary>
    public bool NameCensoring => _labels is not null && _labels.Words.Any(IsCensoring);

    /// <summary>The label of a value as it is read; null if it has none.</summary>
    public string? WordFor(string value) => _labels is { AreShown: false } ? _labels.Usual.Of(value) : null;

    private static bool IsCensoring(string label) => CensoringWord().IsMatch(Names.Key(label));

    [GeneratedRegex(
        @"(?<!\b(not|non|un|discharged)[ -]?)(censor|surviv(ed|or|ing)|alive(?! with)|living)"
            + @"|[ -]free\b|^(\d+[\s.:=-]+)?(no |not (dead|died)|without |lost to follow)"
    )]
    private static partial Regex CensoringWord();

    [GeneratedRegex(@"\b(dead|died|death|deceased|event|fail(ed|ure)|relapsed?|recurrence|progress(ed|ion))\b")]
    private static partial Regex EventWord();

    private static bool IsEvent(string label) => EventWord().IsMatch(Names.Key(label)) && !IsCensoring(label);

    private void FindEventByLabels(SharedLabels labels, string column)
    {
        string CodeOf(string word) => labels.Usual.CodesMeantBy(word)[0];

        string[] words = Array.FindAll(labels.Words, word =>
            labels.Usual.HasLabel(word) && CodeOf(word) != Typed.Competing
        );
        string[] censoring = Array.FindAll(words, IsCensoring);

        // Being free of pain may well be the event, so such a word decides only against a plain one.
        bool saysCensored = censoring.All(word => word.Contains("censor", StringComparison.OrdinalIgnoreCase));
        if (
            censoring.Length == 0
            || words.Except(censoring).ToArray() is not [var ending]
            || !(saysCensored || IsEvent(ending))
        )
        {
            DoubtTheCodes(labels.Usual, column);
            return;
        }

        string[] censored = Array.ConvertAll(censoring, CodeOf);
        if (CodeOf(ending) != "1" || censored is not ["0"])
        {
            Typed = Typed with { Event = CodeOf(ending), Censored = censored };
            Warning =
                $"By its labels, '{column}' has the code {Typed.Event} for the event ('{ending}'), and "
                + $"{string.Join(" or ", censored)} for censoring. It was read so; to choose otherwise, set "
                + $"{Option.Event}.";
        }
    }

    // A time to discharge may well be censored by death, so the codes stand.
    private void DoubtTheCodes(ValueLabels labels, string column)
    {
        if (labels.Of("0") is not { } zero || labels.Of("1") is not { } one)
        {
            return;
        }

        if ((IsEvent(zero) && !IsEvent(one)) || (IsCensoring(one) && !IsCensoring(zero)))
        {
            Warning =
                $"By the codes of '{column}', '{one}' was taken as the event, and '{zero}' as censoring. "
                + $"If it is the other way round, use {Option.Event.With(zero)}.";
        }
    }
}
