using BenchmarkDotNet.Attributes;
using Microsoft.ML;
using MsrLearner.MLNet;

namespace Benchmarks;

/// <summary>One PredictionEngine call on a loaded model, beside a stock multiclass linear model on the same features.</summary>
[MemoryDiagnoser]
public class Scoring
{
    // One person over and over would let the processor learn every branch.
    private readonly Person[] _people = Rows.Draw(1024);
    private int _next;
    private PredictionEngine<Person, ClassScores> _stock = null!;
    private PredictionEngine<Person, Effect> _effect = null!;
    private PredictionEngine<Person, EffectWithInterval> _interval = null!;
    private ClassScores _stockResult = new();
    private Effect _effectResult = new();
    private EffectWithInterval _intervalResult = new();

    /// <summary>A linear effect, or the default's average with many trees and a smooth form in it.</summary>
    [Params(false, true)]
    public bool IsAverage { get; set; }

    [GlobalSetup]
    public void Fit()
    {
        var ml = new MLContext(0);
        IDataView data = ml.Data.LoadFromEnumerable(Rows.Draw(IsAverage ? 10_000 : 4000, IsAverage));
        IDataView keyed = ml.Transforms.Conversion.MapValueToKey("Label", "Study").Fit(data).Transform(data);
        ITransformer Reloaded(ITransformer model)
        {
            using var stream = new MemoryStream();
            ml.Model.Save(model, data.Schema, stream);
            return ml.Model.Load(stream, out _);
        }

        ITransformer learner = Reloaded(
            ml.Causal()
                .Trainers.MultiStudyRLearner(
                    new CrossFitOptions(),
                    new MultiStudyRLearnerOptions { Effect = IsAverage ? EffectForm.Auto : EffectForm.Linear }
                )
                .Fit(data)
        );
        _stock = ml.Model.CreatePredictionEngine<Person, ClassScores>(
            Reloaded(ml.MulticlassClassification.Trainers.LbfgsMaximumEntropy().Fit(keyed))
        );
        _effect = ml.Model.CreatePredictionEngine<Person, Effect>(learner);
        _interval = ml.Model.CreatePredictionEngine<Person, EffectWithInterval>(learner);
    }

    [Benchmark(Baseline = true)]
    public void StockMulticlass() => _stock.Predict(Next(), ref _stockResult);

    [Benchmark]
    public void ScoreAlone() => _effect.Predict(Next(), ref _effectResult);

    [Benchmark]
    public void ScoreWithInterval() => _interval.Predict(Next(), ref _intervalResult);

    private Person Next() => _people[_next++ % _people.Length];

    private sealed class ClassScores
    {
        public float[] Score { get; set; } = [];
    }

    private class Effect
    {
        public float Score { get; set; }
    }

    private sealed class EffectWithInterval : Effect
    {
        public float Lower { get; set; }

        public float Upper { get; set; }
    }
}
