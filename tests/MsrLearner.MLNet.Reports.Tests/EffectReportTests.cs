using System.Globalization;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using System.Xml.Linq;

namespace MsrLearner.MLNet.Reports.Tests;

public class EffectReportTests
{
    private static readonly MLContext s_ml = new(0);
    private static readonly CrossFitOptions s_linear = new()
    {
        Columns = new()
        {
            Label = "pain",
            Treatment = "drug",
            Study = "site",
        },
        Learners = NuisanceLearners.Linear,
        Seed = 3,
    };

    [Fact]
    public void APipelineOfTheUsersOwnIsReportedInAnyCulture()
    {
        IDataView data = People(1);
        var model = s_ml
            .Transforms.Concatenate("Features", "Age", "Dose")
            .Append(s_ml.Causal().Transforms.CrossFit(s_linear))
            .Append(
                s_ml.Causal().Trainers.PooledRLearner(new ComparatorOptions { Output = new() { Score = "Benefit" } })
            )
            .Append(s_ml.Transforms.NormalizeMinMax("Features"))
            .Fit(data);
        CultureInfo.CurrentCulture = CultureInfo.InvariantCulture;
        string html = new EffectReport(model, data).ToHtml();
        CultureInfo.CurrentCulture = new CultureInfo("de-DE");

        Assert.Equal(html, new EffectReport(model, data).ToHtml());
        Assert.All<string>(
            ["The effect of drug on pain", "most visibly with Age", "5 folds, one split, seed 3"],
            text => Assert.Contains(text, html, StringComparison.Ordinal)
        );

        // The effect is Age / 10, for ages spread evenly from 20 to 80; the last step's rescaling must not reach the model.
        double[] range =
        [
            .. Regex
                .Match(html, @"lies from (\S+) to (\S+) for nine")
                .Groups.Values.Skip(1)
                .Select(group => double.Parse(group.Value, CultureInfo.InvariantCulture)),
        ];
        Assert.Equal(2.3, range[0], 0.4);
        Assert.Equal(7.7, range[1], 0.4);
    }

    [Fact]
    public void ALoadedModelHasHeldOutChecksOnlyFromNewRows()
    {
        using var file = new MemoryStream();
        s_ml.Model.Save(
            s_ml.Causal()
                .Transforms.FeaturizeCovariates("Features", "Age", "Dose")
                .Append(s_ml.Causal().Trainers.MultiStudyRLearner(s_linear, new() { Effect = EffectForm.Linear }))
                .Fit(People(1)),
            null,
            file
        );
        ITransformer loaded = s_ml.Model.Load(file, out _);
        var bare = new EffectReport(loaded, People(1));
        var evaluated = new EffectReport(
            loaded,
            People(2),
            new ReportOptions { Evaluation = s_ml.Causal().Evaluate(loaded.Transform(People(2)), s_linear) }
        );

        Assert.Contains("was not checked here", bare.ToHtml(), StringComparison.Ordinal);
        Assert.Contains("Treatment: drug = 1, against 0", bare.Digest.ToString(), StringComparison.Ordinal);
        Assert.Null(JsonNode.Parse(bare.ToJson())!["calibration"]);
        Assert.Equal(1, (double)JsonNode.Parse(evaluated.ToJson())!["calibration"]!["slope"]!["estimate"]!, 0.2);
        Assert.Contains("Do the predictions hold up?", evaluated.ToHtml(), StringComparison.Ordinal);
    }

    [Fact]
    public void AModelOfRelease1IsReported() =>
        Assert.Contains(
            "The effect of the treatment on the outcome",
            new EffectReport(
                s_ml.Model.Load(Path.Combine(AppContext.BaseDirectory, "release1.zip"), out _),
                People(1)
            ).ToHtml(),
            StringComparison.Ordinal
        );

    [Fact]
    public void APlotIsWellFormedAndKeepsTextAsText()
    {
        string svg = Plot.Grid(
            2,
            new Plot("<b>", "x", "y").Line("a & b", [(0, 0), (1, 1)]),
            new Plot("two", "x", "y").Intervals("a & b", [(1, new Estimate(1, 1, -1, 3))])
        );
        string[] texts =
        [
            .. XDocument
                .Parse(svg)
                .Root!.Elements()
                .Where(element => element.Name.LocalName == "text")
                .Select(element => element.Value),
        ];

        Assert.Equal(["<b>", "two", "a & b"], texts);
    }

    private static IDataView People(int seed)
    {
        var random = new Random(seed);
        var rows = Enumerable
            .Range(0, 600)
            .Select(_ =>
                (
                    Age: 20 + 60 * random.NextSingle(),
                    Dose: random.NextSingle(),
                    Drug: random.Next(2),
                    Noise: random.NextDouble()
                )
            )
            .ToArray();
        return new DataViewBuilder(rows.Length)
            .AddSingles("Age", i => rows[i].Age)
            .AddSingles("Dose", i => rows[i].Dose)
            .AddText("Sex", _ => "")
            .AddText("site", i => i % 2 == 0 ? "a" : "b")
            .AddSingles("drug", i => rows[i].Drug)
            .AddDoubles("pain", i => rows[i].Drug * rows[i].Age / 10 + 2 * rows[i].Noise)
            .Build();
    }
}
