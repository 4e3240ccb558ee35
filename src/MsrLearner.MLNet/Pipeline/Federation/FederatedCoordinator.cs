using System.ComponentModel;
using System.Globalization;
using System.Text.Json.Nodes;
using Microsoft.ML;
using Microsoft.ML.Data;
using MsrLearner.MLNet.Method.Federation;
using MsrLearner.MLNet.Method.Fitting;
using MsrLearner.MLNet.Method.Membership;
using MsrLearner.MLNet.Method.Model;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Pipeline.Federation;
using MsrLearner.MLNet.Pipeline.Scoring;
using MsrLearner.MLNet.Regression.Bases;

namespace MsrLearner.MLNet;

/// <summary>The end of a federated fit.</summary>
/// <param name="Model">An ordinary pipeline, from raw covariates to scores.</param>
/// <param name="InputSchema">The covariates, to save it with.</param>
/// <param name="RowsDropped">The rows that the sites left out in reading, each site's count rounded down.</param>
public sealed record FederatedFit(ITransformer Model, DataViewSchema InputSchema, int RowsDropped);

/// <summary>One site's answers so far.</summary>
/// <param name="Site">Its name.</param>
/// <param name="Bodies">By round.</param>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed record SiteAnswers(string Site, IReadOnlyList<JsonNode> Bodies);

