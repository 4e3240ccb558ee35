using System.Runtime.ExceptionServices;
using Microsoft.ML;
using MsrLearner.MLNet.Tables.Cells;
using MsrLearner.MLNet.Tables.Rows;

namespace MsrLearner.MLNet.Tables.People;

/// <summary>What is kept of a row while it waits for its scores.</summary>
internal sealed record ReadRow(long Line, string OwnCells, bool IsImputed);

internal sealed record ScoredRow(ReadRow Read, PersonScores Scores);

/// <summary>Scores a table's rows, and notes what a reader of the result should know.</summary>
internal sealed class RowScorer
{
    // The model reads the site under a name that no covariate has.
    private const string SiteColumn = "MsrLearner.SiteName";

    private static readonly Notice s_conflict =
        $"The trials and the other studies disagree, and these effects mix both. Refit with {Option.AnchorToTrials}.";

    private readonly TableReader _table;
    private readonly FitSummary _summary;
    private readonly bool _isRisk;
    private readonly bool _allowsForBlanks;
    private readonly SiteReader _site;
    private readonly CovariateReader[] _covariates;
    private readonly double[] _numbers;
    private readonly EffectsCsv _csv;
    private readonly IEnumerable<PersonScores> _scores;
    private readonly Queue<ReadRow> _waiting = [];
    private ExceptionDispatchInfo? _readingError;
    private long _rowsContradicted;
    private long _rowsAtLimit;
    private long _rowsOutside;
    private string? _firstOutside;

    public RowScorer(ITransformer model, CovariateEncoding encoding, TableReader table, SiteChoice sites, int? threads)
    {
        CausalCatalog causal = new MLContext().Causal();
        MultiStudyRLearnerModel learner = causal.GetModel(model);
        _table = table;
        _summary = learner.Summary;
        _isRisk = learner.Summary.Outcome.IsRisk;
        _allowsForBlanks = learner.AllowsForBlanks;
        _site = new SiteReader(learner, sites, table);
        _covariates = [.. encoding.Covariates.Select(covariate => new CovariateReader(covariate, table))];
        _numbers = [.. table.Columns.Select(_ => double.NaN)];
        _csv = new EffectsCsv(table, EffectColumns.Of(learner, sites));

        var columns = new DataViewBuilder(int.MaxValue).AddText(SiteColumn, _ => _site.Current);
        foreach (CovariateReader covariate in _covariates)
        {
            covariate.AddTo(columns);
        }

        SiteChoice renamed = sites.ColumnName is null ? sites : SiteChoice.FromColumn(SiteColumn);
        try
        {
            _scores = causal.ScoreInBlocks(model, new StreamedView(columns.Build(), ReadNext), renamed, threads);
        }
        catch (Exception error)
            when (error is (ArgumentException or InvalidOperationException) and not InvalidInputException)
        {
            throw new InvalidInputException(
                $"The model needs more than its covariates, so score it from code ({error.Message})",
                error
            );
        }
    }

    public static string Rows(long count) => count == 1 ? "1 row" : $"{count} rows";

    public void WriteAll(TextWriter writer, CancellationToken cancellation)
    {
        _csv.WriteHeader(writer);
        using IEnumerator<PersonScores> scores = _scores.GetEnumerator();
        while (ScoreNext(scores))
        {
            cancellation.ThrowIfCancellationRequested();
            var row = new ScoredRow(_waiting.Dequeue(), scores.Current);
            Note(row);
            _csv.Write(writer, row);
        }

        _readingError?.Throw();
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

        IEnumerable<Notice> ofColumns =
        [
            .. _site.Warnings(),
            .. _covariates.SelectMany(covariate => covariate.Labels?.Warnings ?? []),
            .. _covariates.SelectMany(covariate => covariate.WarningsOfUnseenLevels()),
            .. _covariates.SelectMany(covariate => covariate.WarningsOfBlanks(_allowsForBlanks)),
        ];
        foreach (Notice notice in ofColumns)
        {
            yield return notice;
        }

        // With no other column to tell, an empty row may be a person of whom nothing is known.
        if (_table.EmptyRowsWithin > 0 && _covariates.Length == _table.Columns.Length)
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

    // Reading runs ahead of scoring. Its error waits for the rows before it, so the first in the file is the one told.
    private bool ReadNext()
    {
        try
        {
            if (!_table.Next())
            {
                return false;
            }

            bool isImputed = false;
            foreach (CovariateReader covariate in _covariates)
            {
                covariate.Read();
                _numbers[covariate.Column] = covariate.Number;
                isImputed |= covariate.IsImputed;
            }

            _site.Read();
            _waiting.Enqueue(new ReadRow(_table.Line, _csv.OwnCells(_numbers), isImputed));
            return true;
        }
        catch (InvalidInputException error)
        {
            _readingError = ExceptionDispatchInfo.Capture(error);
            return false;
        }
    }

    private bool ScoreNext(IEnumerator<PersonScores> scores)
    {
        try
        {
            return scores.MoveNext();
        }
        catch (InvalidInputException error) when (_waiting.Count > 0)
        {
            throw new InvalidInputException($"{Where(_waiting.Peek())}: {error.Notice}", error);
        }
    }

    private void Note(ScoredRow row)
    {
        PersonScores scores = row.Scores;
        _rowsAtLimit += _isRisk && scores.Outcomes.Any(risk => (float)risk is 0 or 1) ? 1 : 0;
        _rowsContradicted += scores.ContradictsRule ? 1 : 0;
        if (scores.OutsideTraining)
        {
            _rowsOutside++;
            _firstOutside ??=
                scores.OutsideFields.Count > 0
                    ? $"{Where(row.Read)}, in {EffectColumns.Listed(scores.OutsideFields)}"
                    : Where(row.Read);
        }
    }

    private string Where(ReadRow row) => $"{_table.Place}{row.Line}";
}
