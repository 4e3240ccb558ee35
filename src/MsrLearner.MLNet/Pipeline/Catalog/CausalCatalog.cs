using System.ComponentModel;
using Microsoft.ML;
using MsrLearner.MLNet.Method.Fitting;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Pipeline.Catalog;
using MsrLearner.MLNet.Pipeline.Columns;
using MsrLearner.MLNet.Pipeline.CrossFitting;
using MsrLearner.MLNet.Pipeline.Featurization;
using MsrLearner.MLNet.Pipeline.Persistence;
using MsrLearner.MLNet.Pipeline.Scoring;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet;

/// <summary>Adds <see cref="Causal"/> to <see cref="MLContext"/>.</summary>
public static class CausalExtensions
{
    /// <summary>Trainers, transforms and evaluation for treatment effects across studies.</summary>
    /// <param name="ml">The ML.NET context.</param>
    public static CausalCatalog Causal(this MLContext ml) => new(ml ?? throw new ArgumentNullException(nameof(ml)));
}

/// <summary>Trainers, transforms and evaluation for treatment effects across studies.</summary>
[System.Diagnostics.CodeAnalysis.SuppressMessage(
    "Performance",
    "CA1822",
    Justification = "ML.NET's catalogs are reached through an instance."
)]
public sealed class CausalCatalog
{
    private readonly MLContext _ml;

    internal CausalCatalog(MLContext ml) => _ml = ml;

    /// <summary>The effect trainers.</summary>
    public CausalTrainers Trainers => new(_ml);

    /// <summary>Featurisation and cross-fitting.</summary>
    public CausalTransforms Transforms => new(_ml);

    /// <summary>
    /// A DataFrame with its null numbers and Booleans as NaN, which ML.NET would read as 0 and false; any other data as
    /// it is. This library's own steps do this themselves. Call it before a loaded model, or a pipeline that starts
    /// with another step.
    /// </summary>
    /// <param name="data">The rows.</param>
    public IDataView KeepNulls(IDataView data) =>
        DataFrameNulls.Restore(data ?? throw new ArgumentNullException(nameof(data)));

    /// <summary>
    /// Looks for mistakes in the data, without fitting. Every fit does the same, and keeps what it finds in
    /// <see cref="FitSummary.Findings"/>.
    /// </summary>
    /// <param name="data">Featurised rows, with their outcome, treatment and study.</param>
    /// <param name="columns">Their columns.</param>
    public IReadOnlyList<DataFinding> Check(IDataView data, CausalColumns? columns = null)
    {
        ArgumentNullException.ThrowIfNull(data);
        columns ??= new CausalColumns();
        var work = new Work();
        return CheckStep.Run(data, new SampleReader(data, columns).Read(work), columns, work);
    }

    /// <summary>
    /// Prepares rows for a model and report that describe no fewer than some people. A rare level takes a common one,
    /// and a number's extremes a rounded bound. That also hides mistakes, so <see cref="Check"/> the rows first.
    /// </summary>
    /// <param name="data">The rows, before featurising.</param>
    /// <param name="columns">Their roles.</param>
    /// <param name="covariates">The columns that will be featurised.</param>
    /// <param name="smallestCell">The fewest people; 2 or more.</param>
    public GuardedData GuardSmallCells(
        IDataView data,
        CausalColumns columns,
        IReadOnlyList<string> covariates,
        int smallestCell
    )
    {
        ArgumentNullException.ThrowIfNull(columns);
        ArgumentNullException.ThrowIfNull(covariates);
        return new GuardedData(KeepNulls(data), columns, covariates, smallestCell);
    }

