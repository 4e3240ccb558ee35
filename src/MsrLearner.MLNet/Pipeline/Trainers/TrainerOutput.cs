using Microsoft.ML;
using MsrLearner.MLNet.Pipeline.Columns;
using MsrLearner.MLNet.Pipeline.Scoring;

namespace MsrLearner.MLNet.Pipeline.Trainers;

/// <summary>The columns that a trainer's model will write, as ML.NET asks for them before the fit.</summary>
internal static class TrainerOutput
{
    public static SchemaShape Shape(MLContext ml, SchemaShape input, RLearnerOptions options, CausalColumns? roles)
    {
        ScoreColumns output = options.Output;
        bool hasRule = options.Rule is not null;

        // The arms are not known until the rows are read, but several need a control to be named.
        bool mayHaveSeveralArms = roles?.ControlValue is not null;
        string[] byArm = mayHaveSeveralArms ? [.. output.ByArm, output.ArmOutcomes] : [];
        string[] ofRule = hasRule ? [output.Recommended] : [];
        var renames = ScoringChain.Renames(output).Concat(OutcomeColumns.Renames(output));
        string[] names = [.. renames.Select(column => column.Name), .. byArm, .. ofRule];
        FitOptions.Require(
            names.Where(name => !string.IsNullOrWhiteSpace(name)).Distinct().Count() == names.Length,
            "Output",
            output,
            "all different names"
        );
        var shape = new SchemaShape(input.Where(column => column.Name != CrossFitTransformer.FeaturesCopy));
        shape = Shapes.With<EffectRow>(ml, shape, (output.Score, EffectRow.ScoreColumn));
        shape = Shapes.WithNamedSlots(ml, shape, [output.StudyEffects, output.Membership, .. byArm]);
        shape = Shapes.With<OutcomesRow>(ml, shape, OutcomeColumns.Renames(output));
        if (hasRule)
        {
            shape = Shapes.With<RuleRow>(ml, shape, (output.Recommended, RuleRow.RecommendedColumn));
        }

        shape = Shapes.With<SupportRow>(ml, shape, ScoringChain.SupportRenames(output));
        shape = Shapes.With<WorthMeasuringRow>(ml, shape, (output.WorthMeasuring, WorthMeasuringRow.Column));
        return Shapes.With<UncertaintyRow>(ml, shape, ScoringChain.UncertaintyRenames(output));
    }
}
