using System.Text.Json.Serialization;
using MsrLearner.MLNet.Method.Fitting;
using MsrLearner.MLNet.Pipeline.Learners;
using MsrLearner.MLNet.Pipeline.Persistence;

namespace MsrLearner.MLNet.Pipeline.Scoring;

/// <summary>How a fitted R-learner is saved.</summary>
[JsonSourceGenerationOptions(UseStringEnumConverter = true, GenerationMode = JsonSourceGenerationMode.Metadata)]
[JsonSerializable(typeof(ModelState))]
[JsonSerializable(typeof(EmbeddedModel))]
internal sealed partial class ModelJson : JsonSerializerContext;

internal static class SavedModel
{
    public static StateFormat<ModelState> Format { get; } =
        new("effects", EmbeddedModelJson.Options(ModelJson.Default), state => state.Validate());
}
