namespace MsrLearner.MLNet.Method.Federation;

/// <summary>The summary of a fit, from what its sites have sent.</summary>
internal static class FederatedSummary
{
    private const string LeftOut =
        "This fit was federated. It has no boosted or smooth effects, "
        + "so its intervals are too narrow if the effect has steps or interactions. "
        + "It also lacks each person's outcome under each arm, the ranking checks, balance, "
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

    /// <summary>The covariates that some site lacks, and so cannot adjust for.</summary>
    public static IEnumerable<DataFinding> Absences(string[] names, SiteProfile[] profiles) =>
        profiles
            .SelectMany(
                (site, k) =>
                    site.Columns.Where(column => column.IsAbsent).Select(column => (column.Name, Site: names[k]))
            )
            .GroupBy(absent => absent.Name, absent => absent.Site)
            .Select(sites => new DataFinding
            {
                Kind = FitWarningKind.UnrecordedCovariate,
                Column = sites.Key,
                Studies = [.. sites],
                Problem =
                    $"Site {InvalidInputException.List(sites)} has no '{sites.Key}', or hardly anyone there has it.",
                Consequence =
                    "Nothing adjusts for it there, so unless treatment was randomised, that effect may be confounded.",
                Cure =
                    "If the site has it under another name, it should rename the column, and the plan be "
                    + "started again.",
            });

    public static FitSummary Of(
        string[] names,
        SiteProfile[] profiles,
        SiteSums[] sums,
        double[] overlap,
        double membershipRSquared,
        string[] owners,
        DataFinding[] findings,
        PooledFit fit,
        CausalColumns columns
    )
    {
        const string Local = "each site's own";
        int rows = profiles.Sum(site => site.Rows);
        var kind = OutcomeKind.Of(columns, isYesOrNo: profiles.All(site => site.IsRisk));
        double Mean(Func<SiteSums, double> value) =>
            sums.Select((site, k) => profiles[k].Rows * value(site)).Sum() / rows;
        bool hasArms = sums.All(site => site.Arms is not null);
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
                Outcomes = hasArms ? SiteAverages.AtSite(profiles[k].Rows, sums[k], profiles[0].Arms, kind) : null,
                Share = hasArms ? (double)profiles[k].Rows / rows : null,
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
            AverageEffect = SiteAverages.Effect(studies, kind),
            Outcomes = hasArms ? SiteAverages.Outcomes(studies, kind) : null,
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
            EffectForm = fit.Form,
            Calibration = fit.Calibration,
            VaryingArms = fit.Calibration.PValue < 0.05 ? [profiles[0].Arms[1]] : [],
            EffectFormsTried = [],
            Findings = findings,
            Warnings =
            [
                .. findings.Select(FitWarning.Of),
                .. Warnings(names, profiles, sums, owners),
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

    private static IEnumerable<FitWarning> Warnings(
        string[] names,
        SiteProfile[] profiles,
        SiteSums[] sums,
        string[] owners
    )
    {
        foreach (IGrouping<SiteNote, string> same in BySite(names, Array.ConvertAll(sums, site => site.Warnings)))
        {
            yield return new FitWarning(
                same.Key.Kind,
                $"The fit at site {InvalidInputException.List(same)} warned of {Subject(same.Key)}. "
                    + $"Ask the site, which saw the details."
            );
        }

        // A site that lacks a covariate has nothing of it to withhold, and the data check names it.
        int[] Withheld(int k) =>
            Array.FindAll(sums[k].Withheld, term =>
                !profiles[k].Columns.First(column => column.Name == owners[term]).IsAbsent
            );

        int[] withholding = [.. Enumerable.Range(0, names.Length).Where(k => Withheld(k).Length > 0)];
        if (withholding.Length > 0)
        {
            string sites = InvalidInputException.List(withholding.Select(k => names[k]));
            string covariates = InvalidInputException.List(
                withholding.SelectMany(Withheld).Order().Select(term => owners[term]).Distinct()
            );
            yield return new FitWarning(
                FitWarningKind.Federation,
                $"Site {sites} withheld terms of {covariates}, since too few people stood behind them. "
                    + $"A site still adjusts for a term that it withholds, "
                    + $"but how the effect varies with it is borrowed from the other sites."
            );
        }

        string[] unseen =
        [
            .. sums.SelectMany(site => site.Withheld)
                .GroupBy(term => term)
                .Where(same => same.Count() == sums.Length && same.Key <= sums[0].Means.Length)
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

    private static string Subject(SiteNote note) => DataFinding.Subject(note.Kind, note.Column);
}
