using MsrLearner.MLNet.Tables.Cells;
using MsrLearner.MLNet.Tables.Rows;

namespace MsrLearner.MLNet.Tables.Studies;

/// <summary>One column's value labels, in all the files of a fit that have the column.</summary>
internal sealed class SharedLabels
{
    // Beyond this share of rows, unlabelled codes are the steps of a scale, and not slips.
    private const double MostUnlabelled = 0.1;

    private readonly Place[] _places;
    private readonly Use[] _uses;
    private readonly Place _usual;
    private readonly List<ShownLabels> _shown = [];
    private Notice? _disagreement;

    private SharedLabels(Place[] places)
    {
        _places = places;
        _uses =
        [
            .. from place in places
            from used in place.Translation.CodesInUse
            select new Use(place, used.Code, place.Labels.Of(used.Code) ?? AsWord(used.Code), used.Rows),
        ];

        static string Coding(Place place) =>
            string.Join(
                '\n',
                place.Labels.Codes.Order().Select(code => $"{code}={Names.LabelKey(place.Labels.Of(code)!)}")
            );
        _usual = places.Where(place => !place.Labels.IsEmpty).GroupBy(Coding).MaxBy(same => same.Count())!.First();
    }

    /// <summary>The coding that most files have.</summary>
    public ValueLabels Usual => _usual.Labels;

    /// <summary>The labels that some row has.</summary>
    public string[] Words => field ??= [.. _uses.Select(use => use.Label).OfType<string>().DistinctBy(Names.LabelKey)];

    public bool AreNumbers => Words.Length > 0 && Words.All(word => ValueLabels.NumberOf(word) is not null);

    public bool AreShown => _shown.Count > 0;

    /// <summary>
    /// Whether the labels are the column's values. They are not on a scale with words only at some of its steps, or
    /// where they mark only its missing values.
    /// </summary>
    public bool AreValues
    {
        get
        {
            Use[] bare = Array.FindAll(_uses, use => use.Label is null);
            int bareCodes = bare.DistinctBy(use => use.Code).Count();
            bool areSlips =
                bareCodes < Words.Length && bare.Sum(use => use.Rows) <= MostUnlabelled * _uses.Sum(use => use.Rows);
            return _places.Any(place => place.Labels.StandForOtherNumbers) || (areSlips && !HasNamesakes);
        }
    }

    /// <summary>Whether no label has different codes in different files.</summary>
    public bool AgreeOnCodes => Array.TrueForAll(_uses, use => UsualCodeOf(use) == use.Code);

    public IEnumerable<Notice> Warnings =>
        _shown.SelectMany(file => file.Warnings).Concat(_disagreement is null ? [] : [_disagreement]);

    // Two codes of one label would become one value.
    private bool HasNamesakes =>
        _uses
            .Where(use => use.Label is not null)
            .GroupBy(use => (use.Place, Names.LabelKey(use.Label!)))
            .Any(same => same.DistinctBy(use => use.Code).Count() > 1);

    /// <returns>Null if no file has labels for the column.</returns>
    public static SharedLabels? Of(IEnumerable<TableReader> tables, string name)
    {
        Place[] places =
        [
            .. tables
                .Select(table => new Place(table, Names.Find(table.Columns, name)))
                .Where(place => place.Column >= 0),
        ];
        return places.Any(place => !place.Labels.IsEmpty) ? new SharedLabels(places) : null;
    }

    public bool HasWord(string typed) => _places.Any(place => place.Labels.HasLabel(typed));

    /// <summary>Throws if a typed value is a code that the files label differently.</summary>
    public void RequireOneMeaning(string typed, OptionName option)
    {
        string code = Names.LabelKey(typed);
        Place[] meanings =
        [
            .. _places
                .Where(place => place.Labels.Of(code) is not null)
                .DistinctBy(place => Names.LabelKey(place.Labels.Of(code)!)),
        ];
        if (!HasWord(typed) && meanings is [var one, var other, ..])
        {
            throw new InvalidInputException(
                $"{option} names the code {code} of '{one.Name}', which is '{one.Labels.Of(code)}' in {one.Table.Name} "
                    + $"but '{other.Labels.Of(code)}' in {other.Table.Name}. Name the value by its label."
            );
        }
    }

