using MathNet.Numerics.Distributions;

namespace PaperStudies;

/// <summary>Whose outcome model a row's outcome comes from.</summary>
public enum Generator
{
    /// <summary>The p-weighted mixture of all studies, as in the authors' scripts.</summary>
    Mixture,

    /// <summary>The row's own study, as in real data.</summary>
    OwnStudy,
}

/// <summary>The true functions of a set of studies, each given the covariates and a study.</summary>
public sealed record Truth(
    int Studies,
    Func<float[], int, double> LogOdds,
    Func<float[], int, double> Propensity,
    Func<float[], int, double> Baseline,
    Func<float[], int, double> Effect
)
{
    public Person At(float[] x)
    {
        double[] ForAll(Func<float[], int, double> function) =>
            [.. Enumerable.Range(0, Studies).Select(k => function(x, k))];
        double[] odds = ForAll((_, k) => Math.Exp(LogOdds(x, k)));
        return new Person
        {
            Features = x,
            CrossFitMembership = [.. odds.Select(value => (float)(value / odds.Sum()))],
            CrossFitPropensity = ForAll(Propensity),
            CrossFitOutcome = ForAll((_, k) => Baseline(x, k) + Propensity(x, k) * Effect(x, k)),
            TrueStudyEffects = ForAll(Effect),
        };
    }

    public Person Draw(float[] x, Generator generator, double noise, Random random)
    {
        Person person = At(x);
        int study = Categorical.Sample(random, [.. person.CrossFitMembership.Select(p => (double)p)]);
        bool treated = random.NextDouble() < person.CrossFitPropensity[study];
        double Mean(int k) => Baseline(x, k) + (treated ? person.TrueStudyEffects[k] : 0);
        double mean =
            generator == Generator.OwnStudy
                ? Mean(study)
                : person.CrossFitMembership.Select((p, k) => p * Mean(k)).Sum();
        return person with { Study = study, Treatment = treated, Label = mean + Normal.Sample(random, 0, noise) };
    }
}
