using Microsoft.ML;
using MsrLearner.MLNet.Method.Blanks;
using MsrLearner.MLNet.Method.Disclosure;
using MsrLearner.MLNet.Method.Fitting;
using MsrLearner.MLNet.Method.Membership;
using MsrLearner.MLNet.Method.Model;
using MsrLearner.MLNet.Method.Nuisances;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Pipeline.Columns;
using MsrLearner.MLNet.Pipeline.CrossFitting;
using MsrLearner.MLNet.Pipeline.Scoring;
using MsrLearner.MLNet.Pipeline.Trainers;
using MsrLearner.MLNet.Regression.Bases;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet;

/// <summary>A final stage on cross-fitted columns.</summary>
/// <remarks>
/// Reads the <see cref="CausalColumns"/> and the <see cref="CrossFitColumns"/>. Writes the <see cref="ScoreColumns"/>.
/// </remarks>
public class RLearnerTrainer : IEstimator<MultiStudyRLearnerTransformer>
{
    private readonly MLContext _ml;
    private readonly RLearnerOptions _options;
    private readonly RLearnerMethod _method;

    internal RLearnerTrainer(MLContext ml, RLearnerOptions options, RLearnerMethod method)
    {
        _ml = ml;
        _options = options;
        _method = method;
    }

    /// <inheritdoc/>
    public MultiStudyRLearnerTransformer Fit(IDataView input)
    {
        ArgumentNullException.ThrowIfNull(input);
        var work = new Work(_options);
        work.Report("Reading the cross-fitted columns", 0);
        CrossFitRecord? record = CrossFitTransformer.RecordOf(input.Schema, _options.CrossFitted);
        CausalColumns columns = _options.Columns ?? record?.Columns ?? new CausalColumns();
        var reader = new SampleReader(input, columns);
        var crossFitted = new CrossFittedReader(reader.Reader, _options.CrossFitted, columns);

        // The membership model may read a second vector: the user's own p_k(x), or the features as the stage saw them.
        bool hasCopy = record is not null && input.Schema.GetColumnOrNull(CrossFitTransformer.FeaturesCopy) is not null;
        string? secondName = _options.ScoringMembershipColumnName
            ?? (hasCopy ? CrossFitTransformer.FeaturesCopy : null);
        VectorColumn<float>? second = secondName is null ? null : reader.Reader.Features(secondName);

        Sample sample = crossFitted.Complete(reader.Read(work), work);
        NuisanceValues nuisances = crossFitted.ToValues(sample, work) with
        {
            KnownStudies = record?.KnownStudies ?? [],
        };
        record?.CheckAgainst(sample, columns);
        bool[] isRandomised = sample.Flagged(record?.Randomised ?? _options.Randomised, $"{Option.Randomised}");
        bool wasFilled = record?.Randomised is not null;

        // With the stage's seed, its draws come again.
        var asInStage = new Work(_options with { Seed = record?.Seed ?? _options.Seed });
        var blanks = new BlankFit(sample, isRandomised, asInStage, mayDraw: wasFilled);
        nuisances = nuisances with
        {
            Hazards = record?.HazardsFor(sample, columns, nuisances.Folds),
            Blanks = wasFilled ? blanks.Allowance : null,
        };

        MembershipModel Membership()
        {
            if (_options.ScoringMembershipColumnName is { } supplied)
            {
                int[] slots = CrossFittedReader.Slots(sample, second!.SlotNames, second.Matrix.Width, supplied);
                return new SuppliedMembership(slots);
            }

            bool hasStageFeatures = hasCopy || record?.FeaturesHash == CrossFitRecord.HashOf(sample.Features);
            return hasStageFeatures
                ? record!.Membership
                : FitMembership(blanks.Drawn(repeat: 0), nuisances.Folds, work);
        }

        MembershipModel membership = Membership();
        int width = sample.Features.Width;
        bool needsSecond = second is not null && !AreFeaturesOf(sample, second);
        ScoringInput scoring = needsSecond
            ? new ScoringInput([columns.Features, secondName!], width + second!.Matrix.Width, width, membership)
            : new ScoringInput([columns.Features], width, 0, membership);
        return Finish(input, sample, blanks, nuisances, columns, record, scoring, work);
    }

