using Microsoft.ML;
using MsrLearner.MLNet.Tables.Cells;
using MsrLearner.MLNet.Tables.Studies;

namespace MsrLearner.MLNet.Tables;

/// <summary>The people of several studies, read from their files and ready for a pipeline.</summary>
public sealed class StudyTable
{
    private readonly TrainingTable _table;

    private StudyTable(TrainingTable table)
    {
        _table = table;
        Data = table.View();
    }

    /// <summary>
    /// The covariates, as <see cref="float"/> or text, and the columns that <see cref="Columns"/> names.
    /// </summary>
    public IDataView Data { get; }

    /// <summary>
    /// Each role's column. <see cref="CausalColumns.Features"/> is a free name, for the featuriser to write.
    /// </summary>
    public CausalColumns Columns => _table.Columns;

    /// <summary>The studies, as <see cref="Data"/> spells them.</summary>
    public IReadOnlyList<string> Studies => _table.Studies.Labels();

    /// <summary>The covariates' columns.</summary>
    public IReadOnlyList<string> Covariates => Array.ConvertAll(_table.Covariates, covariate => covariate.Name);

    /// <summary>The outcome's word or value label that was taken as 1; null if it has none.</summary>
    public string? Event => _table.EventInWords;

    /// <summary>The rows in <see cref="Data"/>.</summary>
    public int Rows => _table.Rows;

    /// <summary>The rows left out for lacking a study, treatment or outcome.</summary>
    public int RowsDropped => _table.Dropped;

    /// <summary>The files' checksums, and the rows that were left out in reading them, for a report.</summary>
    public DataSource Source => _table.Source;

    /// <summary>The data check's findings on the dropped rows, which a fit cannot see.</summary>
    public IReadOnlyList<DataFinding> Findings => _table.Findings.AsReadOnly();

    /// <summary>The <see cref="Findings"/>, then what was left out or assumed in reading.</summary>
    public IReadOnlyList<string> Warnings =>
        [.. Findings.Select(finding => finding.ToString()), .. Notices.Select(notice => notice.ToString())];

    /// <summary>What was left out or assumed in reading, for a front end that has its own names for options.</summary>
    public IReadOnlyList<Notice> Notices => _table.Warnings.AsReadOnly();

    /// <summary>
    /// Reads one file. What cannot be read in just one way throws an <see cref="InvalidInputException"/> that names the
    /// line.
    /// </summary>
    /// <param name="path">The file.</param>
    /// <param name="options">Its columns.</param>
    public static StudyTable Read(string path, StudyTableOptions options) =>
        Read([path], options, CancellationToken.None);

    /// <summary>Reads several files as one table, matching their columns by name.</summary>
    /// <param name="paths">The files. A folder stands for the parts of a Parquet data set.</param>
    /// <param name="options">Their columns.</param>
    /// <param name="cancellation">Stops the reading.</param>
    public static StudyTable Read(
        IReadOnlyList<string> paths,
        StudyTableOptions options,
        CancellationToken cancellation = default
    )
    {
        ArgumentNullException.ThrowIfNull(paths);
        ArgumentNullException.ThrowIfNull(options);
        options.Validate();
        using var tables = new OpenTables(new StudyFiles(paths, hasStudyColumn: options.Study is not null), options);
        return new StudyTable(new TrainingTable(tables, options, cancellation));
    }

    /// <summary>Whether a typed name means one of the studies.</summary>
    /// <param name="name">The name, in any letter case and spacing.</param>
    public bool HasStudy(string name) => _table.Studies.Find(name) is not null;

    /// <summary>
    /// The study that a typed name means, as <see cref="Data"/> spells it. If there is none, the error suggests the
    /// nearest.
    /// </summary>
    /// <param name="name">The name, in any letter case and spacing.</param>
    /// <param name="option">The option that it was given for, for the error.</param>
    public string FindStudy(string name, string option) =>
        _table.Studies.Find(name)
        ?? throw new InvalidInputException(
            $"There is no study '{name}' for {new OptionName(option)}. {Names.Suggest(_table.Studies.Labels(), name)}"
        );

    /// <summary>
    /// The arm that a typed name means, as <see cref="Data"/> spells it. If there is none, the error suggests the
    /// nearest.
    /// </summary>
    /// <inheritdoc cref="FindStudy" path="/param"/>
    public string FindArm(string name, string option) =>
        _table.FindArm(name)
        ?? throw new InvalidInputException(
            $"There is no arm '{name}' for {new OptionName(option)}. {Names.Suggest(_table.Treatment.Labels(), name)}"
        );

    /// <summary>
    /// The column that a typed name means, as the file spells it. If there is none, the error suggests the nearest.
    /// </summary>
    /// <inheritdoc cref="FindStudy" path="/param"/>
    public string FindColumn(string name, string option)
    {
        string? Among(IReadOnlyList<string> names) =>
            Names.Find(names, name) is >= 0 and var index ? names[index] : null;
        return Among(Covariates) ?? Among([.. _table.AllNames.Distinct()]) ?? throw _table.NoColumn(name, option);
    }

    /// <summary>The one of the <see cref="Covariates"/> that a typed name means; null if there is none.</summary>
    /// <param name="name">As it was typed.</param>
    public string? FindCovariate(string name) => Covariates.ElementAtOrDefault(Names.Find(Covariates, name));
}
