using System.Text.RegularExpressions;
using MsrLearner.MLNet.Numerics;

namespace MsrLearner.MLNet.Method.Federation;

/// <summary>The summary of a fit, from what its sites have sent.</summary>
internal static partial class FederatedSummary
{
    private const string LeftOut =
        "This fit was federated. It has no boosted, smooth or risk-scaled effects, "
        + "so its intervals are too narrow if the effect has steps or interactions. "
        + "It also lacks the outcome under each arm, ratios, the calibration and ranking checks, balance, "
        + "hidden confounding, subgroups, survival curves and a rule.";

    /// <summary>What each site's own data check found.</summary>
    public static IEnumerable<DataFinding> Findings(string[] names, SiteProfile[] profiles) =>
        BySite(names, Array.ConvertAll(profiles, site => site.Findings))
            .Select(same => new DataFinding
            {
                Kind = same.Key.Kind,
                Column = same.Key.Column,
                Studies = [.. same],
                Problem = $"The data check at site {InvalidInputException.List(same)} reports {Subject(same.Key)}.",
                Consequence =
                    same.Key.Kind == FitWarningKind.WildValue
                        ? "A far value is held at an ordinary one, which biases the effect if it is a true outcome."
                        : "It may change the result.",
                Cure = "Ask the site, which saw the details.",
            });

    public static FitSummary Of(
        string[] names,
        SiteProfile[] profiles,
        SiteSums[] sums,
        double[] overlap,
        double membershipRSquared,
        string[] owners,
        DataFinding[] findings,
        string form,
        CausalColumns columns
    )
    {
        const string Local = "each site's own";
        int rows = profiles.Sum(site => site.Rows);
        var kind = OutcomeKind.Of(columns, isYesOrNo: profiles.All(site => site.IsRisk));
        double Mean(Func<SiteSums, double> value) =>
            sums.Select((site, k) => profiles[k].Rows * value(site)).Sum() / rows;
        StudySummary Study(string name, int k) =>
            new()
            {
                Name = name,
                Rows = profiles[k].Rows,
                Treated = sums[k].Treated,
                IndependentUnits = sums[k].Units,
                AverageEffect = sums[k].AverageEffect,
                IsBorrowed = false,
                OverlapWithOthers = overlap[k],
                TreatedByPropensity = [],
                ControlByPropensity = [],
            };

        StudySummary[] studies = [.. names.Select(Study)];
        return new FitSummary
        {
            Rows = rows,
            TreatedValue = profiles[0].Arms[1],
            ControlValue = profiles[0].Arms[0],
            IsBinaryOutcome = kind.IsRisk,
            Settings = new FitSettings
            {
                Columns = columns,
                Weighting = StudyWeighting.OwnStudy,
                Folds = 0,
                Seed = 0,
            },
            IsFederated = true,
            AverageEffect = Average(studies, kind),
            Studies = studies,
            Heterogeneity = Heterogeneity.Of(studies, kind),
            Weightings = [],
            Nuisances = new NuisanceQuality
            {
                OutcomeLearner = Local,
                PropensityLearner = Local,
                MembershipLearner = "multinomial elastic net, from each site's moments and one gradient",
                OutcomeRSquared = Mean(site => site.Quality.OutcomeRSquared),
                PropensityRSquared = Mean(site => site.Quality.PropensityRSquared),
                MembershipRSquared = membershipRSquared,
                ClippedRows = sums.Sum(site => site.Quality.ClippedRows),
            },
            Method = "federated multi-study R-learner, own-study weighting, partial pooling",
            EffectForm = form,
            EffectFormsTried = [],
            Findings = findings,
            Warnings =
            [
                .. findings.Select(FitWarning.Of),
                .. Warnings(names, sums, owners),
                .. OfCompetingEvent(columns),
            ],
        };
    }

    private static FitWarning[] OfCompetingEvent(CausalColumns columns)
    {
        const string Message =
            "A federated fit does not estimate the effect on the competing event. Whoever has that cannot go on to "
            + "have the event, so a lower risk of the event need not be a benefit. Run a second plan with the two "
            + "exchanged.";
        return columns.TimeToEvent?.Competing is null ? [] : [new FitWarning(FitWarningKind.CompetingEvent, Message)];
    }

    // The mean of everyone's doubly robust scores, whose variance lies both within the sites and between them.
    private static Estimate Average(StudySummary[] sites, OutcomeKind kind)
    {
        double rows = sites.Sum(site => site.Rows);
        double mean = sites.Sum(site => site.Rows * site.AverageEffect.Value) / rows;
        double Part(StudySummary site)
        {
            double within = Stats.Square(site.AverageEffect.StandardError);
            double between = Stats.Square(site.AverageEffect.Value - mean) / site.IndependentUnits;
            return Stats.Square(site.Rows / rows) * (within + between);
        }

        // With the Welch–Satterthwaite degrees of freedom.
        double variance = sites.Sum(Part);
        double imprecision = sites.Sum(site => Stats.Square(Part(site)) / (site.IndependentUnits - 1));
        double freedom = Stats.Ratio(Stats.Square(variance), imprecision, 1);
        return kind.Effect(mean, Math.Sqrt(variance), freedom);
    }

    private static IEnumerable<FitWarning> Warnings(string[] names, SiteSums[] sums, string[] owners)
    {
        foreach (IGrouping<SiteNote, string> same in BySite(names, Array.ConvertAll(sums, site => site.Warnings)))
        {
            yield return new FitWarning(
                same.Key.Kind,
                $"The fit at site {InvalidInputException.List(same)} warned of {Subject(same.Key)}. "
                    + $"Ask the site, which saw the details."
            );
        }

        string[] withholding = [.. names.Where((_, k) => sums[k].Withheld.Length > 0)];
        if (withholding.Length > 0)
        {
            string covariates = InvalidInputException.List(
                sums.SelectMany(site => site.Withheld).Order().Select(term => owners[term]).Distinct()
            );
            yield return new FitWarning(
                FitWarningKind.Federation,
                $"Site {InvalidInputException.List(withholding)} withheld terms of {covariates}, "
                    + $"since too few people stood behind them. They still adjust for confounding there, "
                    + $"but how the effect varies with them is borrowed from the other sites."
            );
        }

        string[] unseen =
        [
            .. sums.SelectMany(site => site.Withheld)
                .GroupBy(term => term)
                .Where(same => same.Count() == sums.Length)
                .Select(same => owners[same.Key])
                .Distinct(),
        ];
        if (unseen.Length > 0)
        {
            yield return new FitWarning(
                FitWarningKind.NotIdentified,
                $"Every site withheld a term of {InvalidInputException.List(unseen)}, "
                    + $"so the model cannot show how the effect varies with it."
            );
        }

        yield return new FitWarning(FitWarningKind.Federation, LeftOut);
    }

    private static IEnumerable<IGrouping<SiteNote, string>> BySite(string[] names, SiteNote[][] notes) =>
        notes
            .SelectMany((own, k) => own.Select(note => (Note: note, Site: names[k])))
            .GroupBy(pair => pair.Note, pair => pair.Site);

    private static string Subject(SiteNote note)
    {
        string kind = WordStart().Replace($"{note.Kind}", " ").ToLowerInvariant();
        return note.Column is null ? $"\"{kind}\"" : $"\"{kind}\" in '{note.Column}'";
    }

    [GeneratedRegex("(?<=[a-z])(?=[A-Z])")]
    private static partial Regex WordStart();
}
