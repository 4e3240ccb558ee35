using System.Text;
using Microsoft.Data.Analysis;
using MsrLearner.MLNet.Pipeline.Featurization;

namespace MsrLearner.MLNet.Tests;

public class MissingValueTests
{
    [Fact]
    public void ADataFramesNullsAreMissingAndNotZero()
    {
        var frame = new DataFrame(
            new Int32DataFrameColumn("Age", [40, null, 60, 20]),
            new BooleanDataFrameColumn("Smokes", [true, false, null, true]),
            new SingleDataFrameColumn("Mass", [1, 2, 6, null])
        );
        CovariateTransformer featurizer = Causal
            .Transforms.FeaturizeCovariates("Features", "Age", "Smokes", "Mass")
            .Fit(frame);
        float[][] expected =
        [
            [40, 1, 1, 0, 0, 0],
            [40, 0, 2, 1, 0, 0],
            [60, 2f / 3, 6, 0, 1, 0],
            [20, 1, 3, 0, 0, 1],
        ];

        Assert.Equal(expected, featurizer.Transform(frame).GetColumn<float[]>("Features"));
        Assert.Equal(expected, Reload(featurizer).Transform(Causal.KeepNulls(frame)).GetColumn<float[]>("Features"));
    }

    [Theory]
    [InlineData("Label", "outcome")]
    [InlineData("Treatment", "treatment")]
    public void ANullInARoleIsRefusedByItsRow(string column, string role)
    {
        int[] rows = [.. Enumerable.Range(0, 40)];
        var frame = new DataFrame(
            new Int32DataFrameColumn("Label", rows),
            new BooleanDataFrameColumn("Treatment", rows.Select(i => i % 2 == 0)),
            new Int32DataFrameColumn("Study", new int[40]),
            new Int32DataFrameColumn("Age", rows.Select(i => i % 7))
        );
        frame[column][2] = null;

        Refuses(
            () =>
                Causal
                    .Transforms.FeaturizeCovariates("Features", "Age")
                    .Append(Causal.Trainers.MultiStudyRLearner("Label", "Treatment", "Study"))
                    .Fit(frame),
            role,
            "row 3"
        );
    }

    [Fact]
    public void TheScoresSayWhatWasImputed()
    {
        Patient[] people =
        [
            new() { Age = 50, Sex = "F " },
            new() { Age = 60, Sex = "m" },
            new() { Age = float.NaN, Sex = "x" },
            new() { Age = 55, Sex = "" },
        ];
        ITransformer model = Reload(
            Causal
                .Transforms.FeaturizeCovariates("Features", "Age", "Sex")
                .Fit(Ml.Data.LoadFromEnumerable([people[0], people[1], people[1]]))
        );
        IDataView scored = model.Transform(Ml.Data.LoadFromEnumerable(people));

        Assert.Equal([false, false, true, true], scored.GetColumn<bool>("FeaturesImputed"));
        Assert.Equal(["", "", "Age missing; Sex unseen", "Sex missing"], scored.GetColumn<string>("FeaturesNotes"));
    }

    [Fact]
    public void LevelsAreTheSameWithoutTheRuntimesUnicodeTables()
    {
        // Blocks that have been settled since long before the table's version.
        int[] codes =
        [
            .. Enumerable.Range(0x20, 0x4E0),
            .. Enumerable.Range(0x1100, 0x100),
            .. Enumerable.Range(0x1E00, 0x600),
            .. Enumerable.Range(0x3040, 0xC0),
            .. Enumerable.Range(0xAC00, 60),
            .. Enumerable.Range(0xFF00, 0xE0),
        ];
        var random = new Random(1);
        string Letter() =>
            char.ConvertFromUtf32(random.Next(3) == 0 ? 0x300 + random.Next(0x40) : codes[random.Next(codes.Length)]);
        string[] texts =
        [
            "≥30 kg/m²",
            "\u1112\u1161\u11AB",
            .. codes.Select(char.ConvertFromUtf32),
            .. Enumerable.Range(0, 20_000).Select(_ => Letter() + Letter() + Letter() + Letter()),
        ];

        Assert.Equal(texts.Select(text => text.Normalize(NormalizationForm.FormKC)), texts.Select(FormKC.FromTable));
    }
}
