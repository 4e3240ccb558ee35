using Microsoft.ML.Data;
using Microsoft.ML.Transforms;
using MsrLearner.MLNet.Regression.Design;

namespace MsrLearner.MLNet.Pipeline.Scoring;

// The contract name and column names in this file are part of the model format.
internal class ArmsRow
{
    public const string Prefix = "MsrLearner.Arms";
    public const string EffectsColumn = Prefix + "Effects";

    public static string[] Columns => [EffectsColumn, Prefix + "Errors", Prefix + "Lower", Prefix + "Upper"];

    [ColumnName(EffectsColumn)]
    public float[] Effects { get; set; } = [];

    [ColumnName(Prefix + "Errors")]
    public float[] Errors { get; set; } = [];

    [ColumnName(Prefix + "Lower")]
    public float[] Lower { get; set; } = [];

    [ColumnName(Prefix + "Upper")]
    public float[] Upper { get; set; } = [];

    public void Fill(Estimate[] estimates)
    {
        float[] Of(Func<Estimate, double> part) => Array.ConvertAll(estimates, estimate => (float)part(estimate));
        Effects = Of(one => one.Value);
        Errors = Of(one => one.StandardError);
        Lower = Of(one => one.Lower);
        Upper = Of(one => one.Upper);
    }
}

/// <summary>Scores each of several arms against the control.</summary>
[CustomMappingFactoryAttribute(Contract)]
internal sealed class ArmsMapping : CustomMappingFactory<ScoringRow, ArmsRow>
{
    public const string Contract = "MsrLearner.Arms";

    public override Action<ScoringRow, ArmsRow> GetMapping() =>
        static (input, output) =>
        {
            Estimate Of(Contrast contrast) => input.Scorer().OverMix(input.Values(), contrast);
            output.Fill(Array.ConvertAll(input.Decoded().Arms.AgainstControl, Of));
        };
}
