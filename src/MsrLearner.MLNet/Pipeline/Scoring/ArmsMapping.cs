using Microsoft.ML.Data;
using Microsoft.ML.Transforms;

namespace MsrLearner.MLNet.Pipeline.Scoring;

// The contract name and column names in this file are part of the model format.
internal sealed class ArmsRow
{
    public const string Prefix = "MsrLearner.Arms";

    public static string[] Columns => [Prefix + "Effects", Prefix + "Errors", Prefix + "Lower", Prefix + "Upper"];

    [ColumnName(Prefix + "Effects")]
    public float[] Effects { get; set; } = [];

    [ColumnName(Prefix + "Errors")]
    public float[] Errors { get; set; } = [];

    [ColumnName(Prefix + "Lower")]
    public float[] Lower { get; set; } = [];

    [ColumnName(Prefix + "Upper")]
    public float[] Upper { get; set; } = [];
}

/// <summary>Scores each of several arms against the control.</summary>
[CustomMappingFactoryAttribute(Contract)]
internal sealed class ArmsMapping : CustomMappingFactory<ScoringRow, ArmsRow>
{
    public const string Contract = "MsrLearner.Arms";

    public override Action<ScoringRow, ArmsRow> GetMapping() =>
        static (input, output) =>
        {
            Estimate[] estimates = Array.ConvertAll(input.ArmAverages(), person => person.OfOne(input.Values()));
            float[] Of(Func<Estimate, double> part) => Array.ConvertAll(estimates, estimate => (float)part(estimate));
            output.Effects = Of(one => one.Value);
            output.Errors = Of(one => one.StandardError);
            output.Lower = Of(one => one.Lower);
            output.Upper = Of(one => one.Upper);
        };
}
