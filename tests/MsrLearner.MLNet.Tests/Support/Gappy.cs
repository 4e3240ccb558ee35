namespace MsrLearner.MLNet.Tests;

/// <summary>A person as a file has them. NaN and empty text are blanks.</summary>
public sealed record Visit
{
    public string Study { get; set; } = "s0";

    public bool Treatment { get; set; }

    public float Label { get; set; }

    public float Time { get; set; }

    public float Age { get; set; }

    public float Lab { get; set; }

    public string Marker { get; set; } = "negative";
}

/// <summary>Four studies. Age and Lab are standard normal with a correlation of 0.5, and 40% have the marker.</summary>
internal sealed record Gappy
{
    public int Rows { get; init; } = 2000;

    /// <summary>By person, the log odds of treatment.</summary>
    public Func<Visit, double> Selection { get; init; } = _ => 0;

    public Func<Visit, double> Effect { get; init; } = _ => 0;

    /// <summary>By person, once they have their outcome.</summary>
    public Func<Visit, double> ChanceOfNoLab { get; init; } = _ => 0;

    public static string[] Studies => ["s0", "s1", "s2", "s3"];

    public static MultiStudyRLearnerOptions Trials => LinearEffect with { Randomised = Studies };

    public static CovariateEstimator Featurizer =>
        Causal.Transforms.FeaturizeCovariates("Features", "Age", "Lab", "Marker");

    public static IDataView View(params Visit[] visits) => Ml.Data.LoadFromEnumerable(visits);

    public static TransformerChain<MultiStudyRLearnerTransformer> Fit(
        Visit[] visits,
        MultiStudyRLearnerOptions? options = null,
        CrossFitOptions? crossFit = null
    ) =>
        Featurizer
            .Append(Causal.Trainers.MultiStudyRLearner(crossFit ?? LinearNuisances, options ?? LinearEffect))
            .Fit(View(visits));

    public static Scored Score(ITransformer model, Visit visit) => Rows<Scored>(model.Transform(View(visit)))[0];

    public Visit[] Draw(int seed)
    {
        var random = new Random(seed);
        double Noise() => MathNet.Numerics.Distributions.Normal.Sample(random, 0, 1);
        Visit One(int row)
        {
            double age = Noise();
            var visit = new Visit
            {
                Study = Studies[row % 4],
                Age = (float)age,
                Lab = (float)(0.5 * age + Math.Sqrt(0.75) * Noise()),
                Marker = random.NextDouble() < 0.4 ? "positive" : "negative",
            };
            visit.Treatment = random.NextDouble() < 1 / (1 + Math.Exp(-Selection(visit)));
            visit.Label = (float)(0.3 * age + visit.Lab + (visit.Treatment ? Effect(visit) : 0) + Noise());
            return random.NextDouble() < ChanceOfNoLab(visit) ? visit with { Lab = float.NaN } : visit;
        }

        return [.. Enumerable.Range(0, Rows).Select(One)];
    }
}