/// <summary>
/// The coordinator's part in a federated fit. It keeps nothing between calls, so each step can be repeated from the
/// messages alone.
/// </summary>
/// <param name="analysis">What was agreed.</param>
/// <param name="cancellation">Stops a step.</param>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class FederatedCoordinator(FederatedAnalysis analysis, CancellationToken cancellation = default)
{
    private readonly MLContext _ml = new(0);

    /// <summary>
    /// Throws an <see cref="InvalidDataException"/> unless an answer has the shape that its round needs.
    /// </summary>
    /// <param name="requests">Those from round 2 up to the one that it answers; none in round 1.</param>
    /// <param name="answer">Its body.</param>
    public void Check(IReadOnlyList<JsonNode> requests, JsonNode answer)
    {
        ArgumentNullException.ThrowIfNull(requests);
        if (requests.Count == 0)
        {
            _ = MessageBodies.Profile(answer, analysis);
            return;
        }

        Basis basis = MessageBodies.Design(requests[0], analysis).Basis;
        if (requests.Count == 1)
        {
            _ = MessageBodies.Sums(answer, basis);
        }
        else
        {
            _ = MessageBodies.Checks(answer, basis);
        }
    }

    /// <summary>What the data check found at the sites, and across them, from their first answers.</summary>
    /// <param name="sites">Those taking part.</param>
    public IReadOnlyList<DataFinding> Findings(IReadOnlyList<SiteAnswers> sites) =>
        Profiled(InOrder(sites), NewWork()).Findings();

    /// <summary>The request for the next round.</summary>
    /// <param name="requests">The earlier ones, from round 2.</param>
    /// <param name="sites">Those that go on, with their answers to every round so far.</param>
    public JsonNode Request(IReadOnlyList<JsonNode> requests, IReadOnlyList<SiteAnswers> sites)
    {
        ArgumentNullException.ThrowIfNull(requests);
        SiteAnswers[] ordered = InOrder(sites);
        Work work = NewWork();
        if (requests.Count == 0)
        {
            return MessageBodies.Write(Profiled(ordered, work).Design());
        }

        SharedDesign design = MessageBodies.Design(requests[0], analysis);
        Sample people = Profiled(ordered, work).People(design.Covariates, design.Means);
        Dictionary<string, double[]> BySite(double[][] coefficients) =>
            people.StudyNames.Zip(coefficients).ToDictionary();
        double[][] effects = Pooled(design.Basis, ordered).First(work);
        double[][] membership = Membership(people, design.Basis, ordered, work).First;
        return MessageBodies.Write(new FirstFit(BySite(effects), BySite(membership)));
    }

    /// <summary>The model, once the sites have answered every round.</summary>
    /// <param name="requests">Those from round 2.</param>
    /// <param name="sites">Those that took part to the end.</param>
    /// <param name="leftOut">The others, to name in a warning.</param>
    public FederatedFit Finish(
        IReadOnlyList<JsonNode> requests,
        IReadOnlyList<SiteAnswers> sites,
        IReadOnlyList<string> leftOut
    )
    {
        ArgumentNullException.ThrowIfNull(requests);
        ArgumentNullException.ThrowIfNull(leftOut);
        SiteAnswers[] ordered = InOrder(sites);
        Work work = NewWork();
        SharedDesign design = MessageBodies.Design(requests[0], analysis);
        SiteProfile[] profiles = Profiles(ordered);
        SiteSums[] sums = Sums(design.Basis, ordered);
        ProfiledSites profiled = Profiled(ordered, work);
        CausalColumns columns = SharedFeatures.ColumnsOf(analysis) with { SmallestCell = analysis.SmallestCell };
        Sample people = profiled.People(design.Covariates, design.Means);
        SiteChecks[] checks = Array.ConvertAll(ordered, site => MessageBodies.Checks(site.Bodies[2], design.Basis));

        FederatedMembership standIns = Membership(people, design.Basis, ordered, work);
        PooledSites pooled = Pooled(design.Basis, ordered);
        FirstFit first = MessageBodies.FirstFit(requests[1], design.Basis);
        MembershipModel membership = standIns.Corrected(first.Membership, people.StudyNames, checks);
        (double[] overlap, double rSquared) = standIns.Quality(membership);
        var kind = OutcomeKind.Of(columns, isYesOrNo: profiles.All(site => site.IsRisk));
        PooledFit fit = pooled.Final(checks, kind, work);
        FitSummary summary = FederatedSummary.Of(
            people.StudyNames,
            profiles,
            sums,
            overlap,
            rSquared,
            SharedFeatures.Owners(design),
            profiled.Findings(),
            fit,
            columns
        );
        IEnumerable<FitWarning> warnings = Warnings(leftOut, design, pooled.Missed(checks))
            .Select(message => new FitWarning(FitWarningKind.Federation, message));
        summary = summary with { Warnings = [.. summary.Warnings, .. warnings] };

        int width = people.Features.Width;
        summary = SiteComparisons.AddedTo(
            summary,
            pooled,
            pooled.Linear(checks, sums, width, summary.Outcome),
            people.Slots,
            work
        );
        (float[] lowest, float[] highest) = profiled.Ranges(design, width);
        var input = new ScoringInput([columns.Features], width, 0, membership);
        Predictor predictor = Predictor.Of(width, fit.Effects, input, people.Arms);
        var state = new ModelState(people.StudyNames, people.FeatureNames, lowest, highest, predictor, summary)
        {
            Support = SupportFinder.OfEnds(lowest, highest, people.Slots),
            Spread = StudySpread.OfAll(people.Studies),
        };
        return new FederatedFit(
            PipelineOf(state, design, columns.Features),
            SharedFeatures.Schema(design.Covariates),
            profiles.Sum(site => site.RowsDropped)
        );
    }

    // The order that a central fit gives its studies.
    private static SiteAnswers[] InOrder(IReadOnlyList<SiteAnswers> sites) =>
        [
            .. LabelColumn
                .Sorted([.. sites.Select(site => site.Site)])
                .Select(name => sites.First(site => site.Site == name)),
        ];

    private static SiteSums[] Sums(Basis basis, SiteAnswers[] sites) =>
        Array.ConvertAll(sites, site => MessageBodies.Sums(site.Bodies[1], basis));

    private static IEnumerable<string> Warnings(IReadOnlyList<string> leftOut, SharedDesign design, double missed)
    {
        if (leftOut.Count > 0)
        {
            yield return $"The fit went on without site {InvalidInputException.List(leftOut)}.";
        }

        if (design.Covariates.Where(covariate => covariate.HadMissing).ToArray() is [_, ..] withBlanks)
        {
            yield return $"A federated fit has no model of blanks in the effect. Those in "
                + $"{InvalidInputException.List(withBlanks.Select(covariate => covariate.Name))} take the mean or the "
                + "commonest level, with an indicator that may stand for the site. Do not rely on the effect of a "
                + "person who lacks one.";
        }

        if (missed > 0)
        {
            yield return string.Create(
                CultureInfo.InvariantCulture,
                $"The sites' own flexible models find a pattern in the effect that this one cannot follow, "
                    + $"of typical size {Math.Sqrt(missed):G2}. Every person's interval is widened for it."
            );
        }
    }

    private TransformerChain<ITransformer> PipelineOf(ModelState state, SharedDesign design, string features)
    {
        ITransformer scoring = new ScoringChain(_ml, state, new ScoreColumns()).Fit(SavedModel.Format.Encode(state));
        return SharedFeatures.Featurizer(_ml, features, design.Covariates, design.Means).Append(scoring);
    }

    private FederatedMembership Membership(Sample people, Basis basis, SiteAnswers[] sites, Work work) =>
        new(people, basis, Sums(basis, sites), Array.ConvertAll(Profiles(sites), site => site.Rows), work);

    private Work NewWork() => new(new MultiStudyRLearnerOptions { CancellationToken = cancellation });

    private SiteProfile[] Profiles(SiteAnswers[] sites) =>
        Array.ConvertAll(sites, site => MessageBodies.Profile(site.Bodies[0], analysis));

    private ProfiledSites Profiled(SiteAnswers[] sites, Work work) =>
        new(_ml, analysis, Array.ConvertAll(sites, site => site.Site), Profiles(sites), work);

    private PooledSites Pooled(Basis basis, SiteAnswers[] sites) =>
        new(
            basis,
            Array.ConvertAll(Sums(basis, sites), site => site.Loss),
            Array.ConvertAll(Profiles(sites), site => site.Rows)
        );
}
