namespace Grid.Tests;

/// <summary>The report says of the design all that is true of it, and nothing that is false.</summary>
public class TrueOfTheDesignTests : GridChecks
{
    [Theory]
    [MemberData(nameof(Cases))]
    public void EveryStudyIsCalledRandomisedOnlyWhenAllAreMarked(int number) =>
        Check(number, fit =>
            fit.Report.AssertSaysExactlyWhen(
                fit.Scenario.IsEveryStudyRandomised,
                "Treatment was randomised in every study"
            )
        );

    [Theory]
    [MemberData(nameof(Cases))]
    public void OnlyAnAnchoredFitSaysSoAndItWeighsNoConfounding(int number) => Check(number, fit =>
        {
            bool isAnchored = fit.Scenario.Trainer.AnchorToTrials;
            fit.Report.Finding.AssertSaysExactlyWhen(isAnchored, "anchored to the randomised studies");
            fit.Report.AssertSaysExactlyWhen(isAnchored, "This rests on the randomised studies' own people");
            Assert.False(isAnchored && fit.Report.Says("Could hidden confounding explain it"));
        });

    [Theory]
    [MemberData(nameof(Cases))]
    public void PeopleAreCalledIndependentOnlyWithoutClusters(int number) => Check(number, fit =>
        {
            string? cluster = fit.Scenario.TableOptions.Cluster;

            fit.Report.AssertSaysExactlyWhen(cluster is null, "People are independent");
            fit.Report.AssertSaysExactlyWhen(cluster is not null, $"People with different values of {cluster}");
        });

    [Theory]
    [MemberData(nameof(Cases))]
    public void CensoringAndFollowUpAppearOnlyWithATime(int number) => Check(number, fit =>
        {
            bool hasTime = fit.Scenario.Outcome is TimedOutcome;

            fit.Report.AssertSaysExactlyWhen(hasTime, "those who were censored had the same outlook");
            Assert.Equal(hasTime, fit.Report.Section("Follow-up") is not null);
        });

    [Theory]
    [MemberData(nameof(Cases))]
    public void TheCurvesAreNamedForTheirEstimator(int number) => Check(number, fit =>
        {
            var timed = fit.Scenario.Outcome as TimedOutcome;

            fit.Report.AssertSaysExactlyWhen(timed is { HasCompetingEvent: false }, "Kaplan–Meier");
            fit.Report.AssertSaysExactlyWhen(timed is { HasCompetingEvent: true }, "Aalen–Johansen");
        });

    [Theory]
    [MemberData(nameof(Cases))]
    public void ACompetingEventsEffectStandsBesideTheMainOne(int number) => CheckEachArm(number, (fit, arm) =>
        {
            bool hasOne = fit.Scenario.Outcome is TimedOutcome { HasCompetingEvent: true };

            fit.Report.Finding.AssertSaysExactlyWhen(hasOne, "effect on the risk of the competing event");
            fit.Report.Finding.AssertSaysExactlyWhen(hasOne, "The effects that follow are on the risk of");
            Assert.Equal(hasOne, fit.ConsoleOutput.Contains("competing event", StringComparison.Ordinal));
            Assert.Equal(hasOne, fit.SummaryOf(arm)["competing_effect"] is not null);
            if (fit.SummaryOf(arm)["competing_effect"] is { } effect)
            {
                double truth = fit.Workspace.Simulation.TrueCompetingEffect(arm);
                Assert.Equal(truth, (double)effect["estimate"]!, 3.5 * (double)effect["std_error"]!);
            }
        });

    [Theory]
    [MemberData(nameof(Cases))]
    public void MissingOutcomesAreCountedAndTheirAssumptionStated(int number) => Check(number, fit =>
        {
            int missing = fit.Table.Cells("y").Count(cell => cell is null);

            Assert.Equal(missing, (int)fit.Summary["missing_outcomes_adjusted"]!);
            fit.Report.AssertSaysExactlyWhen(missing > 0, "missing outcomes are like those seen");
            fit.Report.AssertSaysExactlyWhen(missing > 0, $"The {missing} missing outcomes");
        });

