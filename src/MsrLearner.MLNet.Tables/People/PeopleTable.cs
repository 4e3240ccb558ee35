using Microsoft.ML;
using MsrLearner.MLNet.Tables.Cells;
using MsrLearner.MLNet.Tables.People;
using MsrLearner.MLNet.Tables.Rows;

namespace MsrLearner.MLNet.Tables;

/// <summary>A file of people to score, read a few rows at a time, so that its size does not matter.</summary>
public sealed class PeopleTable : IDisposable
{
    private readonly TableReader _table;
    private readonly Edits _edits;
    private readonly RowScorer _scorer;

    private PeopleTable(TableReader table, Edits edits, RowScorer scorer)
    {
        _table = table;
        _edits = edits;
        _scorer = scorer;
    }

    /// <summary>What was skipped, imputed, unseen or extrapolated in the rows written so far.</summary>
    public IReadOnlyList<string> Warnings => [.. Notices.Select(notice => notice.ToString())];

    /// <summary>The same, for a front end that has its own names for options.</summary>
    public IReadOnlyList<Notice> Notices => [.. _table.Warnings, .. _edits.Warnings(), .. _scorer.Warnings()];

    /// <summary>Opens a file, and finds the model's covariates in it by name.</summary>
    /// <param name="path">The file.</param>
    /// <param name="model">A pipeline that starts with <see cref="CausalTransforms.FeaturizeCovariates"/>.</param>
    /// <param name="options">How to read the cells.</param>
    public static PeopleTable Open(string path, ITransformer model, ReadOptions? options = null) =>
        OpenAtSites(path, model, SiteChoice.Mix, options);

    /// <summary>The same as <see cref="Open"/>, for the effects where each person is treated.</summary>
    /// <param name="path">The file.</param>
    /// <param name="model">A pipeline that starts with <see cref="CausalTransforms.FeaturizeCovariates"/>.</param>
    /// <param name="sites">A column of the file, or a new study for everyone.</param>
    /// <param name="options">How to read the cells.</param>
    /// <param name="threads">The most to score on; by default, one per processor. The result is the same.</param>
    public static PeopleTable OpenAtSites(
        string path,
        ITransformer model,
        SiteChoice sites,
        ReadOptions? options = null,
        int? threads = null
    )
    {
        ArgumentNullException.ThrowIfNull(sites);
        CausalCatalog causal = new MLContext().Causal();
        CovariateEncoding encoding = causal.GetCovariates(model)
            ?? throw new InvalidInputException(
                "The model does not say which columns it reads. "
                    + "Fit it with msrlearner, or start its pipeline with FeaturizeCovariates."
            );
        MultiStudyRLearnerModel learner = causal.GetModel(model);
        bool isOfEarlierRelease = !learner.NamesOutsideFields;
        var edits = new Edits((options ?? new ReadOptions()) with { KeepsStoredCounts = isOfEarlierRelease });
        string[] ofSite = sites.ColumnName is { } name ? [name] : [];
        TableReader table = TableFile.Open(
            path,
            [.. encoding.Covariates.Select(covariate => covariate.Name), .. ofSite],
            edits
        );
        try
        {
            for (int column = 0; column < table.Columns.Length; column++)
            {
                LabelsOrCodes.ChooseForOutput(table, column);
            }

            PlaceForRecoding(table, edits, sites.ColumnName ?? learner.Summary.Settings?.Columns.Study, path);
            return new PeopleTable(table, edits, new RowScorer(model, encoding, table, sites, threads));
        }
        catch
        {
            table.Dispose();
            throw;
        }
    }

    /// <summary>Writes each row, and then its effects, as CSV.</summary>
    /// <param name="writer">Where to write.</param>
    /// <param name="cancellation">Stops between rows.</param>
    public void WriteEffects(TextWriter writer, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(writer);
        _scorer.WriteAll(writer, cancellation);
        _edits.RequireConditionsMet(_table.Columns);
        writer.Flush();
    }

    /// <summary>Closes the file.</summary>
    public void Dispose() => _table.Dispose();

    // A row's study is found as in the fit, so that the same recodings serve both.
    private static void PlaceForRecoding(TableReader table, Edits edits, string? studyColumn, string path)
    {
        if (edits.Options.Recode.Any(recoding => recoding.Study is not null))
        {
            table.PlaceIn(table.Use(studyColumn ?? ""), Names.OfStudyIn(path));
        }
    }
}
