using Microsoft.ML;
using MsrLearner.MLNet.Method.Samples;

namespace MsrLearner.MLNet.Pipeline.Scoring;

/// <summary>Gives a mapping's vectors their public names, sizes and slot names.</summary>
/// <param name="slots">The slots of each.</param>
/// <param name="sources">The mapping's columns.</param>
/// <param name="names">Their public names, in the same order.</param>
internal sealed class NamedVectors(string[] slots, string[] sources, string[] names)
{
    /// <summary>The columns that the steps use along the way.</summary>
    public IEnumerable<string> Scratch =>
        [.. sources, EffectRow.StudyEffectsColumn, EffectRow.MembershipColumn, .. StudySlots.Scratch(slots, names)];

    /// <summary>The four vectors of an <see cref="ArmsRow"/>; null for two arms, which have none.</summary>
    public static NamedVectors? OfEffects(ArmSet arms, ScoreColumns names) =>
        arms.AreSeveral ? new(arms.ListedNames[1..], ArmsRow.Columns, names.ByArm) : null;

    public IEnumerable<IEstimator<ITransformer>> Steps(TransformsCatalog transforms)
    {
        // StudySlots reads two vectors at a time, so one that is left over stands for both.
        foreach ((string[] read, string[] written) in sources.Chunk(2).Zip(names.Chunk(2)))
        {
            yield return transforms.CopyColumns(EffectRow.StudyEffectsColumn, read[0]);
            yield return transforms.CopyColumns(EffectRow.MembershipColumn, read[^1]);
            foreach (IEstimator<ITransformer> step in StudySlots.Steps(transforms, slots, written))
            {
                yield return step;
            }
        }
    }
}
