using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Transforms;
using MsrLearner.MLNet.Pipeline.Persistence;

namespace MsrLearner.MLNet.Pipeline.Scoring;

// The contract name and column names in this file are part of the model format.

/// <summary>
/// Gives one or two vectors, held under the per-study ones' private names, a size and slot names that survive saving. A
/// mapping's own vectors lose both, and a text file then puts their values under other columns' headings. So a mapping
/// spreads them over scalars, which Concatenate gathers.
/// </summary>
internal static class StudySlots
{
    public const string Prefix = "MsrLearner.Slot";
    public const string CountColumn = Prefix + "sTaken";

    private const int StudiesAtATime = 4;

    public static IEnumerable<IEstimator<ITransformer>> Steps(
        TransformsCatalog transforms,
        string[] slots,
        params string[] vectors
    )
    {
        // The state's key is a ready-made 0.
        yield return transforms.CopyColumns(CountColumn, StateColumn.Key);
        foreach (string[] run in slots.Chunk(StudiesAtATime))
        {
            yield return transforms.CustomMapping(new StudySlotMapping().GetMapping(), StudySlotMapping.Contract);
            InputOutputColumnPair[] named =
            [
                .. vectors.SelectMany((vector, v) => Named(vector, run, from: v * StudiesAtATime)),
            ];
            yield return transforms.Conversion.ConvertType(named, DataKind.Single);
        }

        foreach (string vector in vectors)
        {
            yield return transforms.Concatenate(vector, Array.ConvertAll(slots, study => Slot(vector, study)));
        }
    }

    public static IEnumerable<string> Scratch(string[] slots, params string[] vectors) =>
        [
            CountColumn,
            .. Enumerable.Range(0, 2 * StudiesAtATime).Select(i => $"{Prefix}{i}"),
            .. slots.SelectMany(study => vectors.Select(vector => Slot(vector, study))),
        ];

    private static IEnumerable<InputOutputColumnPair> Named(string vector, string[] studies, int from) =>
        studies.Select((study, i) => new InputOutputColumnPair(Slot(vector, study), $"{Prefix}{from + i}"));

    private static string Slot(string vector, string study) => $"{vector}[{study}]";
}

internal sealed class StudyVectorsRow
{
    [ColumnName(EffectRow.StudyEffectsColumn)]
    public VBuffer<float> StudyEffects { get; set; }

    [ColumnName(EffectRow.MembershipColumn)]
    public VBuffer<float> Membership { get; set; }

    [ColumnName(StudySlots.CountColumn)]
    public int Taken { get; set; }
}

internal sealed class StudySlotsRow
{
    [ColumnName(StudySlots.Prefix + "0")]
    public float Effect0 { get; set; }

    [ColumnName(StudySlots.Prefix + "1")]
    public float Effect1 { get; set; }

    [ColumnName(StudySlots.Prefix + "2")]
    public float Effect2 { get; set; }

    [ColumnName(StudySlots.Prefix + "3")]
    public float Effect3 { get; set; }

    [ColumnName(StudySlots.Prefix + "4")]
    public float Share0 { get; set; }

    [ColumnName(StudySlots.Prefix + "5")]
    public float Share1 { get; set; }

    [ColumnName(StudySlots.Prefix + "6")]
    public float Share2 { get; set; }

    [ColumnName(StudySlots.Prefix + "7")]
    public float Share3 { get; set; }

    [ColumnName(StudySlots.CountColumn)]
    public int Taken { get; set; }
}

/// <summary>Takes the next four studies' values.</summary>
[CustomMappingFactoryAttribute(Contract)]
internal sealed class StudySlotMapping : CustomMappingFactory<StudyVectorsRow, StudySlotsRow>
{
    public const string Contract = "MsrLearner.StudySlots";

    public override Action<StudyVectorsRow, StudySlotsRow> GetMapping() =>
        static (input, output) =>
        {
            static float At(VBuffer<float> vector, int slot) =>
                slot < vector.Length ? vector.GetItemOrDefault(slot) : 0;
            static (float, float, float, float) Four(VBuffer<float> vector, int from) =>
                (At(vector, from), At(vector, from + 1), At(vector, from + 2), At(vector, from + 3));
            (output.Effect0, output.Effect1, output.Effect2, output.Effect3) = Four(input.StudyEffects, input.Taken);
            (output.Share0, output.Share1, output.Share2, output.Share3) = Four(input.Membership, input.Taken);
            output.Taken = input.Taken + 4;
        };
}