    /// <summary>Judges predicted effects on rows that the model was not fitted to.</summary>
    /// <param name="data">Held-out rows, transformed by the model, with their outcome, treatment and study.</param>
    /// <param name="options">Their columns, and how to cross-fit nuisance models to them.</param>
    /// <param name="scoreColumnName">The predicted effect.</param>
    public EffectEvaluation Evaluate(IDataView data, CrossFitOptions? options = null, string scoreColumnName = "Score")
    {
        ArgumentNullException.ThrowIfNull(data);
        return ScoreEvaluation.Of(data, options ?? new CrossFitOptions(), scoreColumnName, model: null);
    }

    /// <summary>
    /// Scores rows that a model was not fitted to, and judges it on them. They have the columns that it was fitted
    /// with.
    /// </summary>
    /// <param name="model">A fitted or loaded pipeline.</param>
    /// <param name="data">Held-out rows, with their outcome, treatment and study.</param>
    public EffectEvaluation Evaluate(ITransformer model, IDataView data)
    {
        MultiStudyRLearnerModel learner = GetModel(model);
        FitSummary summary = learner.Summary;
        FitSettings settings = summary.Settings
            ?? throw new InvalidInputException(
                "A model saved by release 1 does not remember its columns. "
                    + "Transform the rows, and give Evaluate their CrossFitOptions."
            );
        CausalColumns columns = settings.Columns with { TreatedValue = summary.TreatedValue };
        return ScoreEvaluation.Of(
            model.Transform(KeepNulls(data)),
            new CrossFitOptions { Columns = columns, Seed = settings.Seed },
            settings.ScoreColumn ?? new ScoreColumns().Score,
            learner
        );
    }

    /// <summary>
    /// Average effects by the levels of a column, with a test of interaction. Rows that lack it are a level of their
    /// own.
    /// </summary>
    /// <param name="evaluation">An evaluation of these rows.</param>
    /// <param name="data">The rows, in order.</param>
    /// <param name="columnName">Text, a Boolean, a key or a number.</param>
    /// <param name="cuts">Where to cut a number. By default, one with over six values is cut into thirds.</param>
    public SubgroupAnalysis Subgroups(
        EffectEvaluation evaluation,
        IDataView data,
        string columnName,
        params double[] cuts
    )
    {
        ArgumentNullException.ThrowIfNull(evaluation);
        ArgumentNullException.ThrowIfNull(data);
        return SubgroupAnalysis.Of(evaluation, data, columnName, cuts ?? []);
    }

    /// <summary>
    /// Fits a pipeline without each fold and evaluates it there. Folds are balanced by study and arm, and keep clusters
    /// whole.
    /// </summary>
    /// <param name="data">The rows, with their outcome, treatment and study.</param>
    /// <param name="estimator">The pipeline.</param>
    /// <param name="options">The columns and seed, and how to cross-fit nuisance models to each held-out fold.</param>
    /// <param name="numberOfFolds">From 2 to 50.</param>
    /// <param name="scoreColumnName">The predicted effect.</param>
    public IReadOnlyList<CausalCrossValidationResult> CrossValidate(
        IDataView data,
        IEstimator<ITransformer> estimator,
        CrossFitOptions? options = null,
        int numberOfFolds = 5,
        string scoreColumnName = "Score"
    )
    {
        ArgumentNullException.ThrowIfNull(data);
        ArgumentNullException.ThrowIfNull(estimator);
        data = DataFrameNulls.Restore(data);
        options ??= new CrossFitOptions();
        FitOptions.Require(
            numberOfFolds is >= 2 and <= FoldDealer.MostFolds,
            nameof(numberOfFolds),
            numberOfFolds,
            "from 2 to 50"
        );
        var work = new Work(options);

        // The features may not exist until the pipeline has run, and dealing folds does not need them.
        Sample sample = new SampleReader(data, options.Columns, withFeatures: false).Read(work);
        int[] foldOfRow = FoldDealer.Deal(sample, numberOfFolds, work.SeedFor("cross-validation", 0)).OfRow;

        CausalCrossValidationResult HoldOut(int fold)
        {
            work.Report(FormattableString.Invariant($"Cross-validating fold {fold + 1}"), (double)fold / numberOfFolds);
            ITransformer model = estimator.Fit(new RowSubsetView(data, row => foldOfRow[row] != fold));
            IDataView scored = model.Transform(new RowSubsetView(data, row => foldOfRow[row] == fold));
            EffectEvaluation metrics = Evaluate(scored, options with { Progress = null }, scoreColumnName);
            return new CausalCrossValidationResult(fold, model, scored, metrics);
        }

        return [.. Enumerable.Range(0, numberOfFolds).Select(HoldOut)];
    }

