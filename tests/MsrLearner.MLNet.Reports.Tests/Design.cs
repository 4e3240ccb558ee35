using System.Net;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;

namespace MsrLearner.MLNet.Reports.Tests;

/// <summary>Some made-up studies, and how they are fitted. Arm B raises the outcome by 1 + x, and C by 2.</summary>
internal sealed record Design
{
    private static readonly MLContext s_ml = new(0);

    /// <summary>Each study's arms, as letters. The studies are named s0, s1 and so on.</summary>
    public string[] Studies { get; init; } = ["AB", "AB"];

    public int Rows { get; init; } = 600;

    public int Seed { get; init; } = 1;

    /// <summary>How strongly x decides the arm.</summary>
    public double Selection { get; init; }

    /// <summary>What is added to the effect in the last study.</summary>
    public double BiasInLastStudy { get; init; }

    /// <summary>Of the outcome columns y, yes, gappy, event and cause, which is the label.</summary>
    public CausalColumns Columns { get; init; } = Roles;

    public CrossFitOptions CrossFit { get; init; } = new() { Learners = NuisanceLearners.Linear };

    public Better? Better { get; init; }

    public Func<int, bool> IsSexBlank { get; init; } = _ => false;

    public static CausalColumns Roles { get; } =
        new()
        {
            Label = "y",
            Treatment = "arm",
            Study = "study",
            ControlValue = "A",
        };

    public IDataView Data()
    {
        var random = new Random(Seed);
        Person[] people = [.. Enumerable.Range(0, Rows).Select(row => Draw(row % Studies.Length, random))];
        return new DataViewBuilder(Rows)
            .AddText("study", row => $"s{row % Studies.Length}")
            .AddText("arm", row => $"{people[row].Arm}")
            .AddSingles("x", row => people[row].X)
            .AddText("sex", row => IsSexBlank(row) ? "" : SexOf(row))
            .AddSingles("ward", row => row / 10)
            .AddDoubles("y", row => people[row].Y)
            .AddDoubles("yes", row => people[row].Y > 0.5 ? 1 : 0)
            .AddDoubles("gappy", row => row % 7 == 0 ? double.NaN : people[row].Y)
            .AddDoubles("days", row => people[row].Days)
            .AddDoubles("event", row => row % 7 == 0 ? 0 : 1)
            .AddDoubles("cause", row => Math.Min(1, row % 7) + (row % 7 == 1 ? 1 : 0))
            .Build();
    }

    public ITransformer Fit()
    {
        var options = new MultiStudyRLearnerOptions
        {
            Effect = EffectForm.Linear,
            Rule = Better is { } better ? new RuleOptions { Better = better } : null,
        };
        var learner = s_ml.Causal().Trainers.MultiStudyRLearner(CrossFit with { Columns = Columns }, options);
        return s_ml.Causal().Transforms.FeaturizeCovariates("Features", "x", "sex").Append(learner).Fit(Data());
    }

    public Report Report(ReportOptions? options = null) => new(new EffectReport(Fit(), Data(), options));

    private static string SexOf(int row) => row % 5 < 2 ? "f" : "m";

    private Person Draw(int study, Random random)
    {
        float x = 2 * random.NextSingle() - 1;
        string arms = Studies[study];
        double pick = Math.Clamp(random.NextDouble() + Selection * x, 0, 0.999);
        char arm = arms[(int)(pick * arms.Length)];
        double effect = arm switch
        {
            'B' => 1 + x,
            'C' => 2,
            _ => 0,
        };
        double bias = study == Studies.Length - 1 && arm != arms[0] ? BiasInLastStudy : 0;
        double y = x + effect + bias + 4 * (random.NextDouble() - 0.5);
        return new Person(arm, x, y, Days: -100 * Math.Log(random.NextDouble()) * (1 + effect / 2));
    }

    private sealed record Person(char Arm, float X, double Y, double Days);
}

/// <summary>A report as its reader sees it.</summary>
internal sealed class Report(EffectReport report)
{
    /// <summary>The page's text, with that of its charts.</summary>
    public string Text { get; } = WebUtility.HtmlDecode(Regex.Replace(report.ToHtml(), "<[^>]*>", " "));

    public JsonNode Json => JsonNode.Parse(report.ToJson())!;

    public ReportDigest Digest => report.Digest;

    public Report Says(params string[] phrases)
    {
        Assert.All(phrases, phrase => Assert.Contains(phrase, Text, StringComparison.Ordinal));
        return this;
    }

    public Report DoesNotSay(params string[] phrases)
    {
        Assert.All(phrases, phrase => Assert.DoesNotContain(phrase, Text, StringComparison.Ordinal));
        return this;
    }
}
