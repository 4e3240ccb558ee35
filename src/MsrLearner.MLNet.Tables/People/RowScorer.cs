using Microsoft.ML;
using Microsoft.ML.Data;
using MsrLearner.MLNet.Tables.Cells;
using MsrLearner.MLNet.Tables.Rows;

namespace MsrLearner.MLNet.Tables.People;

/// <summary>One person's results. The same object is filled again for each row.</summary>
internal sealed class RowScores
{
    /// <summary>
    /// The effect with its interval and each study's or, with several arms, each one's effect and interval.
    /// </summary>
    public List<float> Numbers { get; } = [];

    /// <summary>The values of the <see cref="NoteColumn"/>s, and then whether anything was imputed.</summary>
    public List<string> Notes { get; } = [];

    /// <summary>The expected outcome under each arm. They come last, so that no earlier column has moved.</summary>
    public List<float> Outcomes { get; } = [];
}

/// <summary>Scores a table's current row, and notes what the model had not seen.</summary>
internal sealed class RowScorer
{
    private const int MostLevelsListed = 5;

    // The model reads the site under a name that no covariate has.
    private const string SiteColumn = "MsrLearner.SiteName";

    private static readonly Notice s_conflict =
        $"The trials and the other studies disagree, and these effects mix both. Refit with {Option.AnchorToTrials}.";

    private static readonly Notice s_cure = $"Correct it, or add it to {Option.Missing}.";

    private readonly TableReader _table;
    private readonly Input[] _inputs;
    private readonly ShownLabels[] _labelled;
    private readonly DataViewRowCursor _cursor;
    private readonly Action<List<float>> _readNumbers;
    private readonly Action<List<float>> _readOutcomes;
    private readonly bool _isRisk;
    private readonly FitSummary _summary;
    private readonly bool _allowsForBlanks;
    private readonly SiteReader _site;
    private readonly NoteColumn[] _notes;
    private readonly Func<string>[] _readNotes;
    private readonly RowScores _scores = new();
    private long _rowsContradicted;
    private long _rowsAtLimit;
    private long _rowsOutside;
    private string? _firstOutside;

    public RowScorer(
        ITransformer model,
        MultiStudyRLearnerModel learner,
        CovariateEncoding encoding,
        TableReader table,
        SiteChoice sites
    )
    {
        SiteChoice renamed = sites.ColumnName is null ? sites : SiteChoice.FromColumn(SiteColumn);
        ITransformer atSites = new MLContext().Causal().AtSites(model, renamed);
        var effects = EffectColumns.Of(learner, sites);
        var outcomes = EffectColumns.OfOutcomes(learner, sites);
        _table = table;
        _isRisk = learner.Summary.Outcome.IsRisk;
        _summary = learner.Summary;
        _allowsForBlanks = learner.AllowsForBlanks;
        _site = new SiteReader(learner, sites, table);
        _notes = [.. NoteColumn.Of(learner, sites)];
        Headings = [.. effects.Headings, .. _notes.Select(note => note.Heading), "imputed", .. outcomes.Headings];
        _inputs =
        [
            .. encoding.Covariates.Select(covariate => new Input(
                covariate,
                table.Require(covariate.Name, $"which the model needs")
            )),
        ];

        _labelled =
        [
            .. _inputs
                .Select(input => LabelsOrCodes.Choose(table, input.Column, input.Covariate))
                .OfType<ShownLabels>(),
        ];
        var columns = new DataViewBuilder(int.MaxValue).AddText(SiteColumn, _ => _site.Current);
        foreach (Input input in _inputs)
        {
            _ = input.Covariate.IsText
                ? columns.AddText(input.Covariate.Name, _ => input.Text)
                : columns.AddSingles(input.Covariate.Name, _ => input.Number);
        }

        IDataView view = columns.Build();
        _cursor = view.GetRowCursor(view.Schema);
        try
        {
            IRowToRowMapper mapper = atSites.GetRowToRowMapper(view.Schema);
            DataViewRow row = mapper.GetRow(_cursor, mapper.OutputSchema);
            _readNumbers = effects.ReaderOf(row);
            _readOutcomes = outcomes.ReaderOf(row);
            _readNotes = Array.ConvertAll(_notes, note => note.ReaderOf(row));
        }
        catch (Exception error) when (error is ArgumentException or InvalidOperationException)
        {
            throw new InvalidInputException(
                $"The model needs more than its covariates, or renames its output, so score it from code "
                    + $"({error.Message})",
                error
            );
        }
    }

    public string[] Headings { get; }

    /// <summary>The table's columns that the model reads as numbers.</summary>
    public IEnumerable<int> NumberColumns =>
        _inputs.Where(input => !input.Covariate.IsText).Select(input => input.Column);

    public static string Rows(long count) => count == 1 ? "1 row" : $"{count} rows";