    /// <summary>The coefficients and summary of the last R-learner in a fitted or loaded pipeline.</summary>
    /// <param name="model">The pipeline.</param>
    public MultiStudyRLearnerModel GetModel(ITransformer model)
    {
        if (StateColumn.Flatten(model).OfType<MultiStudyRLearnerTransformer>().LastOrDefault() is { } fitted)
        {
            return fitted.Model;
        }

        if (SavedModel.Format.LastIn(model) is { } loaded)
        {
            return new MultiStudyRLearnerModel(loaded);
        }

        throw new InvalidInputException("The pipeline holds no fitted R-learner. Check that it is the right model.");
    }

    /// <summary>
    /// A pipeline that also writes the <see cref="SiteColumns"/>: each person's effect and interval where they are
    /// treated. It is saved, loaded and served like any other.
    /// </summary>
    /// <param name="model">
    /// A fitted or loaded pipeline, whose last R-learner <see cref="MultiStudyRLearnerModel.HasSiteEffects"/>.
    /// </param>
    /// <param name="sites">
    /// Where people are treated. It replaces any earlier choice, and the mix adds no columns.
    /// </param>
    public ITransformer AtSites(ITransformer model, SiteChoice sites)
    {
        ArgumentNullException.ThrowIfNull(sites);
        return SiteChain.With(_ml, model, GetModel(model).State, sites);
    }

    /// <summary>
    /// Many people's effects, intervals and outcomes, in order. The figures are those of the pipeline's columns, but
    /// come several times sooner. Rows are read as the result is, so memory does not grow with them.
    /// </summary>
    /// <param name="model">A fitted or loaded pipeline. Any steps after its last R-learner are not run.</param>
    /// <param name="people">Their rows, as the pipeline takes them.</param>
    /// <param name="sites">Where they are treated; by default, over the mix of studies.</param>
    /// <param name="threads">The most to use; by default, one per processor. The result is the same.</param>
    public IEnumerable<PersonScores> ScoreInBlocks(
        ITransformer model,
        IDataView people,
        SiteChoice? sites = null,
        int? threads = null
    )
    {
        ArgumentNullException.ThrowIfNull(people);
        FitOptions.Require(threads is null or >= 1, nameof(threads), threads, "at least 1");
        ModelState state = GetModel(model).State;
        sites ??= SiteChoice.Mix;
        if (!sites.IsMix)
        {
            _ = state.SpreadForSites();
        }

        var reader = new PatientReader(new PipelineSteps(model), state, KeepNulls(people), sites);
        return new BlockScorer(state, sites).InOrder(
            reader.Read(),
            Math.Min(threads ?? int.MaxValue, Environment.ProcessorCount)
        );
    }

    /// <summary>
    /// What the last <see cref="CausalTransforms.FeaturizeCovariates"/> in a fitted or loaded pipeline reads; null if
    /// it has none.
    /// </summary>
    /// <param name="model">The pipeline.</param>
    public CovariateEncoding? GetCovariates(ITransformer model) =>
        StateColumn.Flatten(model).OfType<CovariateTransformer>().LastOrDefault()?.Encoding
        ?? (EncodingState.Format.LastIn(model) is { } state ? new CovariateEncoding(state) : null);

