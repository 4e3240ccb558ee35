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

        labels.ShowUsualCodes();
        if (request is { Time: not null, Event: null, Censored: null })
        {
            FindEventByLabels(labels, request.Outcome);
        }
    }

    /// <summary>The values that the user named, or that the labels do, as the column is read.</summary>
    public TypedEndings Typed { get; private set; }

    /// <summary>That the labels overruled the codes, if they did.</summary>
    public Notice? Overruling { get; private set; }

    /// <summary>Whether the labels say which code is censoring.</summary>
    public bool NameCensoring => _labels is not null && _labels.Words.Any(IsCensoring);

    /// <summary>The label of a value as it is read; null if it has none.</summary>
    public string? WordFor(string value) => _labels is { AreShown: false } ? _labels.Usual.Of(value) : null;

    private static bool IsCensoring(string label) => CensoringWord().IsMatch(Names.Key(label));

    [GeneratedRegex(
        @"(?<!\b(not|non|un)[ -]?)censor|^(\d+[\s.:=-]+)?(alive|living|no event|event[ -]free|lost to follow)\b(?!.*\bwith\b)"
    )]
    private static partial Regex CensoringWord();

    private void FindEventByLabels(SharedLabels labels, string column)
    {
        string CodeOf(string word) => labels.Usual.CodesMeantBy(word)[0];

        string[] words = Array.FindAll(labels.Words, word =>
            labels.Usual.HasLabel(word) && CodeOf(word) != Typed.Competing
        );
        string[] censored = [.. words.Where(IsCensoring).Select(CodeOf)];
        if (censored.Length == 0 || Array.FindAll(words, word => !IsCensoring(word)) is not [var ending])
        {
            return;
        }

        if (CodeOf(ending) != "1" || censored is not ["0"])
        {
            Typed = Typed with { Event = CodeOf(ending), Censored = censored };
            Overruling =
                $"By its labels, '{column}' has the code {Typed.Event} for the event ('{ending}'), and "
                + $"{string.Join(" or ", censored)} for censoring. It was read so; to choose otherwise, set {Option.Event}.";
        }
    }
}