    [Theory]
    [MemberData(nameof(Cases))]
    public void OnlyARiskIsInPercentagePoints(int number) =>
        Check(number, fit => fit.Report.AssertSaysExactlyWhen(fit.Scenario.Outcome.IsRisk, "percentage points"));

    [Theory]
    [MemberData(nameof(Cases))]
    public void TheIndirectAssumptionAppearsOnlyWithIndirectEvidence(int number) => Check(number, fit =>
        {
            const string Assumption = "An indirect comparison needs";
            bool isNeeded = fit.Design.HasIndirectEvidence;

            fit.Report.AssertSaysExactlyWhen(isNeeded, Assumption);
            fit.Report.Section("Assumptions")!.AssertSaysExactlyWhen(isNeeded, Assumption);
        });

    [Theory]
    [MemberData(nameof(Cases))]
    public void TheMethodsNameWhatWasDoneAndNothingElse(int number) => Check(number, fit =>
        {
            Scenario scenario = fit.Scenario;
            ReportPart methods = fit.Report.Section("Methods, for a paper")!;

            methods.AssertSaysExactlyWhen(scenario.Outcome is TimedOutcome, "IPCW");
            methods.AssertSaysExactlyWhen(scenario.Outcome is TimedOutcome { IsRisk: false }, "RMST");
            methods.AssertSaysExactlyWhen(scenario.Outcome.IsRisk, "risk ratios");
            methods.AssertSaysExactlyWhen(scenario.TableOptions.Cluster is not null, "clusters");
            methods.AssertSaysExactlyWhen(scenario.TableOptions.Weight is not null, "sampling weights");
            methods.AssertSaysExactlyWhen(scenario.TableOptions.AdjustMissingOutcomes, "The outcomes of");
            methods.AssertSaysExactlyWhen(scenario.ColumnsWithBlanks.Length > 0, "Missing ");
            methods.AssertSaysExactlyWhen(scenario.Trainer.AnchorToTrials, "transported");
            methods.AssertSaysExactlyWhen(fit.Design.HasIndirectEvidence, "transitivity");
            methods.AssertSaysExactlyWhen(scenario.IsEveryStudyRandomised, "randomised in all");
        });

    [Theory]
    [MemberData(nameof(Cases))]
    public void LabelsReachTheReportAndTheServiceButNotTheSummary(int number) => Check(number, fit =>
        {
            bool hasLabels = fit.Scenario.TableOptions.Labels is not null;

            foreach (string label in (string[])["Age at entry", "Gave up"])
            {
                fit.Report.Section("Who was studied?")!.AssertSaysExactlyWhen(hasLabels, label);
                Assert.Equal(hasLabels, fit.Service.Model.ToJsonString().Contains(label, StringComparison.Ordinal));
                Assert.DoesNotContain(label, fit.Summary.ToJsonString(), StringComparison.Ordinal);
            }
        });

    [Theory]
    [MemberData(nameof(Cases))]
    public void PeopleAndStudiesAreCountedRightly(int number) => Check(number, fit =>
        {
            int people = fit.Table.Rows.Length;
            Dictionary<string, int> peopleByStudy = fit.Summary["studies"]!
                .AsArray()
                .ToDictionary(study => (string)study!["name"]!, study => (int)study!["rows"]!);

            fit.Report.AssertSays($"{people} people in {fit.Design.Studies.Length} studies");
            string none = fit.Scenario.SmallestCell is { } cell ? $"fewer than {cell}" : "0";
            fit.Report.AssertSays($"{people} used, {none} dropped");
            Assert.Equal(people, (int)fit.Summary["rows"]!);
            Assert.Equal(fit.Design.Studies.ToDictionary(study => study.Name, study => study.People), peopleByStudy);
        });
}
