using System.ComponentModel;
using System.Text.Json.Nodes;
using Microsoft.ML;
using MsrLearner.MLNet.Method.Disclosure;
using MsrLearner.MLNet.Method.Federation;
using MsrLearner.MLNet.Method.Fitting;
using MsrLearner.MLNet.Method.Loss;
using MsrLearner.MLNet.Method.Model;
using MsrLearner.MLNet.Method.Nuisances;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Pipeline.CrossFitting;
using MsrLearner.MLNet.Pipeline.Disclosure;
using MsrLearner.MLNet.Pipeline.Federation;
using MsrLearner.MLNet.Pipeline.Trainers;

namespace MsrLearner.MLNet;

/// <summary>What a site would send, for its owner to approve.</summary>
/// <param name="Body">The content.</param>
/// <param name="Contents">What it holds, in words.</param>
/// <param name="LocalWarnings">
/// What the owner should know. These stay at the site; only their kinds are in the body.
/// </param>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed record SiteAnswer(JsonNode Body, IReadOnlyList<string> Contents, IReadOnlyList<string> LocalWarnings)
{
    /// <summary>The <see cref="LocalWarnings"/>, for a front end that has its own names for options.</summary>
    public IReadOnlyList<Notice> LocalNotices { get; private init; } = [];

    internal static SiteAnswer Of<T>(T body, string[] contents, params IReadOnlyList<Notice> notices) =>
        new(MessageBodies.Write(body), contents, [.. notices.Select(notice => notice.ToString())])
        {
            LocalNotices = notices,
        };
}

/// <summary>
/// A site's part in a federated fit: it answers each round from its own rows, within its disclosure limits. It keeps no
/// record, so on its own it would answer any number of requests; MsrLearner.MLNet.Federation carries the messages, and
/// holds it to one of each.
/// </summary>
public sealed class FederatedSite
{
    private readonly MLContext _ml = new(0);
    private readonly string _name;
    private readonly FederatedAnalysis _analysis;
    private readonly CrossFitOptions _options;
    private readonly HeldRows _rows;
    private (HeldRows Rows, ColumnSummary[] Summaries)? _guarded;
    private CrossFitResult? _crossFit;

    /// <summary>Reads the rows.</summary>
    /// <param name="name">The site, which is also its study's name.</param>
    /// <param name="data">Its rows, with the analysis's columns. A covariate that they lack is blank.</param>
    /// <param name="analysis">What was agreed.</param>
    /// <param name="options">
    /// Its own learners, folds and known propensity. Of their columns, only the location is used.
    /// </param>
    public FederatedSite(string name, IDataView data, FederatedAnalysis analysis, CrossFitOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(data);
        ArgumentNullException.ThrowIfNull(analysis);
        analysis.Validate();
        options ??= new CrossFitOptions();
        CausalColumns columns = SharedFeatures.ColumnsOf(analysis) with { Location = options.Columns.Location };
        _name = name;
        _analysis = analysis;
        _options = options with { Columns = columns };
        _options.Validate();
        _rows = new HeldRows(data, Columns, analysis.Covariates, name, new Work(options));
    }

    /// <summary>The site's own limit, if it is higher than the analysis's.</summary>
    public int SmallestCell
    {
        get => Math.Max(field, _analysis.SmallestCell);
        init;
    }

    /// <summary>The rows that were left out in reading.</summary>
    public int RowsDropped { get; init; }

    /// <summary>Findings from reading, to report with the data check's.</summary>
    public IReadOnlyList<DataFinding> Findings { get; init; } = [];

    /// <summary>A hash of its rows, by which to notice that they have changed. It must stay at the site.</summary>
    [EditorBrowsable(EditorBrowsableState.Never)]
    public string Fingerprint => _rows.Fingerprint();

    private CausalColumns Columns => _options.Columns;

    private ColumnGuard Guard => new(SmallestCell);