    public RowScores Score()
    {
        Array.ForEach(_inputs, Read);
        _site.Read();
        _cursor.MoveNext();
        _scores.Numbers.Clear();
        _scores.Notes.Clear();
        _scores.Outcomes.Clear();
        try
        {
            _readNumbers(_scores.Numbers);
            _readOutcomes(_scores.Outcomes);
            _scores.Notes.AddRange(_readNotes.Select(read => read()));
        }
        catch (InvalidInputException error)
        {
            throw new InvalidInputException($"{_table.Where}: {error.Notice}", error);
        }

        _scores.Notes.Add(Array.Exists(_inputs, input => input.IsImputed) ? "1" : "0");
        _rowsAtLimit += _isRisk && _scores.Outcomes.Exists(risk => risk is 0 or 1) ? 1 : 0;
        _rowsContradicted += Note(NoteColumn.Contradicted) == "1" ? 1 : 0;
        if (Note(NoteColumn.Outside) == "1")
        {
            _rowsOutside++;
            _firstOutside ??= Note(NoteColumn.OutsideFields) is { } fields
                ? $"{_table.Where}, in {fields}"
                : _table.Where;
        }

        return _scores;
    }

    public IEnumerable<Notice> Warnings()
    {
        foreach (FitWarning caution in _summary.Cautions)
        {
            // A saved warning keeps only its text, in which a front end cannot name the option.
            yield return caution.Kind == FitWarningKind.TrialConflict
                ? s_conflict
                : $"From the fit: {caution.AsNotice()}";
        }

        if (_rowsContradicted > 0)
        {
            yield return $"In {Rows(_rowsContradicted)}, the effect at the person's site shows another arm to be "
                + $"better than the one recommended, since the rule is the same for every site. "
                + $"See the column rule_contradicted.";
        }

        if (_rowsAtLimit > 0)
        {
            yield return $"In {Rows(_rowsAtLimit)}, the effect is larger than the person's risk leaves room for, so one "
                + $"arm's risk is given as 0 or 1. That is no certainty: the effect is probably smaller there.";
        }

        if (_summary.Rule is { IsShown: false } rule)
        {
            yield return $"The column recommended is only a best guess. {rule.Text}";
        }

        if (_summary.Rule is { CountsCompetingEvent: true })
        {
            yield return $"The column recommended counts the competing event too, and the effects do not.";
        }

        foreach (Notice notice in _site.Warnings().Concat(_labelled.SelectMany(column => column.Warnings)))
        {
            yield return notice;
        }
        foreach (Input input in _inputs.Where(input => input.UnseenRows > 0))
        {
            yield return $"In {Rows(input.UnseenRows)}, '{input.Covariate.Name}' has a level not seen in fitting "
                + $"({Names.Quote(input.UnseenLevels)}), scored as the commonest, '{input.Covariate.Levels[0]}'.";
        }

        foreach (Input input in _inputs.Where(input => input.MissingRows > 0 && !input.Covariate.HadMissing))
        {
            string standIn = input.Covariate.IsText ? "commonest level" : "mean";
            string handling = _allowsForBlanks
                ? "The effect is averaged over what it might be, and the interval allows for that."
                : $"The {standIn} stands in, and the interval does not allow for that.";
            yield return $"In {Rows(input.MissingRows)}, '{input.Covariate.Name}' is missing, which it never was in "
                + $"fitting. {handling}";
        }

        // With no other column to tell, an empty row may be a person of whom nothing is known.
        if (_table.EmptyRowsWithin > 0 && _inputs.Length == _table.Columns.Length)
        {
            yield return $"Skipped {Rows(_table.EmptyRowsWithin)} with every cell empty, so the output has fewer rows "
                + $"than the input. Write NA to have such a person scored.";
        }

        if (_rowsOutside > 0)
        {
            yield return $"In {Rows(_rowsOutside)}, a covariate lies well outside the training data, so the effect is "
                + $"extrapolated (the first: {_firstOutside}). See the column outside_training.";
        }
    }

    private string? Note(NoteColumn column) => _scores.Notes.ElementAtOrDefault(Array.IndexOf(_notes, column));

    private void Read(Input input)
    {
        bool isMissing = _table.IsMissing(input.Column);
        input.MissingRows += isMissing ? 1 : 0;
        input.IsImputed = isMissing;
        if (!input.Covariate.IsText)
        {
            input.Number = (float)_table.Number(input.Column, s_cure);
            return;
        }

        string cell = isMissing ? "" : _table[input.Column].ToString();
        input.Text = input.Levels.Contains(Names.Key(cell)) ? cell : Names.LabelKey(cell);
        if (!isMissing && !input.Levels.Contains(Names.Key(input.Text)))
        {
            input.IsImputed = true;
            input.UnseenRows++;
            if (input.UnseenLevels.Count < MostLevelsListed)
            {
                input.UnseenLevels.Add(cell);
            }
        }
    }

    private sealed record Input(Covariate Covariate, int Column)
    {
        public HashSet<string> Levels { get; } = [.. Covariate.Levels];

        public HashSet<string> UnseenLevels { get; } = [];

        public long UnseenRows { get; set; }

        public long MissingRows { get; set; }

        /// <summary>Whether the current row's is missing, or a level never seen.</summary>
        public bool IsImputed { get; set; }

        public float Number { get; set; }

        public string Text { get; set; } = "";
    }
}
