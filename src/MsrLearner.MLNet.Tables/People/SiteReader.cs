using MsrLearner.MLNet.Tables.Cells;
using MsrLearner.MLNet.Tables.Rows;

namespace MsrLearner.MLNet.Tables.People;

/// <summary>Reads where each person is treated, and says what their effects are therefore for.</summary>
internal sealed class SiteReader
{
    private const int MostNamesListed = 5;

    private readonly MultiStudyRLearnerModel _model;
    private readonly SiteChoice _sites;
    private readonly TableReader _table;
    private readonly int? _column;
    private readonly ILookup<string, string> _studiesOfKey;
    private readonly HashSet<string> _newNames = [];
    private long _newRows;

    public SiteReader(MultiStudyRLearnerModel model, SiteChoice sites, TableReader table)
    {
        _model = model;
        _sites = sites;
        _table = table;
        _studiesOfKey = model.Studies.ToLookup(Names.LabelKey);
        if (sites.ColumnName is { } name)
        {
            _column = table.Require(name, $"which {Option.Study} names");
            string[] levels = [.. _studiesOfKey.Select(studies => studies.Key)];
            LabelsOrCodes.Choose(table, _column.Value, new Covariate(name, IsText: true, levels, HadMissing: false));
        }
    }

    /// <summary>The current row's study as the model spells it, or empty for a new one.</summary>
    public string Current { get; private set; } = "";

    public void Read()
    {
        if (_column is not { } column)
        {
            return;
        }

        // A study may go by a name, such as NA, that elsewhere means a blank.
        string cell = _table[column].ToString();
        string[] alike = [.. _studiesOfKey[Names.LabelKey(cell)]];
        Current = alike is [var only] ? only : Array.Find(alike, study => study == cell) ?? "";
        if (Current == "")
        {
            _newRows++;
            if (_newNames.Count < MostNamesListed)
            {
                _newNames.Add(cell);
            }
        }
    }

    public IEnumerable<Notice> Warnings()
    {
        if (_newRows > 0)
        {
            string more = _model.Studies.Count > MostNamesListed ? " and more" : "";
            yield return $"In {RowScorer.Rows(_newRows)}, '{_sites.ColumnName}' names no study of the fit "
                + $"(such as {Names.Quote(_newNames)}), so the effect is for a new one. See the column new_study. "
                + $"The fit's are {Names.Quote(_model.Studies.Take(MostNamesListed))}{more}.";
        }

        bool hasNewStudy = _newRows > 0 || _sites == SiteChoice.NewStudy;
        if (hasNewStudy && !_model.KnowsSpreadOfStudies)
        {
            yield return $"How far a new study may differ cannot be known from so few, so its effect has no interval. "
                + $"That needs three studies, and some comparison that is made twice.";
        }

        Heterogeneity[] tested =
        [
            .. _model.Summary.Contrasts.Select(pair => pair.Heterogeneity).OfType<Heterogeneity>(),
        ];
        bool studiesDiffer = tested.Any(spread => spread.PValue * tested.Length < 0.05);
        if (_sites.IsMix && _model.HasSiteEffects && studiesDiffer)
        {
            yield return $"The studies' effects differ, and these effects and intervals are for the mix of them. "
                + $"For a patient at one site, use {Option.Site}.";
        }
    }
}
