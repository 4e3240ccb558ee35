using System.Globalization;
using System.Text.Json;
using Microsoft.ML.OnnxRuntime;
using Microsoft.ML.OnnxRuntime.Tensors;

namespace Grid.Tests;

/// <summary>An exported model reads a level as predict does, whether as text or as a code.</summary>
public sealed class OnnxLevelTests : IDisposable
{
    private static readonly string[] s_levels =
    [
        "Ⅰ",
        "Ⅱ",
        "Ⅲ",
        "3",
        "37 °C",
        "5 mg",
        "Zürich",
        "Việt",
        "서울",
        "1121314151",
        "οδός",
    ];

    private static readonly string[] s_spellings =
    [
        .. s_levels,
        .. new[] { "i", "II", "IⅡ", "ⅲ", "Ⅳ", "iiii", "3.0", "3.00", "3.000", "３", "37 ℃", "5\u00A0 ㎎", "5mg" },
        .. new[]
        {
            "Zu\u0308rich",
            "ZÜRICH",
            "Zurich",
            "Vie\u0323\u0302t",
            "Viê\u0323t",
            "\u1109\u1165\u110B\u116E\u11AF",
        },
        .. new[] { "1⑫13⑭151", "οδόσ", "ΟΔΌΣ", "\u200Bii ", "#N/A", "#DIV/0!", "#n/a", "NA", "null", ".", "" },
    ];

    private readonly string _folder = Directory.CreateTempSubdirectory("msrlearner").FullName;

    public OnnxLevelTests()
    {
        var random = new Random(1);
        string Row(int i)
        {
            int arm = random.Next(2);
            int level = random.Next(s_levels.Length);
            double y = arm * (level - 4) + random.NextNormal();
            return string.Create(
                CultureInfo.InvariantCulture,
                $"{"abc"[i % 3]},{arm},{y},{random.NextNormal()},{s_levels[level]}"
            );
        }

        File.WriteAllLines(In("data.csv"), ["study,arm,y,x,stage", .. Enumerable.Range(0, 900).Select(Row)]);
        File.WriteAllLines(In("people.csv"), ["study,x,stage", .. s_spellings.Select(spelling => $"b,0.5,{spelling}")]);
        string flags =
            "--study study --treatment arm --outcome y --better higher --learners linear --effect linear --out";
        Tool.Run(["fit", In("data.csv"), .. flags.Split(' '), _folder]).OutputOfSuccess();
    }

    public void Dispose() => Directory.Delete(_folder, recursive: true);

    [Fact]
    public void TextAndCodesScoreAsPredictDoesAndABatchMayBeEmpty()
    {
        string[][] csv =
        [
            .. Tool.Run("predict", In("model.zip"), In("people.csv"), "--study", "study")
                .OutputOfSuccess()
                .TrimEnd()
                .Split('\n')
                .Select(line => line.Split(',')),
        ];
        string[] Predicted(string column) => [.. csv.Skip(1).Select(cells => cells[Array.IndexOf(csv[0], column)])];
        float[] effects = Array.ConvertAll(Predicted("effect"), cell =>
            float.Parse(cell, CultureInfo.InvariantCulture)
        );
        static bool Close(float one, float other) => Math.Abs(one - other) < 1e-4;

        using InferenceSession text = Export();
        Assert.Equal(effects, Score<string, float>(text, "effect", s_spellings, "b"), Close);
        Assert.Equal(
            Predicted("imputed"),
            Score<string, bool>(text, "imputed", s_spellings, "b").Select(flag => flag ? "1" : "0")
        );
        Assert.Empty(Score<string, string>(text, "recommended", [], "b"));

        using InferenceSession numeric = Export("--numeric");
        var codes = JsonSerializer.Deserialize<Dictionary<string, Dictionary<string, float>>>(
            numeric.ModelMetadata.CustomMetadataMap["codes"]
        )!;
        float[] stages = [.. s_levels.Select(level => codes["stage"][CovariateEncoding.Level(level)]), float.NaN, 99];
        int[] rows =
        [
            .. Enumerable.Range(0, s_levels.Length),
            Array.IndexOf(s_spellings, ""),
            Array.IndexOf(s_spellings, "Ⅳ"),
        ];
        float site = codes["study"]["b"];

        Assert.All(numeric.InputMetadata.Concat(numeric.OutputMetadata), port =>
            Assert.Equal(typeof(float), port.Value.ElementType)
        );
        Assert.Equal(rows.Select(row => effects[row]), Score<float, float>(numeric, "effect", stages, site), Close);
        Assert.Equal(
            rows.Select(row => codes["recommended"][Predicted("recommended")[row]]),
            Score<float, float>(numeric, "recommended", stages, site)
        );
        Assert.Empty(Score<float, float>(numeric, "effect", [], site));
    }

    private static TOut[] Score<TIn, TOut>(InferenceSession session, string output, TIn[] stages, TIn study)
    {
        static NamedOnnxValue Input<T>(string name, T[] values) =>
            NamedOnnxValue.CreateFromTensor(name, new DenseTensor<T>(values, [values.Length, 1]));

        using var outputs = session.Run([
            Input("stage", stages),
            Input("study", Array.ConvertAll(stages, _ => study)),
            Input("x", Array.ConvertAll(stages, _ => 0.5f)),
        ]);
        return [.. outputs.Single(one => one.Name == output).AsEnumerable<TOut>()];
    }

    private string In(string name) => Path.Combine(_folder, name);

    private InferenceSession Export(params string[] flags)
    {
        Tool.Run(["export", In("model.zip"), "--onnx", In("model.onnx"), "--study", "study", .. flags])
            .OutputOfSuccess();
        OnnxScoring.TurnOffTelemetry();
        return new InferenceSession(In("model.onnx"));
    }
}
