using BenchmarkDotNet.Attributes;
using Microsoft.ML;
using MsrLearner.MLNet;

namespace Benchmarks;

/// <summary>A refit of 3,000 rows in a warm process, as in a simulation or a bootstrap.</summary>
public class Fitting
{
    private readonly MLContext _ml = new(0);
    private readonly IDataView _data = new MLContext(0).Data.LoadFromEnumerable(Rows.Draw(3000));

    [Benchmark]
    public ITransformer AsPublished() =>
        _ml.Causal().Trainers.MultiStudyRLearnerAsPublished(new CausalColumns()).Fit(_data);

    [Benchmark]
    public ITransformer Linear() =>
        _ml.Causal()
            .Trainers.MultiStudyRLearner(
                new CrossFitOptions { Learners = NuisanceLearners.Linear },
                new MultiStudyRLearnerOptions { Effect = EffectForm.Linear }
            )
            .Fit(_data);

    [Benchmark]
    public ITransformer Default() => _ml.Causal().Trainers.MultiStudyRLearner("Label", "Treatment", "Study").Fit(_data);
}
