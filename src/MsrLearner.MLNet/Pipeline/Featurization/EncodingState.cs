using System.Text.Json.Serialization;
using MsrLearner.MLNet.Pipeline.Persistence;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Pipeline.Featurization;

/// <summary>The saved state of a featuriser.</summary>
internal sealed record EncodingState(Covariate[] Covariates, FitWarning[] Warnings)
{
    public static StateFormat<EncodingState> Format { get; } =
        new("covariates", SavedState.Options(EncodingJson.Default), state => state.Validate());

    public void Validate() =>
        Integrity.Require(
            Covariates.All(IsValid) && Covariates.DistinctBy(covariate => covariate.Name).Count() == Covariates.Length,
            "the covariates"
        );

    private static bool IsValid(Covariate covariate)
    {
        bool hasLevels = covariate.Levels.Count > 0;
        return hasLevels == covariate.IsText && covariate.Levels.Distinct().Count() == covariate.Levels.Count;
    }
}

[JsonSourceGenerationOptions(UseStringEnumConverter = true, GenerationMode = JsonSourceGenerationMode.Metadata)]
[JsonSerializable(typeof(EncodingState))]
internal sealed partial class EncodingJson : JsonSerializerContext;