    /// <summary>Reads the column by its labels if they are its values, and otherwise by its codes.</summary>
    public void Choose()
    {
        if (AreValues)
        {
            ShowLabels();
        }
        else if (Array.Find(_uses, use => UsualCodeOf(use) != use.Code) is { } odd)
        {
            _disagreement =
                $"{Contrast(odd)} It was read by its codes. If they do not mean the same, use {Option.Recode}.";
        }
    }

    public void ShowLabels() =>
        _shown.AddRange(_places.Select(place => new ShownLabels(place.Table, place.Column, Usual)));

    /// <summary>Reads the column by the <see cref="Usual"/> codes, whatever code a file has for a label.</summary>
    /// <param name="isCensoring">Tells the labels that cannot mean the same as any other.</param>
    public void ShowUsualCodes(Func<string, bool> isCensoring)
    {
        foreach (Place place in _places)
        {
            place.Translation.Show = code =>
                UsualCodeOf(new Use(place, code, place.Labels.Of(code) ?? AsWord(code), Rows: 1));
        }

        bool IsReworded(Use use) => use.Label is { } label && !Usual.HasLabel(label) && Usual.Of(use.Code) is not null;
        bool IsAtOdds(Use use) =>
            isCensoring(use.Label!) != isCensoring(Usual.Of(use.Code)!)
            || _uses.Any(other => other.Place == use.Place && other.Code != use.Code && UsualCodeOf(other) == use.Code);

        Use[] reworded = Array.FindAll(_uses, IsReworded);
        if (Array.Find(reworded, IsAtOdds) is { } atOdds)
        {
            throw new InvalidInputException(
                $"{Rewording(atOdds)} Give the files the same labels, with {Relabelling(reworded)}."
            );
        }

        if (reworded is [var first, ..])
        {
            _disagreement =
                $"{Rewording(first)} Such labels were taken to mean the same. If they do not, match them with "
                + $"{Relabelling(reworded)}.";
        }
        else if (Array.Find(_uses, use => UsualCodeOf(use) != use.Code && AsWord(use.Code) is null) is { } odd)
        {
            _disagreement = $"{Contrast(odd)} Each file was read by its own labels.";
        }
    }

    private static string? AsWord(string code) => ValueLabels.NumberOf(code) is null ? code : null;

    private static OptionName Relabelling(Use[] uses) =>
        Option.Recode.With([.. uses.Select(use => $"{use.Place.Name}:{use.Label}=LABEL").Distinct()]);

    private string UsualCodeOf(Use use)
    {
        string[] codes = use.Label is { } label && Usual.HasLabel(label) ? Usual.CodesMeantBy(label) : [use.Code];
        return codes.Contains(use.Code) ? use.Code : codes[0];
    }

    private string Contrast(Use use) =>
        $"In {use.Place.Table.Name}, '{use.Place.Name}' has the code {use.Code} for '{use.Label}', "
        + $"but in {_usual.Table.Name} that is {UsualCodeOf(use)}.";

    private string Rewording(Use use) =>
        $"In {use.Place.Table.Name}, '{use.Place.Name}' has the label '{use.Label}' for {use.Code}, "
        + $"but in {_usual.Table.Name} that is '{Usual.Of(use.Code)}'.";

    private sealed record Place(TableReader Table, int Column)
    {
        public string Name => Table.Columns[Column];

        public ValueLabels Labels => Table.Labels(Column);

        public Translation Translation => Table.TranslationOf(Column);
    }

    /// <summary>A code that some rows of a file have.</summary>
    private sealed record Use(Place Place, string Code, string? Label, long Rows);
}
