using Microsoft.ML.OnnxRuntime;
using Microsoft.ML.OnnxRuntime.Tensors;

namespace Grid.Tests;

/// <summary>Exports a saved model with the tool, and scores the table with ONNX Runtime.</summary>
internal static class OnnxScoring
{
    public static PersonalEffects Effects(Workspace workspace)
    {
        string onnxPath = workspace.PathOf("model.onnx");
        Tool.Run(["export", workspace.ModelPath, "--onnx", onnxPath, .. workspace.Scenario.SiteFlags])
            .OutputOfSuccess();

        TurnOffTelemetry();
        using var options = new SessionOptions { IntraOpNumThreads = 1 };
        using var session = new InferenceSession(onnxPath, options);
        Table table = workspace.Simulation.Table;
        NamedOnnxValue[] inputs =
        [
            .. session.InputMetadata.Select(input => Input(input.Key, input.Value.ElementType, table.Cells(input.Key))),
        ];
        using IDisposableReadOnlyCollection<DisposableNamedOnnxValue> outputs = session.Run(inputs);

        // Every kind of model must take a batch of nobody too.
        using var ofNobody = session.Run([
            .. session.InputMetadata.Select(input => Input(input.Key, input.Value.ElementType, [])),
        ]);
        Assert.Empty(
            ofNobody.First(output => output.Name.EndsWith("effect", StringComparison.Ordinal)).AsEnumerable<float>()
        );

        return PersonalEffects.FromColumns(workspace.Scenario.Design, column =>
            outputs.Single(output => output.Name == column).AsEnumerable<float>()
        );
    }

    public static void TurnOffTelemetry()
    {
        // Grid.runsettings sets this. A runner that ignores that file must not start ONNX Runtime at all.
        Assert.Equal("1", Environment.GetEnvironmentVariable("ORT_DISABLE_TELEMETRY"));
        OrtEnv.Instance().DisableTelemetryEvents();
    }

    private static NamedOnnxValue Input(string name, Type type, object?[] cells) =>
        type == typeof(string)
            ? OneColumn(name, cells.Select(Table.Text).ToArray())
            : OneColumn(name, cells.Select(cell => (float?)(double?)cell ?? float.NaN).ToArray());

    private static NamedOnnxValue OneColumn<T>(string name, T[] values) =>
        NamedOnnxValue.CreateFromTensor(name, new DenseTensor<T>(values, [values.Length, 1]));
}
