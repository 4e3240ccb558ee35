using Microsoft.ML.Data;
using MsrLearner.MLNet.Tables;

namespace Grid.Tests;

/// <summary>
/// Fits a case as a C# program would, and scores the training table with the model that is still in memory.
/// </summary>
internal static class LibraryFit
{
    public static PersonalEffects Effects(Workspace workspace)
    {
        Scenario scenario = workspace.Scenario;
        var ml = new MLContext(scenario.CrossFit.Seed);
        var table = StudyTable.Read(workspace.DataPath, scenario.TableOptions);
        GuardedData? guarded = scenario.SmallestCell is { } cell
            ? ml.Causal().GuardSmallCells(table.Data, table.Columns, table.Covariates, cell)
            : null;
        CrossFitOptions crossFit = scenario.CrossFit with { Columns = guarded?.Columns ?? table.Columns };
        MultiStudyRLearnerOptions trainer = scenario.Trainer with { Randomised = scenario.Randomised };
        TransformerChain<MultiStudyRLearnerTransformer> pipeline = ml.Causal()
            .Transforms.FeaturizeCovariates(table.Columns.Features, [.. table.Covariates])
            .Append(ml.Causal().Trainers.MultiStudyRLearner(crossFit, trainer))
            .Fit(guarded?.Data ?? table.Data);
        IDataView scored = ml.Causal().AtSites(pipeline, scenario.Site).Transform(table.Data);
        string site = scenario.Site.IsMix ? "" : "Site";
        if (!scenario.Design.HasSeveralArms)
        {
            return new PersonalEffects(
                scenario.Design,
                (_, quantity) => scored.GetColumn<float>(quantity.InLibraryAt(scenario.Site, byArm: false)),
                arm => scored.GetColumn<float>($"{site}Outcome{(arm == Design.Control ? "Control" : "Treated")}")
            );
        }

        List<string> arms = [.. ml.Causal().GetModel(pipeline).Arms];
        IEnumerable<float> Slot(string column, int slot) =>
            scored.GetColumn<float[]>(column).Select(byArm => byArm[slot]);

        // The effects have no slot for the control, which is the model's first arm.
        return new PersonalEffects(
            scenario.Design,
            (arm, quantity) => Slot(quantity.InLibraryAt(scenario.Site, byArm: true), arms.IndexOf(arm) - 1),
            arm => Slot($"{site}ArmOutcomes", arms.IndexOf(arm))
        );
    }
}
