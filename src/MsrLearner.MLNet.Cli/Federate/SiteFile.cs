using Microsoft.ML;
using MsrLearner.MLNet.Federation;
using MsrLearner.MLNet.Tables;

namespace MsrLearner.MLNet.Cli;

/// <summary>A site's own file, which is read as a plan says and given the plan's names.</summary>
internal sealed record SiteFile(string Path, string Site, ReadOptions Reading, CrossFitOptions Options)
{
    public string[]? Censored { get; init; }

    public int SmallestCell { get; init; }

    public FederatedSite Read(FederationPlan plan, Terminal terminal)
    {
        StudyTable table = TableOf(plan);

        // A site is one study by design, so the warning that none was named does not apply.
        static bool IsOnStudy(Notice notice) =>
            notice.Options.Any(option => option.Name == nameof(StudyTableOptions.Study));
        terminal.Warn(
            table.Notices.Where(notice => !IsOnStudy(notice)).Select(notice => notice.ToString(Flags.AtSite))
        );

        // The file may spell the treated arm, or code a competing event, in its own way.
        CausalColumns own = table.Columns;
        CausalColumns planned = plan.Analysis.Columns;
        CausalColumns columns = planned with
        {
            TreatedValue = own.TreatedValue,
            TimeToEvent = planned.TimeToEvent is { } time ? time with { Competing = own.TimeToEvent!.Competing } : null,
        };
        return new FederatedSite(
            Site,
            UnderPlannedNames(table, plan.Analysis),
            plan.Analysis with
            {
                Columns = columns,
            },
            Options with
            {
                Columns = own,
            }
        )
        {
            SmallestCell = SmallestCell,
            RowsDropped = table.RowsDropped,
            Findings = table.Findings,
        };
    }

    // The file may spell a name in another case, or with other spaces.
    private static IDataView UnderPlannedNames(StudyTable table, FederatedAnalysis analysis)
    {
        CausalColumns own = table.Columns;
        CausalColumns planned = analysis.Columns;
        (string? Planned, string? Own)[] names =
        [
            (planned.Label, own.Label),
            (planned.Treatment, own.Treatment),
            (planned.Cluster, own.Cluster),
            (planned.TimeToEvent?.Time, own.TimeToEvent?.Time),
            .. analysis.Covariates.Select(covariate => (covariate, table.FindCovariate(covariate))),
        ];
        return names
            .Where(name => name.Own is not null && name.Planned != name.Own)
            .Aggregate(table.Data, (view, name) =>
                new MLContext().Transforms.CopyColumns(name.Planned, name.Own).Fit(view).Transform(view)
            );
    }

    private StudyTable TableOf(FederationPlan plan)
    {
        CausalColumns planned = plan.Analysis.Columns;
        var options = new StudyTableOptions
        {
            Treatment = planned.Treatment,
            Outcome = planned.Label,
            Features = plan.Analysis.Covariates,
            FeaturesMayBeAbsent = true,
            Categorical = plan.Categorical,
            TreatedValue = planned.TreatedValue,
            Cluster = planned.Cluster,
            Event = plan.Event,
            Time = planned.TimeToEvent?.Time,
            Horizon = planned.TimeToEvent?.Horizon,
            Measure = planned.TimeToEvent?.Measure,
            Competing = plan.Competing,
            Censored = Censored,
            Reading = Reading with { Recode = [.. Reading.Recode.Select(Own)] },
        };
        return StudyTable.Read([Path], options, Options.CancellationToken);
    }

    // The file is the site's one study, whatever it is called, and the coordinator's cures name that study.
    private Recoding Own(Recoding recoding) =>
        Site.Equals(recoding.Study, StringComparison.OrdinalIgnoreCase) ? recoding with { Study = null } : recoding;
}
