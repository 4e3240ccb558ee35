namespace MsrLearner.MLNet.Tests;

/// <summary>Returns the label of any row whose first feature it has seen, and a fixed value otherwise. ML.NET cannot save it.</summary>
internal sealed class Memoriser(MLContext ml) : IEstimator<ITransformer>
{
    public const float Unseen = -7;

    public ITransformer Fit(IDataView input)
    {
        var labels = Rows<Input>(input).ToDictionary(row => row.Features[0], row => row.Label);
        return ml
            .Transforms.CustomMapping<Input, Output>(
                (row, output) => output.Score = labels.GetValueOrDefault(row.Features[0], Unseen),
                contractName: null
            )
            .Fit(input);
    }

    public SchemaShape GetOutputSchema(SchemaShape inputSchema) => inputSchema;

    private sealed class Input
    {
        public float[] Features { get; set; } = [];

        public float Label { get; set; }
    }

    private sealed class Output
    {
        public float Score { get; set; }
    }
}
