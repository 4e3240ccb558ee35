using Microsoft.ML.Data;
using Microsoft.ML.OnnxRuntime;
using Microsoft.ML.OnnxRuntime.Tensors;
using MsrLearner.MLNet.Onnx;

namespace MsrLearner.MLNet.Deployment.Tests;

public sealed class Patient
{
    public float Age { get; set; }

    public float Dose { get; set; }

    public string Sex { get; set; } = "";

    public string Study { get; set; } = "";

    [VectorType(2)]
    public float[] GivenMembership { get; set; } = [0.25f, 0.75f];
}

[Collection(nameof(InstalledTool))]
public class OnnxTests(InstalledTool tool)
{
    private static readonly string s_models = Path.Combine(AppContext.BaseDirectory, "Models");

    public static TheoryData<string> BuiltInKinds =>
        [
            .. Directory
                .GetFiles(s_models, "*.zip", SearchOption.AllDirectories)
                .Select(path => Path.GetRelativePath(s_models, path))
                .Where(file => !file.Contains("embedded", StringComparison.Ordinal)),
        ];

    [Theory]
    [MemberData(nameof(BuiltInKinds))]
    public void EveryKindOfModelScoresAsInMLNet(string file)
    {
        var (ml, random) = (new MLContext(), new Random(1));
        ITransformer model = ml.Causal().Load(Path.Combine(s_models, file), out _);
        string[] levels = [.. ml.Causal().GetCovariates(model)!.Covariates[2].Levels];
        string[] spellings =
        [
            .. levels,
            .. levels.Select(level => $" {level.ToUpperInvariant()}\u00A0"),
            "",
            "NA",
            "never seen",
        ];
        float Draw(int slot) =>
            ml.Causal().GetModel(model).FeatureRanges[slot] is var (low, high) && random.Next(10) > 0
                ? low + (high - low) * (1.4f * random.NextSingle() - 0.2f)
                : float.NaN;
        Patient[] people =
        [
            .. Enumerable
                .Range(0, 500)
                .Select(i => new Patient
                {
                    Age = Draw(0),
                    Dose = Draw(1),
                    Sex = spellings[i % spellings.Length],
                }),
        ];
        IDataView data = ml.Data.LoadFromEnumerable(people),
            scored = model.Transform(data);
        using var onnx = new MemoryStream();

        OnnxExport.Save(model, onnx);
        Dictionary<string, object[]> outputs = Score(
            onnx.ToArray(),
            people.Length,
            name =>
                name == "GivenMembership"
                    ? people.SelectMany(person => person.GivenMembership)
                    : data.GetColumn<float>(name),
            data.GetColumn<string>
        );

        if (ml.Causal().GetModel(model).HasOutcomes)
        {
            Close(scored.GetColumn<float>("OutcomeControl"), outputs["outcome_control"]);
            Close(scored.GetColumn<float>("OutcomeTreated"), outputs["outcome_treated"]);
        }

        string[] arms = [.. ml.Causal().GetModel(model).Arms.Skip(1)];
        foreach (
            (string output, string column, string byArm) in new[]
            {
                ("effect", "Score", "ArmEffects"),
                ("std_error", "StandardError", "ArmStandardErrors"),
                ("lower", "Lower", "ArmLower"),
                ("upper", "Upper", "ArmUpper"),
            }
        )
        {
            Assert.All(arms.Index(), arm =>
                Close(
                    arms.Length == 1
                        ? scored.GetColumn<float>(column)
                        : scored.GetColumn<float[]>(byArm).Select(row => row[arm.Index]),
                    outputs[arms.Length == 1 ? output : $"{arm.Item}_{output}"]
                )
            );
        }

        Assert.Equal(scored.GetColumn<bool>("OutsideTraining"), outputs["outside_training"].Cast<bool>());
        Assert.Equal(
            people.Select(
                (person, i) => float.IsNaN(person.Age + person.Dose) || i % spellings.Length >= 2 * levels.Length
            ),
            outputs["imputed"].Cast<bool>()
        );
    }

