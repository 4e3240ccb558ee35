using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Bases;
using MsrLearner.MLNet.Regression.Design;

namespace MsrLearner.MLNet.Regression.Pooling;

/// <summary>
/// Partial pooling of the studies' effects, from each one's moments of the own-study loss. A study that may be
/// confounded has a bias c(x) beside its effect, as in Wu and Yang's integrative R-learner. The level of c is free, and
/// its slopes have the sparse prior, so such a study helps with the effect's shape where it agrees with the others.
/// </summary>
/// <param name="Basis">v, which each column of the arms multiplies.</param>
/// <param name="Coding">Those columns.</param>
/// <param name="IsSuspect">By study, whether it has a bias.</param>
internal sealed record EffectPooling(Basis Basis, ArmCoding Coding, bool[] IsSuspect)
{
    public bool CurvesDeviate { get; init; }

    /// <summary>Whether no coefficient may be exactly zero.</summary>
    public bool IsDense { get; init; }

    /// <summary>Whether the prior variances need only be roughly right.</summary>
    public bool IsRough { get; init; }

    private int Width => Coding.Columns * Basis.Width;

    private int Studies => IsSuspect.Length;

    private int Trusted => IsSuspect.Count(isSuspect => !isSuspect);

    private EffectBlock[] Blocks =>
        [.. Enumerable.Range(0, Coding.Columns).Select(column => new EffectBlock(column * Basis.Width, Basis.Width))];

    /// <param name="studies">Each one's moments, for a target of variance near 1.</param>
    /// <param name="designEffects">What each one's clusters and weights cost.</param>
    /// <param name="work">For cancellation.</param>
    public PooledEffects Fit(Moments[] studies, double[] designEffects, Work work)
    {
        // A suspect study's own effect is that of a study without rows, which is added last.
        int[] standsFor = [.. IsSuspect.Select((isSuspect, k) => isSuspect ? Studies : k)];
        PooledEffects Pool(Moments[] moments, PriorGroup[] prior) =>
            new(
                new PartialPooling(moments, prior, [.. designEffects, 1], work, effects: Blocks, isRough: IsRough),
                prior,
                standsFor,
                Width
            );

        if (Trusted == Studies)
        {
            return Pool(studies, Prior());
        }

        Moments[] ofTrusted =
        [
            .. studies.Select((own, k) => IsSuspect[k] ? new Moments(Width) : own),
            new Moments(Width),
        ];
        PooledEffects withBias = Pool([.. studies.Select(WithBias), new Moments(2 * Width)], PriorWithBias());
        return withBias with { WithoutSuspects = Pool(ofTrusted, Prior()) };
    }

    /// <summary>That of the effect in the trusted studies.</summary>
    public PriorGroup[] Prior() => PriorFor(Trusted);

    private PriorGroup[] PriorFor(int studies)
    {
        PriorGroup Densely(PriorGroup group) => group with { Family = group.Family with { MayVanish = false } };

        IEnumerable<PriorGroup> groups = PoolingPrior.ForArms(Basis, Coding, 0, studies, CurvesDeviate);
        return [.. IsDense ? groups.Select(Densely) : groups];
    }

    private PriorGroup[] PriorWithBias()
    {
        // One trusted study cannot show how levels differ, and beside one other no difference can be told from bias.
        bool CanBeLearned(PriorGroup group) =>
            !group.IsDeviation || Trusted > 1 || (Studies > 2 && group.Columns[0] % Basis.Width != 0);

        // Starting from trust, a bias that cancels a real slope would never be found.
        static PriorGroup FromDistrust(PriorGroup group) =>
            group with
            {
                Family = group.Family with { FirstVariance = 1 },
            };

        IEnumerable<PriorGroup> ofBias = Blocks.SelectMany(block =>
            PoolingPrior.For(Basis, "bias", Width + block.Level, studies: 1, curvesDeviate: false)
        );
        return [.. PriorFor(Studies).Where(CanBeLearned), .. ofBias.Select(FromDistrust)];
    }

    // The columns of the effect, and then those of the bias.
    private Moments WithBias(Moments study, int k) =>
        IsSuspect[k]
            ? study.Without(Blocks.Select(block => block.Level)).Transformed(row => [.. row, .. row])
            : study.Transformed(row => [.. row, .. new double[Width]]);
}
