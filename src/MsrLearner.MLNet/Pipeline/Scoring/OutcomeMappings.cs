using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Transforms;
using MsrLearner.MLNet.Method.Fitting;
using MsrLearner.MLNet.Method.Samples;

namespace MsrLearner.MLNet.Pipeline.Scoring;

// The contract names and column names in this file are part of the model format.

/// <summary>The input for a person's outcomes, which are built on the effects that an earlier mapping gave.</summary>
internal class EffectsRow : ScoringRow
{
    private OutcomeScorer? _outcomes;

    [ColumnName(ArmsRow.EffectsColumn)]
    public float[] Effects { get; set; } = [];

    public OutcomeScorer Outcomes() => _outcomes ??= new OutcomeScorer(Decoded(), Scorer());
}

/// <summary>The same for people whose rows name their study.</summary>
internal sealed class NamedEffectsRow : EffectsRow
{
    private StudyNames? _names;

    [ColumnName(NamedSiteRow.SiteColumn)]
    public string Site { get; set; } = "";

    public int? Study() => (_names ??= new StudyNames(Decoded().Studies)).Find(Site);
}

internal sealed class OutcomesRow
{
    public const string ControlColumn = "MsrLearner.OutcomeControl";
    public const string TreatedColumn = "MsrLearner.OutcomeTreated";
    public const string ByArmColumn = "MsrLearner.ArmOutcomes";

    private int? _placeOfTreated;

    [ColumnName(ControlColumn)]
    public float Control { get; set; }

    [ColumnName(TreatedColumn)]
    public float Treated { get; set; }

    [ColumnName(ByArmColumn)]
    public float[] ByArm { get; set; } = [];

    public void Fill(ModelState state, double[] outcomes)
    {
        _placeOfTreated ??= Array.IndexOf(state.Arms.Listed, state.Arms.Main.Arm);
        ByArm = Array.ConvertAll(outcomes, outcome => (float)outcome);
        Control = ByArm[0];
        Treated = ByArm[_placeOfTreated.Value];
    }
}

/// <summary>Gives an <see cref="OutcomesRow"/> its public names.</summary>
/// <param name="arms">The arms. Only three or more get the vector.</param>
/// <param name="names">The names.</param>
internal sealed class OutcomeColumns(ArmSet arms, ScoreColumns names)
{
    private readonly NamedVectors? _byArm = arms.AreSeveral
        ? new(arms.ListedNames, [OutcomesRow.ByArmColumn], [names.ArmOutcomes])
        : null;

    /// <summary>The columns that the mapping and the steps use along the way.</summary>
    public IEnumerable<string> Scratch =>
        [
            ArmsRow.EffectsColumn,
            OutcomesRow.ControlColumn,
            OutcomesRow.TreatedColumn,
            OutcomesRow.ByArmColumn,
            .. _byArm?.Scratch ?? [],
        ];

    public static (string Name, string Source)[] Renames(ScoreColumns names) =>
        [(names.OutcomeControl, OutcomesRow.ControlColumn), (names.OutcomeTreated, OutcomesRow.TreatedColumn)];

    public IEnumerable<IEstimator<ITransformer>> Steps(TransformsCatalog transforms) =>
        [
            .. Renames(names).Select(column => transforms.CopyColumns(column.Name, column.Source)),
            .. _byArm?.Steps(transforms) ?? [],
        ];
}

/// <summary>Apart from the effect, so that its cost is paid only when it is read.</summary>
[CustomMappingFactoryAttribute(Contract)]
internal sealed class OutcomesMapping : CustomMappingFactory<EffectsRow, OutcomesRow>
{
    public const string Contract = "MsrLearner.Outcomes";

    public override Action<EffectsRow, OutcomesRow> GetMapping() =>
        static (input, output) => output.Fill(input.Decoded(), input.Outcomes().OverMix(input.Values(), input.Effects));
}

[CustomMappingFactoryAttribute(Contract)]
internal sealed class NewSiteOutcomesMapping : CustomMappingFactory<EffectsRow, OutcomesRow>
{
    public const string Contract = "MsrLearner.NewSiteOutcomes";

    public override Action<EffectsRow, OutcomesRow> GetMapping() =>
        static (input, output) =>
            output.Fill(input.Decoded(), input.Outcomes().AtSite(input.Values(), study: null, input.Effects));
}

[CustomMappingFactoryAttribute(Contract)]
internal sealed class NamedSiteOutcomesMapping : CustomMappingFactory<NamedEffectsRow, OutcomesRow>
{
    public const string Contract = "MsrLearner.NamedSiteOutcomes";

    public override Action<NamedEffectsRow, OutcomesRow> GetMapping() =>
        static (input, output) =>
            output.Fill(input.Decoded(), input.Outcomes().AtSite(input.Values(), input.Study(), input.Effects));
}
