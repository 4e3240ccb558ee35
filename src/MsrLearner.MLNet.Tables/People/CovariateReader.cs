using MsrLearner.MLNet.Tables.Cells;
using MsrLearner.MLNet.Tables.Rows;

namespace MsrLearner.MLNet.Tables.People;

/// <summary>Reads one covariate of a table's current row, and notes what the model had not seen.</summary>
internal sealed class CovariateReader
{
    private const int MostLevelsListed = 5;

    private static readonly Notice s_cure = $"Correct it, or add it to {Option.Missing}.";

    private readonly Covariate _covariate;
    private readonly TableReader _table;
    private readonly HashSet<string> _levels;
    private readonly HashSet<string> _unseenLevels = [];
    private long _unseenRows;
    private long _missingRows;
    private string _text = "";

    public CovariateReader(Covariate covariate, TableReader table)
    {
        _covariate = covariate;
        _table = table;
        _levels = [.. covariate.Levels];
        Column = table.Require(covariate.Name, $"which the model needs");
        Labels = LabelsOrCodes.Choose(table, Column, covariate);
    }

    public int Column { get; }

    /// <summary>Null unless the column is read by its value labels.</summary>
    public ShownLabels? Labels { get; }

    /// <summary>The current row's; NaN for a blank, and for a text covariate.</summary>
    public double Number { get; private set; } = double.NaN;

    /// <summary>Whether the current row's is missing, or a level never seen.</summary>
    public bool IsImputed { get; private set; }

    public void AddTo(DataViewBuilder view) =>
        _ = _covariate.IsText
            ? view.AddText(_covariate.Name, _ => _text)
            : view.AddSingles(_covariate.Name, _ => (float)Number);

    public void Read()
    {
        Number = _covariate.IsText ? double.NaN : _table.Number(Column, s_cure);
        IsImputed = _covariate.IsText ? _table.IsMissing(Column) : double.IsNaN(Number);
        _missingRows += IsImputed ? 1 : 0;
        if (_covariate.IsText)
        {
            _text = IsImputed ? "" : ReadLevel();
        }
    }

    public IEnumerable<Notice> WarningsOfUnseenLevels()
    {
        if (_unseenRows > 0)
        {
            yield return $"In {RowScorer.Rows(_unseenRows)}, '{_covariate.Name}' has a level not seen in fitting "
                + $"({Names.Quote(_unseenLevels)}), scored as the commonest, '{_covariate.Levels[0]}'.";
        }
    }

    public IEnumerable<Notice> WarningsOfBlanks(bool modelAllowsForThem)
    {
        if (_missingRows > 0 && !_covariate.HadMissing)
        {
            string standIn = _covariate.IsText ? "commonest level" : "mean";
            string handling = modelAllowsForThem
                ? "The effect is averaged over what it might be, and the interval allows for that."
                : $"The {standIn} stands in, and the interval does not allow for that.";
            yield return $"In {RowScorer.Rows(_missingRows)}, '{_covariate.Name}' is missing, which it never was in "
                + $"fitting. {handling}";
        }
    }

    private string ReadLevel()
    {
        string cell = _table[Column].ToString();
        if (_levels.Contains(Names.Key(cell)))
        {
            return cell;
        }

        string label = Names.LabelKey(cell);
        if (!_levels.Contains(Names.Key(label)))
        {
            IsImputed = true;
            _unseenRows++;
            if (_unseenLevels.Count < MostLevelsListed)
            {
                _unseenLevels.Add(cell);
            }
        }

        return label;
    }
}
