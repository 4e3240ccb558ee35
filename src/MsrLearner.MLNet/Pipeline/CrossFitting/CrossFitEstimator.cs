using Microsoft.ML;
using Microsoft.ML.Data;
using MsrLearner.MLNet.Method.Nuisances;
using MsrLearner.MLNet.Pipeline.Columns;
using MsrLearner.MLNet.Pipeline.CrossFitting;

namespace MsrLearner.MLNet;

/// <summary>The cross-fitting stage: out-of-fold m_k(x), e_k(x) and p_k(x) for every row and study.</summary>
/// <remarks>
/// Reads the <see cref="CausalColumns"/>. Writes the <see cref="CrossFitColumns"/>: three vectors of
/// <see cref="double"/> whose slot names are the studies, the fold as an <see cref="int"/>, and for censored or missing
/// outcomes the completed one.
/// </remarks>
public sealed class CrossFitEstimator : IEstimator<CrossFitTransformer>
{
    private readonly MLContext _ml;
    private readonly CrossFitOptions _options;

    internal CrossFitEstimator(MLContext ml, CrossFitOptions options)
    {
        options.Validate();
        _ml = ml;
        _options = options;
    }

    /// <inheritdoc/>
    public CrossFitTransformer Fit(IDataView input)
    {
        ArgumentNullException.ThrowIfNull(input);
        CrossFitResult result = CrossFitStep.Run(new SampleReader(input, _options.Columns), _options);
        return new CrossFitTransformer(_ml, input, result, _options);
    }

    /// <inheritdoc/>
    public SchemaShape GetOutputSchema(SchemaShape inputSchema)
    {
        SampleReader.CheckSchema(inputSchema, _options.Columns);
        CrossFitColumns output = _options.Output;
        var copy = _ml.Transforms.CopyColumns(CrossFitTransformer.FeaturesCopy, _options.Columns.Features);
        SchemaShape shape = Shapes.With<Outputs>(
            _ml,
            copy.GetOutputSchema(inputSchema),
            (output.Outcome, nameof(Outputs.PerStudy)),
            (output.Propensity, nameof(Outputs.PerStudy)),
            (output.Membership, nameof(Outputs.PerStudy)),
            (output.Fold, nameof(Outputs.Fold))
        );
        return _options.Columns.MayBeIncomplete
            ? Shapes.With<Outputs>(_ml, shape, (output.Label, nameof(Outputs.Label)))
            : shape;
    }

    private sealed class Outputs
    {
        [VectorType(2)]
        public double[] PerStudy { get; set; } = [];

        public int Fold { get; set; }

        public double Label { get; set; }
    }
}