    /// <summary>
    /// Answers a round. Too few people throws an <see cref="InvalidInputException"/>, and a request that does not fit
    /// an <see cref="InvalidDataException"/>.
    /// </summary>
    /// <param name="requests">The coordinator's requests from round 2 up to this one; none in round 1.</param>
    [EditorBrowsable(EditorBrowsableState.Never)]
    public SiteAnswer Answer(IReadOnlyList<JsonNode> requests)
    {
        ArgumentNullException.ThrowIfNull(requests);
        (IDataView raw, Sample sample) = Checked();
        if (requests.Count == 0)
        {
            return Profile(raw, sample);
        }

        SharedDesign design = MessageBodies.Design(requests[0], _analysis);
        JsonNode? firstFit = requests.ElementAtOrDefault(1);
        var work = new Work(_options);
        HeldRows safe = Guarded().Rows;
        CrossFitResult fit = _crossFit ??= CrossFitStep.Run(new SampleReader(Featurized(safe), Columns), _options);
        (ModelState linear, EffectEvaluation heldOut) = FitAlone(fit, new() { Effect = EffectForm.Linear }, work);
        RLoss own = Loss(safe, fit, design, heldOut.PredictedEffects, work);
        var profiled = new ProfiledSites(_ml, _analysis, [_name], [ProfileOf(sample)], work);
        string[] owners = SharedFeatures.Owners(design);
        var loss = new SiteLoss(
            own,
            design.Basis,
            owners,
            profiled.People(design.Covariates, design.Means),
            SmallestCell,
            work
        );
        return firstFit is null
            ? Sums(linear.Summary, loss, owners)
            : Checks(fit, loss, MessageBodies.FirstFit(firstFit, design.Basis), work.Apart());
    }

    // Round 1.
    private SiteAnswer Profile(IDataView raw, Sample sample)
    {
        DataFinding[] findings = [.. CheckStep.Run(raw, sample, Columns, new Work(_options)), .. Findings];
        bool isHeld = !Guarded().Rows.Outcome.SequenceEqual(_rows.Outcome);
        List<SiteNote> notes = [.. findings.Select(NoteOf)];
        List<Notice> notices = [.. findings.Select(finding => finding.AsNotice())];
        if (isHeld)
        {
            notes.Add(new SiteNote(FitWarningKind.WildValue) { Column = Columns.Label });
            notices.Add(
                $"The outcome '{Columns.Label}' has a value so far out that the sums would show it. "
                    + $"It is held at an ordinary one."
            );
        }

        if (_rows.Absent.Length > 0)
        {
            notices.Add(
                $"This site lacks the plan's {InvalidInputException.List(_rows.Absent)}. That is blank for everyone "
                    + $"here, so nothing adjusts for it, and the report will say so."
            );
        }

        SiteProfile profile = ProfileOf(sample) with { Findings = [.. notes.Distinct()] };
        return SiteAnswer.Of(profile, SiteWords.Of(profile, SmallestCell), notices);
    }

    private SiteProfile ProfileOf(Sample sample)
    {
        (HeldRows safe, ColumnSummary[] summaries) = Guarded();
        var blur = new CountBlur(safe.Secret(), SmallestCell);
        IEnumerable<ColumnSummary> times = _analysis
            .Profiled.Skip(summaries.Length)
            .Select(time => Guard.Numbers(time, _rows.Numbers(time)).Summary);
        return new SiteProfile(
            sample.Rows,
            Coarse(RowsDropped),
            sample.Arms.Names,
            sample.Kind.IsRisk,
            blur.Of(Guard.Numbers(Columns.Label, safe.Outcome).Summary, sample.Rows),
            [.. summaries.Concat(times).Select(column => blur.Of(column, sample.Rows))],
            Findings: []
        )
        {
            SmallerArm = sample.ArmRows[0].Min(),
        };
    }

    private SiteNote NoteOf(DataFinding finding)
    {
        IEnumerable<string> planned = _analysis.Profiled.Append(Columns.Label);
        return new SiteNote(finding.Kind) { Column = planned.FirstOrDefault(name => name == finding.Column) };
    }

    // Round 2.
    private SiteAnswer Sums(FitSummary alone, SiteLoss loss, string[] owners)
    {
        IReadOnlyList<FitWarning> warnings = alone.Warnings;
        StudySummary study = alone.Studies[0];
        if (study.IsBorrowed)
        {
            throw TooFew("an arm is a single cluster");
        }

        var sums = new SiteSums(
            study.Treated,
            study.IndependentUnits,
            loss.Sums(),
            loss.Means,
            loss.Covariance,
            loss.Withheld,
            study.AverageEffect,
            new SiteQuality(
                Math.Round(alone.Nuisances.OutcomeRSquared, 2),
                Math.Round(alone.Nuisances.PropensityRSquared, 2),
                Coarse(alone.Nuisances.ClippedRows)
            ),
            [.. warnings.Select(warning => new SiteNote(warning.Kind)).Distinct()]
        )
        {
            Arms = [.. alone.ArmOutcomes.Select(arm => new SiteArm(arm.Mean!) { Events = arm.Events })],
        };
        return SiteAnswer.Of(
            sums,
            SiteWords.Of(sums, study.Rows, owners, _rows.Absent, SmallestCell),
            [.. warnings.Select(warning => warning.AsNotice())]
        );
    }