    /// <inheritdoc/>
    public SchemaShape GetOutputSchema(SchemaShape inputSchema)
    {
        CrossFittedReader.CheckSchema(inputSchema, _options.CrossFitted);
        if (_options.Columns is not null)
        {
            SampleReader.CheckSchema(inputSchema, _options.Columns);
        }

        return TrainerOutput.Shape(_ml, inputSchema, _options, _options.Columns);
    }

    internal void CheckArms(Sample sample) => _method.CheckArms(sample);

    internal MultiStudyRLearnerTransformer Finish(
        IDataView input,
        Sample sample,
        BlankFit blanks,
        NuisanceValues nuisances,
        CausalColumns columns,
        CrossFitRecord? record,
        ScoringInput scoring,
        Work work
    )
    {
        GuardedFit.Require(sample, columns);
        var settings = new FitSettings
        {
            Columns = columns.WithLabelsOf(sample.Slots),
            Weighting = _method.Weighting,
            Folds = nuisances.Folds.Count,
            Repeats = record?.Repeats,
            Seed = record?.Seed ?? _options.Seed,
            ScoreColumn = _options.Output.Score,
        };
        var stage = new FinalStage(blanks.Sample with { Outcome = sample.Outcome }, nuisances, record?.Notes, work);
        RLearnerMethod method = _method with { Randomised = [.. _method.Randomised, .. record?.Randomised ?? []] };
        ((ModelState state, EffectEvaluation evaluation), DataFinding[] findings) = work.Both(
            () => stage.Fit(method, blanks, scoring, settings),
            () => CheckStep.Run(input, sample, columns, work)
        );

        // Randomisation leaves no confounder for a blank to hide, and gives everyone their arm from the start.
        bool IsMoot(DataFinding finding) =>
            finding.Kind is FitWarningKind.MissingValues or FitWarningKind.ImmortalTime
            && finding.Studies.All(state.Summary.Randomised.Contains);
        findings = Array.FindAll(findings, finding => !IsMoot(finding));
        findings = sample.Cells.IsOn ? Array.ConvertAll(findings, finding => finding.WithoutDetails()) : findings;
        state = state with { Summary = GuardedFit.Rounded(state.Summary, sample.Cells) };

        evaluation.Warnings = [.. findings.Select(FitWarning.Of), .. state.Summary.Warnings];
        state = state with { Summary = state.Summary with { Findings = findings, Warnings = evaluation.Warnings } };
        string? notes = BlankMapping.NotesIn(input.Schema, columns.Features);
        state = state with { Blanks = state.Blanks is null ? null : state.Blanks with { NotesColumn = notes } };
        var transformer = new MultiStudyRLearnerTransformer(_ml, state, evaluation, _options.Output);
        work.Report("Fitted", 1);
        return transformer;
    }

    private static bool AreFeaturesOf(Sample sample, VectorColumn<float> vectors) =>
        sample.AllRows.All(row => sample.Features[row].SequenceEqual(vectors.Matrix[row]));

    private static MembershipModel FitMembership(Sample sample, Folds folds, Work work)
    {
        var data = new SplitData(sample, folds, new BasisBuilder(sample.Spread), work);
        return MembershipFitter.Multinomial(data, mayBend: true, mayRelax: true).Models.OnAllRows;
    }
}

/// <summary>The multi-study R-learner on cross-fitted columns: fits every τ_k, and scores τ = Σ_k p_k τ_k.</summary>
/// <inheritdoc cref="RLearnerTrainer" path="/remarks"/>
public sealed class MultiStudyRLearnerTrainer : RLearnerTrainer
{
    internal MultiStudyRLearnerTrainer(MLContext ml, MultiStudyRLearnerOptions options)
        : base(ml, options, Methods.MultiStudy(options)) { }
}
