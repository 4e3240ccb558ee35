using Microsoft.ML;

namespace MsrLearner.MLNet;

/// <summary>One fold of <see cref="CausalCatalog.CrossValidate"/>.</summary>
/// <param name="Fold">The fold, from 0.</param>
/// <param name="Model">The pipeline fitted to the other folds.</param>
/// <param name="ScoredHoldOutSet">This fold's rows, scored by it.</param>
/// <param name="Metrics">Their evaluation.</param>
public sealed record CausalCrossValidationResult(
    int Fold,
    ITransformer Model,
    IDataView ScoredHoldOutSet,
    EffectEvaluation Metrics
);
