using System.Text.Json.Nodes;
using MsrLearner.MLNet.Method.Fitting;
using MsrLearner.MLNet.Pipeline.Persistence;
using MsrLearner.MLNet.Pipeline.Scoring;

namespace MsrLearner.MLNet.Tests;

public class DamageTests
{
    private const long LargestAllocation = 100_000_000;

    private static readonly MultiStudyRLearnerTransformer s_host = Fit(new World { Rows = 100 }.Draw(1));
    private static readonly string[] s_replacements =
    [
        "0",
        "-1",
        "1",
        "7",
        "2147483647",
        "-2147483648",
        "1e300",
        "-1e300",
        "1e999",
        "0.5",
        "null",
        "true",
        "\"x\"",
        "[]",
        "{}",
        "[[]]",
    ];

    [Theory]
    [MemberData(nameof(FormatTests.Files), MemberType = typeof(FormatTests))]
    [Trait("Speed", "Slow")]
    public void AMutatedStateWithAValidChecksumEndsInAClearErrorOrAValidModel(string file)
    {
        string json = StateOf(file).Split(':', 5)[4];
        var random = new Random(json.Length);
        int refused = Enumerable
            .Range(0, 150)
            .Count(_ =>
                IsRefused(() =>
                    Exercise(
                        SavedModel.Format.Decode(
                            SavedState
                                .Wrap("effects", 1, System.Text.Encoding.UTF8.GetBytes(Mutate(json, random)))
                                .AsMemory()
                        )
                    )
                )
            );

        Assert.InRange(refused, 50, 149);
    }

    [Fact]
    public void ATruncatedOrCorruptFileIsRefusedOrUnharmed()
    {
        byte[] whole = File.ReadAllBytes(Path.Combine(FormatTests.Folder, "Format1", "linear.zip"));
        IReadOnlyList<EffectCoefficient> Coefficients(byte[] bytes) =>
            Causal.GetModel(Causal.Load(new MemoryStream(bytes), out _)).Coefficients;
        IReadOnlyList<EffectCoefficient> expected = Coefficients(whole);
        var random = new Random(1);
        int refused = Enumerable
            .Range(0, 200)
            .Count(_ =>
            {
                byte[] bytes = [.. whole];
                bytes[random.Next(bytes.Length)] ^= (byte)(1 << random.Next(8));
                return IsRefused(() => Assert.Equal(expected, Coefficients(bytes)));
            });

        Assert.InRange(refused, 100, 200);
        Assert.All(Enumerable.Range(0, 40), part =>
            Assert.True(IsRefused(() => Coefficients(whole[..(whole.Length * part / 40)])))
        );
    }

    [Fact]
    public void ANewerFormatOrAnEditedStateIsRefusedByBothWaysOfLoading()
    {
        string state = StateOf("Format1/linear.zip");
        foreach (
            (string text, string cause) in new[]
            {
                (state.Replace(":effects:1:", ":effects:99:", StringComparison.Ordinal), "format version 99"),
                (state.Replace("\"rows\":", "\"rows\":1", StringComparison.Ordinal), "checksum"),
            }
        )
        {
            byte[] file = Save(new Pipeline.Scoring.ScoringChain(Ml, s_host.Model.State, new()).Fit(text));

            Assert.Contains(
                cause,
                Assert.Throws<InvalidDataException>(() => Causal.Load(new MemoryStream(file), out _)).Message,
                StringComparison.Ordinal
            );
            Assert.Contains(
                cause,
                Assert
                    .ThrowsAny<Exception>(() =>
                        Scores(Ml.Model.Load(new MemoryStream(file), out _), new World().Draw(1))
                    )
                    .GetBaseException()
                    .Message,
                StringComparison.Ordinal
            );
        }
    }

    private static string StateOf(string file) =>
        StateColumn.Read(Ml.Model.Load(Path.Combine(FormatTests.Folder, file), out _)).Last().ToString();

    private static bool IsRefused(Action use)
    {
        long before = GC.GetAllocatedBytesForCurrentThread();
        Exception? error = Record.Exception(use);
        Assert.True(error is null or InvalidDataException or InvalidInputException, error?.ToString());
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, LargestAllocation);
        return error is not null;
    }

    private static void Exercise(ModelState state)
    {
        float[] x = [.. Enumerable.Repeat(0.5f, Math.Min(state.Predictor.Input.Width, 20))];
        var model = new MultiStudyRLearnerModel(state);
        Estimate estimate = model.AverageEffect([x]);

        Assert.True(double.IsFinite(estimate.Value) && estimate.Lower <= estimate.Upper);
        Assert.Equal(model.Studies.Count, model.Summary.Studies.Count);
        Assert.All(model.Coefficients, coefficient => Assert.Contains(coefficient.Study, model.Studies));
        Assert.True(state.IsOutsideTraining([.. x.Select(_ => float.MaxValue)]));
    }

    // Walks down from the root at random, so that small structural fields are hit as often as the long arrays.
    private static string Mutate(string json, Random random)
    {
        JsonNode root = JsonNode.Parse(json)!,
            node = random.Next(4) == 0 ? root : root["predictor"]!;
        do
        {
            JsonNode?[] children = node is JsonArray array
                ? [.. array]
                : [.. node.AsObject().Select(pair => pair.Value)];
            node = children[random.Next(children.Length)]!;
        } while (node is JsonArray { Count: > 0 } or JsonObject && random.Next(8) > 0);

        int change = random.Next(4);
        if (change == 0 && node.Parent is JsonObject owner)
        {
            owner.Remove(node.GetPropertyName());
        }
        else if (change <= 1 && node.Parent is JsonArray list)
        {
            list.Insert(0, node.DeepClone());
            list.RemoveRange(0, 2 * change);
        }
        else
        {
            node.ReplaceWith(JsonNode.Parse(s_replacements[random.Next(s_replacements.Length)]));
        }

        return root.ToJsonString();
    }
}
