using Microsoft.ML;
using MsrLearner.MLNet.Method.Samples;

namespace MsrLearner.MLNet.Pipeline.Scoring;

/// <summary>Gives the four vectors of an <see cref="ArmsRow"/> their public names, sizes and slot names.</summary>
/// <param name="arms">Three or more.</param>
/// <param name="names">In the order of <see cref="ArmsRow.Columns"/>.</param>
internal sealed class ArmVectors(ArmSet arms, string[] names)
{
    private readonly string[] _slots = arms.ListedNames[1..];

    /// <summary>The columns that the steps use along the way.</summary>
    public IEnumerable<string> Scratch =>
        [
            .. ArmsRow.Columns,
            EffectRow.StudyEffectsColumn,
            EffectRow.MembershipColumn,
            .. names.Chunk(2).SelectMany(pair => StudySlots.Scratch(_slots, pair[0], pair[1])),
        ];

    public IEnumerable<IEstimator<ITransformer>> Steps(TransformsCatalog transforms)
    {
        // StudySlots names the slots of two vectors at a time.
        foreach ((string[] sources, string[] pair) in ArmsRow.Columns.Chunk(2).Zip(names.Chunk(2)))
        {
            yield return transforms.CopyColumns(EffectRow.StudyEffectsColumn, sources[0]);
            yield return transforms.CopyColumns(EffectRow.MembershipColumn, sources[1]);
            foreach (IEstimator<ITransformer> step in StudySlots.Steps(transforms, _slots, pair[0], pair[1]))
            {
                yield return step;
            }
        }
    }
}
