using Microsoft.ML.Data;
using Microsoft.ML.Transforms;
using MsrLearner.MLNet.Method.Fitting;
using MsrLearner.MLNet.Pipeline.Persistence;

namespace MsrLearner.MLNet.Pipeline.Scoring;

// The contract names and column names in this file are part of the model format.

/// <summary>
/// The columns that the scoring mappings read. ML.NET makes one object per cursor, so it can hold that cursor's scratch
/// space.
/// </summary>
internal class ScoringRow() : StateRow<ModelState>(SavedModel.Format)
{
    public const string InputColumn = "MsrLearner.Input";

    private float[] _dense = [];
    private double[]? _scratch;
    private PersonScorer? _scorer;

    [ColumnName(InputColumn)]
    public VBuffer<float> Input { get; set; }

    public ReadOnlySpan<float> Values()
    {
        VBuffer<float> input = Input;
        if (input.IsDense)
        {
            return input.GetValues();
        }

        if (_dense.Length != input.Length)
        {
            _dense = new float[input.Length];
        }

        input.CopyTo(_dense);
        return _dense;
    }

    public double[] Scratch() => _scratch ??= new double[2 * Decoded().Studies.Length];

    public PersonScorer Scorer() => _scorer ??= new PersonScorer(Decoded());

    /// <summary>The values with NaN for each blank.</summary>
    public ReadOnlySpan<float> Measured() => Scorer().Measured(Values());
}

internal sealed class EffectRow
{
    public const string ScoreColumn = "MsrLearner.Score";
    public const string StudyEffectsColumn = "MsrLearner.StudyEffects";
    public const string MembershipColumn = "MsrLearner.Membership";

    [ColumnName(ScoreColumn)]
    public float Score { get; set; }

    [ColumnName(StudyEffectsColumn)]
    public float[] StudyEffects { get; set; } = [];

    [ColumnName(MembershipColumn)]
    public float[] Membership { get; set; } = [];
}

internal sealed class UncertaintyRow
{
    public const string StandardErrorColumn = "MsrLearner.StandardError";
    public const string LowerColumn = "MsrLearner.Lower";
    public const string UpperColumn = "MsrLearner.Upper";
    public const string OutsideTrainingColumn = "MsrLearner.OutsideTraining";

    [ColumnName(StandardErrorColumn)]
    public float StandardError { get; set; }

    [ColumnName(LowerColumn)]
    public float Lower { get; set; }

    [ColumnName(UpperColumn)]
    public float Upper { get; set; }

    [ColumnName(OutsideTrainingColumn)]
    public bool OutsideTraining { get; set; }
}

[CustomMappingFactoryAttribute(Contract)]
internal sealed class EffectMapping : CustomMappingFactory<ScoringRow, EffectRow>
{
    public const string Contract = "MsrLearner.Effect";

    public override Action<ScoringRow, EffectRow> GetMapping() =>
        static (input, output) =>
        {
            int studies = input.Decoded().Studies.Length;
            double[] scratch = input.Scratch();
            Span<double> effects = scratch.AsSpan(0, studies);
            Span<double> membership = scratch.AsSpan(studies);
            output.Score = (float)input.Scorer().Predict(input.Values(), effects, membership);
            if (output.Membership.Length != studies)
            {
                output.StudyEffects = new float[studies];
                output.Membership = new float[studies];
            }

            for (int k = 0; k < studies; k++)
            {
                output.StudyEffects[k] = (float)effects[k];
                output.Membership[k] = (float)membership[k];
            }
        };
}

/// <summary>Apart from the effect, so that its cost is paid only when it is read.</summary>
[CustomMappingFactoryAttribute(Contract)]
internal sealed class UncertaintyMapping : CustomMappingFactory<ScoringRow, UncertaintyRow>
{
    public const string Contract = "MsrLearner.Uncertainty";

    public override Action<ScoringRow, UncertaintyRow> GetMapping() =>
        static (input, output) =>
        {
            Estimate estimate = input.Scorer().OverMix(input.Values(), input.Decoded().Predictor.Contrast);
            output.StandardError = (float)estimate.StandardError;
            output.Lower = (float)estimate.Lower;
            output.Upper = (float)estimate.Upper;
            output.OutsideTraining = input.Decoded().IsOutsideTraining(input.Measured());
        };
}

internal sealed class SupportRow
{
    public const string FieldsColumn = "MsrLearner.OutsideFields";
    public const string ArmsColumn = "MsrLearner.UnsupportedArms";

    [ColumnName(FieldsColumn)]
    public string Fields { get; set; } = "";

    [ColumnName(ArmsColumn)]
    public string Arms { get; set; } = "";
}

[CustomMappingFactoryAttribute(Contract)]
internal sealed class SupportMapping : CustomMappingFactory<ScoringRow, SupportRow>
{
    public const string Contract = "MsrLearner.Support";

    public override Action<ScoringRow, SupportRow> GetMapping() =>
        static (input, output) =>
        {
            ModelState state = input.Decoded();
            ReadOnlySpan<float> x = input.Measured();
            bool isOutside = state.IsOutsideTraining(x);
            output.Fields = isOutside ? string.Join(ScoreColumns.ListSeparator, state.FieldsOutside(x)) : "";
            output.Arms = isOutside ? string.Join(ScoreColumns.ListSeparator, state.UnsupportedArms(x)) : "";
        };
}

internal sealed class RuleRow
{
    public const string RecommendedColumn = "MsrLearner.Recommended";

    [ColumnName(RecommendedColumn)]
    public string Recommended { get; set; } = "";
}

[CustomMappingFactoryAttribute(Contract)]
internal sealed class RuleMapping : CustomMappingFactory<ScoringRow, RuleRow>
{
    public const string Contract = "MsrLearner.Rule";

    public override Action<ScoringRow, RuleRow> GetMapping() =>
        static (input, output) => output.Recommended = input.Decoded().Recommend(input.Measured());
}
