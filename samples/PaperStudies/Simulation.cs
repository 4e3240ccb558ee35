using MathNet.Numerics.Distributions;
using Microsoft.ML;
using Microsoft.ML.Data;
using MsrLearner.MLNet;

namespace PaperStudies;

/// <summary>What every experiment does with simulated people.</summary>
public static class Simulation
{
    public static CrossFitOptions PapersNuisances { get; } = CrossFitOptions.AsPublished with { Threads = 1 };

    public static MultiStudyRLearnerOptions PapersLearner { get; } =
        MultiStudyRLearnerOptions.AsPublished with
        {
            Threads = 1,
        };

    public static IDataView View(this IReadOnlyList<Person> people)
    {
        ArgumentNullException.ThrowIfNull(people);
        var schema = SchemaDefinition.Create(typeof(Person));
        schema[nameof(Person.Features)].ColumnType = new VectorDataViewType(
            NumberDataViewType.Single,
            people[0].Features.Length
        );
        return new MLContext().Data.LoadFromEnumerable(people, schema);
    }

    /// <summary>Cross-fits once, and returns a function that fits any final stage on the result.</summary>
    public static Func<IEstimator<ITransformer>, ITransformer> CrossFit(this IDataView data, CrossFitOptions options)
    {
        CrossFitTransformer stage = new MLContext().Causal().Transforms.CrossFit(options).Fit(data);
        return trainer => stage.Append(trainer.Fit(stage.Transform(data)));
    }

    /// <summary>The effect and its standard error for each person.</summary>
    public static Prediction[] Predict(this ITransformer model, IReadOnlyList<Person> people)
    {
        using var engine = new MLContext().Model.CreatePredictionEngine<Person, Prediction>(model);
        return [.. people.Select(engine.Predict)];
    }

    public static double Error(this ITransformer model, IReadOnlyList<Person> people, Func<double, double>? link = null)
    {
        using var engine = new MLContext().Model.CreatePredictionEngine<Person, ScoreAlone>(model);
        return people.Average(person =>
            Math.Pow((link ?? (score => score))(engine.Predict(person).Score) - person.TrueEffect, 2)
        );
    }

    /// <summary>Standard normal covariates, each correlated 0.5 with the one before.</summary>
    public static float[] Covariates(int width, Random random)
    {
        var x = new float[width];
        for (int j = 0; j < width; j++)
        {
            x[j] = (float)(
                j == 0 ? Normal.Sample(random, 0, 1) : Normal.Sample(random, 0.5 * x[j - 1], Math.Sqrt(0.75))
            );
        }

        return x;
    }

    /// <summary>A linear function of some covariates, with normal coefficients.</summary>
    public static Func<float[], double> Linear(IEnumerable<int> columns, double mean, double spread, Random random)
    {
        (int Column, double Coefficient)[] terms =
        [
            .. columns.Select(column => (column, mean + spread * Normal.Sample(random, 0, 1))),
        ];
        return x => terms.Sum(term => term.Coefficient * x[term.Column]);
    }

    private sealed class ScoreAlone
    {
        public float Score { get; set; }
    }
}

public sealed class Prediction
{
    public float Score { get; set; }

    public float StandardError { get; set; }
}