    // Round 3.
    private SiteAnswer Checks(CrossFitResult fit, SiteLoss loss, FirstFit first, Work work)
    {
        if (!first.Effects.ContainsKey(_name))
        {
            throw new InvalidDataException("The request has no coefficients for this site.");
        }

        IEnumerable<string> varyingHere = fit
            .Sample.Slots.Where(slot => slot.Role != FeatureRole.Missing)
            .Select(slot => slot.Covariate);
        string[]? modifiers = _analysis.Modifiers?.Intersect(varyingHere).ToArray();
        var flexible = new MultiStudyRLearnerOptions
        {
            EffectModifiers = modifiers,
            Effect = modifiers is [] ? EffectForm.Constant : EffectForm.Auto,
        };
        SiteChecks checks = loss.Checks(first, _name, FitAlone(fit, flexible, work).Evaluation.PredictedEffects);
        return SiteAnswer.Of(checks, SiteWords.Of(checks, SmallestCell));
    }

    /// <summary>The R-loss, with this site's own nuisances and the features that every site shares.</summary>
    private RLoss Loss(HeldRows safe, CrossFitResult fit, SharedDesign design, IReadOnlyList<double> heldOut, Work work)
    {
        var featurizer = SharedFeatures.Featurizer(_ml, Columns.Features, design.Covariates, design.Means);
        IDataView raw = safe.View(design.Covariates.Select(covariate => (covariate.Name, covariate.IsText)));
        FeatureMatrix shared = new SampleReader(featurizer.Transform(raw), Columns).Read(work).Features;
        Sample sample = fit.Sample with { Features = shared };
        var loss = new RLoss(sample, fit.Values, StudyWeighting.OwnStudy);
        double Error(int row) => loss.Residuals[row] - loss.TotalMultipliers[0][row] * heldOut[row] / loss.Scale;
        double[]? noise = RowNoise.Of(sample, fit.Values, [.. sample.AllRows.Select(Error)], loss.Weights);
        return noise is null ? loss : loss.Standardised(noise);
    }

    private (ModelState State, EffectEvaluation Evaluation) FitAlone(
        CrossFitResult fit,
        MultiStudyRLearnerOptions options,
        Work work
    )
    {
        var input = new ScoringInput([Columns.Features], fit.Sample.Features.Width, 0, fit.Membership);
        var settings = new FitSettings
        {
            Columns = Columns,
            Weighting = StudyWeighting.OwnStudy,
            Folds = _options.Folds,
            Seed = _options.Seed,
        };
        var stage = new FinalStage(fit.Filled, fit.Values, fit.Notes, work);
        return stage.Fit(Methods.MultiStudy(options), fit.Blanks, input, settings);
    }

    private (HeldRows Rows, ColumnSummary[] Summaries) Guarded() => _guarded ??= _rows.Guarded(Guard);

    private (IDataView Data, Sample Sample) Checked()
    {
        IDataView data = Featurized(_rows);
        Sample sample = new SampleReader(data, Columns).Read(new Work(_options));
        if (sample.Coding.Arms > 2)
        {
            throw new InvalidInputException("A federated fit compares two arms. Keep the rows of two.");
        }

        if (sample.Coding.Arms < 2 || sample.ArmRows[0].Min() < SmallestCell)
        {
            throw TooFew($"an arm has fewer than {SmallestCell} people");
        }

        // With a handful of events in an arm, the loss's sums would be those few people's covariates.
        if (new SmallCells(SmallestCell).AreFewInAnArm(sample, sample.AllRows))
        {
            throw TooFew($"fewer than {SmallestCell} people in an arm have other than its usual outcome");
        }

        return (data, sample);
    }

    private IDataView Featurized(HeldRows rows)
    {
        IDataView view = rows.View();
        return new CovariateEstimator(_ml, Columns.Features, [.. _analysis.Covariates]).Fit(view).Transform(view);
    }

    private int Coarse(int count) => count / SmallestCell * SmallestCell;

    private static InvalidInputException TooFew(string what) =>
        new($"This site cannot take part, since {what}. Nothing was sent. Ask the coordinator to go on without it.");
}
