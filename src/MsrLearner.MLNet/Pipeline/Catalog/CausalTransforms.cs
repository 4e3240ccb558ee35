using Microsoft.ML;

namespace MsrLearner.MLNet;

/// <summary>The steps that come before an effect trainer.</summary>
public sealed class CausalTransforms
{
    private readonly MLContext _ml;

    internal CausalTransforms(MLContext ml) => _ml = ml;

    /// <summary>Adds out-of-fold outcome, propensity and membership predictions for every study.</summary>
    /// <param name="options">The columns and the learners.</param>
    public CrossFitEstimator CrossFit(CrossFitOptions? options = null) => new(_ml, options ?? new CrossFitOptions());

    /// <summary>Turns number and text columns into one feature vector, with imputation and one-hot encoding.</summary>
    /// <param name="outputColumnName">The vector to write.</param>
    /// <param name="inputColumnNames">The covariates: numbers, Booleans or text.</param>
    public CovariateEstimator FeaturizeCovariates(string outputColumnName, params string[] inputColumnNames)
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(outputColumnName);
        ArgumentNullException.ThrowIfNull(inputColumnNames);
        return new CovariateEstimator(_ml, outputColumnName, [.. inputColumnNames.Distinct()]);
    }
}
