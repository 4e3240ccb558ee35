using Google.Protobuf;
using Microsoft.ML;
using Onnx;
using static Onnx.AttributeProto.Types;
using static Onnx.TensorProto.Types;

namespace MsrLearner.MLNet.Onnx;

/// <summary>Writes a model as ONNX, for ONNX Runtime 1.17 or later.</summary>
public static class OnnxExport
{
    private const string MachineLearning = "ai.onnx.ml";

    /// <summary>
    /// Writes the effect and its interval, from raw covariates. What cannot be exported throws an
    /// <see cref="InvalidInputException"/> that names it.
    /// </summary>
    /// <param name="model">
    /// A fitted or loaded R-learner, after any <see cref="CausalTransforms.FeaturizeCovariates"/>.
    /// </param>
    /// <param name="stream">Where to write.</param>
    public static void Save(ITransformer model, Stream stream) => Save(model, stream, SiteChoice.Mix);

    /// <summary>
    /// The same, for the effect where each person is treated. A column of sites becomes one more input.
    /// </summary>
    /// <param name="model">A fitted or loaded R-learner.</param>
    /// <param name="stream">Where to write.</param>
    /// <param name="sites">Whose effects the outputs are.</param>
    public static void Save(ITransformer model, Stream stream, SiteChoice sites) =>
        Write(new MLContext().Causal().GetGraph(model, sites), stream);

    /// <summary>
    /// The same with a float for every input and output, for a runtime that takes no text, as R's do not. The file's
    /// metadata has the levels' codes under "codes", as JSON.
    /// </summary>
    /// <inheritdoc cref="Save(ITransformer, Stream, SiteChoice)" path="/param"/>
    public static void SaveNumeric(ITransformer model, Stream stream, SiteChoice sites) =>
        Write(new MLContext().Causal().GetGraph(model, sites, usesCodes: true), stream);

    private static StringStringEntryProto[] Metadata(ScoringGraph graph)
    {
        var codes = graph
            .Inputs.Concat(graph.Outputs)
            .Where(port => port.Codes is not null)
            .ToDictionary(port => port.Name, port => port.Codes);
        return codes.Count == 0
            ? []
            : [new() { Key = "codes", Value = System.Text.Json.JsonSerializer.Serialize(codes) }];
    }

    private static void Write(ScoringGraph graph, Stream stream)
    {
        new ModelProto
        {
            IrVersion = 9,
            ProducerName = "MsrLearner.MLNet",
            MetadataProps = { Metadata(graph) },
            OpsetImport =
            {
                new OperatorSetIdProto { Domain = "", Version = 20 },
                new OperatorSetIdProto { Domain = MachineLearning, Version = 3 },
            },
            Graph = new GraphProto
            {
                Name = "effect",
                Input = { graph.Inputs.Select(Port) },
                Output = { graph.Outputs.Select(Port) },
                Initializer = { graph.Constants.Select(Tensor) },
                Node = { graph.Steps.Select(Node) },
            },
        }.WriteTo(stream);
    }

    private static int Code(Type item) =>
        (int)(
            Type.GetTypeCode(item) switch
            {
                TypeCode.Single => DataType.Float,
                TypeCode.Double => DataType.Double,
                TypeCode.Int64 => DataType.Int64,
                TypeCode.Boolean => DataType.Bool,
                _ => DataType.String,
            }
        );

    private static ValueInfoProto Port(GraphPort port) =>
        new()
        {
            Name = port.Name,
            Type = new()
            {
                TensorType = new()
                {
                    ElemType = Code(port.Item),
                    Shape = new()
                    {
                        Dim =
                        {
                            new TensorShapeProto.Types.Dimension { DimParam = "people" },
                            new TensorShapeProto.Types.Dimension { DimValue = port.Width },
                        },
                    },
                },
            },
        };

    private static TensorProto Tensor(GraphConstant constant) =>
        new()
        {
            Name = constant.Name,
            DataType = Code(constant.Values.GetType().GetElementType()!),
            Dims = { constant.Shape.Select(length => (long)length) },
            DoubleData = { constant.Values as double[] ?? [] },
            Int64Data = { constant.Values as long[] ?? [] },
            StringData = { (constant.Values as string[] ?? []).Select(ByteString.CopyFromUtf8) },
        };

    private static NodeProto Node(GraphStep step) =>
        new()
        {
            OpType = step.Operator,
            Domain = step.Operator == "TreeEnsembleRegressor" ? MachineLearning : "",
            Input = { step.Inputs },
            Output = { step.Output },
            Attribute = { step.Attributes.Select(attribute => Attribute(attribute.Key, attribute.Value)) },
        };

    private static AttributeProto Attribute(string name, object value) =>
        value switch
        {
            int number => new()
            {
                Name = name,
                Type = AttributeType.Int,
                I = number,
            },
            Type item => new()
            {
                Name = name,
                Type = AttributeType.Int,
                I = Code(item),
            },
            string text => new()
            {
                Name = name,
                Type = AttributeType.String,
                S = ByteString.CopyFromUtf8(text),
            },
            int[] numbers => new()
            {
                Name = name,
                Type = AttributeType.Ints,
                Ints = { numbers.Select(number => (long)number) },
            },
            float[] numbers => new()
            {
                Name = name,
                Type = AttributeType.Floats,
                Floats = { numbers },
            },
            _ => new()
            {
                Name = name,
                Type = AttributeType.Strings,
                Strings = { ((string[])value).Select(ByteString.CopyFromUtf8) },
            },
        };
}
