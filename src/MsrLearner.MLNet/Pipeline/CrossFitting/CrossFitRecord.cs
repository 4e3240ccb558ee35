using System.IO.Hashing;
using System.Runtime.InteropServices;
using System.Text.Json.Serialization;
using MsrLearner.MLNet.Method.Censoring;
using MsrLearner.MLNet.Method.Membership;
using MsrLearner.MLNet.Method.Nuisances;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Pipeline.Learners;
using MsrLearner.MLNet.Pipeline.Persistence;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Pipeline.CrossFitting;

/// <summary>What the final stage needs to know of the cross-fitting, besides the columns.</summary>
internal sealed record CrossFitRecord
{
    public static StateFormat<CrossFitRecord> Format { get; } =
        new("crossfit", EmbeddedModelJson.Options(CrossFitJson.Default), record => record.Validate());

    public required CausalColumns Columns { get; init; }

    public required string[] Studies { get; init; }

    public required string TreatedValue { get; init; }

    public required MembershipModel Membership { get; init; }

    public required int FeatureCount { get; init; }

    /// <summary>The outcome, propensity and membership models, in words.</summary>
    public required string[] Learners { get; init; }

    public required int ClippedRows { get; init; }

    public required FitWarning[] Warnings { get; init; }

    /// <summary>The seed, and the number of splits; absent from release 1's records.</summary>
    public int? Seed { get; init; }

    public int? Repeats { get; init; }

    /// <summary>Tells whether a later step still has the features that the membership model saw.</summary>
    public string? FeaturesHash { get; init; }

    public string[]? KnownStudies { get; init; }

    /// <summary>
    /// The studies that were taken as randomised in filling blanks; null from a release that did not fill them.
    /// </summary>
    public string[]? Randomised { get; init; }

    public string? EventLearner { get; init; }

    public string? CensoringLearner { get; init; }

    /// <summary>The event's hazard models and their folds. They are not saved, so only this process has them.</summary>
    internal (FoldFits<HazardOutcomes>? Models, int[] FoldOfRow) Hazards { get; init; }

    internal NuisanceNotes Notes =>
        new(Outcome: Learners[0], Propensity: Learners[1], Membership: Learners[2])
        {
            Event = EventLearner,
            Censoring = CensoringLearner,
            ClippedRows = ClippedRows,
            Warnings = Warnings,
        };

    public static CrossFitRecord Of(CrossFitResult result, CrossFitOptions options) =>
        new()
        {
            Columns = options.Columns,
            Studies = result.Sample.StudyNames,
            TreatedValue = result.Sample.Arms.Names[result.Sample.Arms.Main.Arm],
            Membership = result.Membership,
            FeatureCount = result.Sample.Features.Width,
            Learners = [result.Notes.Outcome, result.Notes.Propensity, result.Notes.Membership],
            KnownStudies = result.Values.KnownStudies,
            Randomised = result.Blanks.Randomised,
            EventLearner = result.Notes.Event,
            CensoringLearner = result.Notes.Censoring,
            ClippedRows = result.Notes.ClippedRows,
            Warnings = result.Notes.Warnings,
            Seed = options.Seed,
            Repeats = options.Repeats,
            FeaturesHash = HashOf(result.Sample.Features),
            Hazards = (result.Values.Hazards, result.Values.Folds.OfRow),
        };

    public static string HashOf(FeatureMatrix features)
    {
        var hash = new XxHash3();
        for (int row = 0; row < features.Rows; row++)
        {
            hash.Append(MemoryMarshal.AsBytes(features[row]));
        }

        return Convert.ToHexString(hash.GetCurrentHash());
    }

    /// <summary>The stage's hazard models, if a trainer would fit the very same ones again.</summary>
    public FoldFits<HazardOutcomes>? HazardsFor(Sample sample, CausalColumns columns, Folds folds)
    {
        bool isSameFit =
            Hazards.Models is not null
            && columns == Columns
            && folds.OfRow.AsSpan().SequenceEqual(Hazards.FoldOfRow)
            && HashOf(sample.Features) == FeaturesHash;
        return isSameFit ? Hazards.Models : null;
    }

    /// <summary>Throws if the final stage reads the data in a way that makes these nuisances wrong for it.</summary>
    public void CheckAgainst(Sample sample, CausalColumns columns)
    {
        if (!Studies.SequenceEqual(sample.StudyNames))
        {
            throw new InvalidInputException(
                $"Cross-fitting saw the studies {InvalidInputException.List(Studies)}, but the trainer sees "
                    + $"{InvalidInputException.List(sample.StudyNames)}. Give both the same study column."
            );
        }

        if (
            columns.TimeToEvent != Columns.TimeToEvent
            || columns.AdjustMissingOutcomes != Columns.AdjustMissingOutcomes
        )
        {
            throw new InvalidInputException(
                "Cross-fitting and the trainer differ in TimeToEvent or AdjustMissingOutcomes. "
                    + "Give both the same, or leave the trainer's Columns out."
            );
        }

        if (columns.Treatment == Columns.Treatment && sample.Arms.Names is [_, var treated] && treated != TreatedValue)
        {
            throw new InvalidInputException(
                $"Cross-fitting took '{TreatedValue}' as treated, but the trainer takes '{treated}'. "
                    + $"Give both the same TreatedValue."
            );
        }
    }

    private void Validate()
    {
        Integrity.Require(Learners.Length == 3, "the cross-fitting record");
        Membership.Validate(FeatureCount, Studies.Length);
    }
}

[JsonSourceGenerationOptions(UseStringEnumConverter = true, GenerationMode = JsonSourceGenerationMode.Metadata)]
[JsonSerializable(typeof(CrossFitRecord))]
[JsonSerializable(typeof(EmbeddedModel))]
internal sealed partial class CrossFitJson : JsonSerializerContext;