    /// <summary>
    /// The feature vectors that the last R-learner in a fitted or loaded pipeline gets from some rows, for its
    /// <see cref="MultiStudyRLearnerModel"/>'s methods.
    /// </summary>
    /// <param name="model">The pipeline.</param>
    /// <param name="data">Rows with the covariates.</param>
    /// <param name="mostRows">With more rows than this, so many are taken, evenly spaced.</param>
    public IReadOnlyList<float[]> GetFeatures(ITransformer model, IDataView data, int mostRows = int.MaxValue)
    {
        ArgumentNullException.ThrowIfNull(data);
        FitOptions.Require(mostRows >= 1, nameof(mostRows), mostRows, "at least 1");
        MultiStudyRLearnerModel learner = GetModel(model);
        IDataView rows = RowSubsetView.Spread(data, mostRows);
        foreach (ITransformer step in new PipelineSteps(model).BeforeLearner)
        {
            rows = step.Transform(rows);
        }

        return [.. learner.ReadInputs(rows)];
    }

    /// <summary>
    /// A pipeline of this library's own steps as a graph of array operations, which MsrLearner.MLNet.Onnx writes as a
    /// file.
    /// </summary>
    /// <param name="model">
    /// A fitted or loaded R-learner, after any <see cref="CausalTransforms.FeaturizeCovariates"/>.
    /// </param>
    [EditorBrowsable(EditorBrowsableState.Never)]
    public ScoringGraph GetGraph(ITransformer model) => GetGraph(model, SiteChoice.Mix);

    /// <inheritdoc cref="GetGraph(ITransformer)" path="/summary"/>
    /// <param name="model">A fitted or loaded R-learner.</param>
    /// <param name="sites">Whose effects the outputs are.</param>
    [EditorBrowsable(EditorBrowsableState.Never)]
    public ScoringGraph GetGraph(ITransformer model, SiteChoice sites) => GetGraph(model, sites, usesCodes: false);

    /// <inheritdoc cref="GetGraph(ITransformer)" path="/summary"/>
    /// <param name="model">A fitted or loaded R-learner.</param>
    /// <param name="sites">Whose effects the outputs are.</param>
    /// <param name="usesCodes">Whether every input and output is a number.</param>
    [EditorBrowsable(EditorBrowsableState.Never)]
    public ScoringGraph GetGraph(ITransformer model, SiteChoice sites, bool usesCodes) =>
        PipelineGraph.Of(this, model, sites ?? throw new ArgumentNullException(nameof(sites)), usesCodes);

    /// <inheritdoc cref="Load(Stream, out DataViewSchema)" path="/summary"/>
    /// <param name="path">The model's .zip.</param>
    /// <param name="inputSchema">The schema that it was saved with.</param>
    public ITransformer Load(string path, out DataViewSchema inputSchema)
    {
        using FileStream file = File.OpenRead(path);
        return Load(file, out inputSchema);
    }

    /// <summary>
    /// Model.Load with checks: a truncated or corrupt file, or one of a newer format, fails here with an
    /// <see cref="InvalidDataException"/> and not at the first score. A model names code to load, so load only those
    /// you trust.
    /// </summary>
    /// <param name="stream">A readable, seekable stream of the model's .zip.</param>
    /// <param name="inputSchema">The schema that it was saved with.</param>
    public ITransformer Load(Stream stream, out DataViewSchema inputSchema)
    {
        ArgumentNullException.ThrowIfNull(stream);
        SavedModel.Format.PrepareToRead();
        ITransformer model = ModelFile.Load(_ml, stream, out inputSchema);
        Integrity.Require(
            StateColumn.Read(model).All(text => SavedModel.Format.Matches(text) || EncodingState.Format.Matches(text)),
            "the header"
        );

        // Reading a state checks it.
        _ = EncodingState.Format.LastIn(model);
        if (SavedModel.Format.LastIn(model) is null)
        {
            throw new InvalidDataException(
                "The file is an ML.NET model, but holds no R-learner. Check that it is the right one."
            );
        }

        return model;
    }
}