    [Theory]
    [InlineData("star")]
    [InlineData("censored")]
    [InlineData("network")]
    public void AnExportedFileAgreesWithPredictOnEveryRow(string name)
    {
        IEnumerable<string> Cells(string column) => tool[name].Predicted.Select(row => row[column]);

        Dictionary<string, object[]> outputs = Score(
            File.ReadAllBytes(tool[name].OnnxPath),
            tool[name].Predicted.Length,
            column => Cells(column).Select(ServeTests.Number),
            Cells
        );

        Assert.Contains(name == "network" ? "Lev+5FU_effect" : "effect", outputs.Keys);
        foreach ((string output, object[] values) in outputs)
        {
            if (values[0] is float)
            {
                Close(Cells(output).Select(ServeTests.Number), values);
            }
            else
            {
                Assert.Equal(Cells(output), values.Select(value => value as string ?? ((bool)value ? "1" : "0")));
            }
        }
    }

    [Theory]
    [InlineData("named-sites.zip")]
    [InlineData("anchored.zip")]
    [InlineData("network-new-site.zip")]
    [InlineData("blanks.zip")]
    public void EffectsAtSitesAndAdviceWithinSupportAreAsInMLNet(string file)
    {
        var ml = new MLContext();
        var sites = SiteChoice.FromColumn("Study");
        ITransformer model = ml.Causal().Load(Path.Combine(s_models, "Format4", file), out _);
        string[] studies = ["a", " B", "d", "elsewhere", ""];
        IDataView data = ml.Data.LoadFromEnumerable(
            Enumerable
                .Range(0, 90)
                .Select(i => new Patient
                {
                    Age = i % 7 == 3 ? float.NaN : 10 + i,
                    Dose = i % 4 == 1 ? float.NaN : 0,
                    Sex = i % 9 == 5 ? "" : "f",
                    Study = studies[i % 5],
                })
        );
        using var onnx = new MemoryStream();

        OnnxExport.Save(model, onnx, sites);

        Dictionary<string, object[]> outputs = Score(onnx.ToArray(), 90, data.GetColumn<float>, data.GetColumn<string>);
        IDataView scored = ml.Causal().AtSites(model, sites).Transform(data);
        string prefix = file.StartsWith("network", StringComparison.Ordinal) ? "A_" : "";
        Close(scored.GetColumn<float>(SiteColumns.Effect), outputs[prefix + "effect"]);
        Close(scored.GetColumn<float>(SiteColumns.Lower), outputs[prefix + "lower"]);
        Assert.Equal(scored.GetColumn<bool>(SiteColumns.IsNewStudy), outputs["new_study"].Cast<bool>());
        Assert.Equal(scored.GetColumn<string>("Recommended"), outputs["recommended"].Cast<string>());
        Assert.Equal(3, outputs["recommended"].Distinct().Count());
    }

    // Relative above 1, where neighbouring floats soon lie further apart than the tolerance.
    private static void Close(IEnumerable<float> expected, object[] actual) =>
        Assert.Equal(expected, actual.Cast<float>(), (one, other) =>
            Math.Abs(one - other) <= 1e-5 * Math.Max(1, Math.Abs(one))
        );

    private static Dictionary<string, object[]> Score(
        byte[] onnx,
        int people,
        Func<string, IEnumerable<float>> numbers,
        Func<string, IEnumerable<string>> texts
    )
    {
        Assert.Equal("1", Environment.GetEnvironmentVariable("ORT_DISABLE_TELEMETRY"));
        using var session = new InferenceSession(onnx);
        NamedOnnxValue Input<T>(string name, IEnumerable<T> values) =>
            NamedOnnxValue.CreateFromTensor(
                name,
                new DenseTensor<T>(values.ToArray(), [people, session.InputMetadata[name].Dimensions[1]])
            );
        using var outputs = session.Run([
            .. session.InputMetadata.Select(input =>
                input.Value.ElementType == typeof(string)
                    ? Input(input.Key, texts(input.Key))
                    : Input(input.Key, numbers(input.Key))
            ),
        ]);
        return outputs.ToDictionary(
            output => output.Name,
            output => ((System.Collections.IEnumerable)output.Value).Cast<object>().ToArray()
        );
    }
}
