using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Method.Model;

/// <summary>The studies that show what another one would be like.</summary>
/// <param name="Members">Those whose own rows bear on the effect.</param>
/// <param name="Freedom">The degrees of freedom of the variance between them.</param>
internal sealed record StudySpread(int[] Members, int Freedom)
{
    /// <summary>With fewer, the variance between studies cannot be known.</summary>
    public const int FewestStudies = 3;

    internal bool IsKnown => Members.Length >= FewestStudies && Freedom > 0;

    /// <summary>t² − z². That variance is an estimate, so its part of an interval takes Student's quantile.</summary>
    internal double ExcessOfT => Stats.Square(Stats.T95(Freedom)) - Stats.Square(Stats.Z95);

    /// <summary>That variance counts once for the new study, and again in the error of the members' mean.</summary>
    internal double Multiple => 1 + 1.0 / Members.Length;

    public static StudySpread OfAll(int studies) => new([.. Enumerable.Range(0, studies)], studies - 1);

    /// <summary>In a network, a comparison shows the spread only if other studies also make it.</summary>
    public static StudySpread Of(Sample sample, IEnumerable<int> studies)
    {
        int[] members = [.. studies.Where(sample.Compares)];
        int comparisons = members.Sum(k => sample.ArmsOf(k).Count() - 1);
        int spare = comparisons - (sample.Coding.Arms - 1);
        return new StudySpread(members, Math.Clamp(spare, 0, members.Length - 1));
    }

    /// <summary>Each study's share in the members' mean.</summary>
    public double[] Shares(int studies)
    {
        var shares = new double[studies];
        foreach (int member in Members)
        {
            shares[member] = 1.0 / Members.Length;
        }

        return shares;
    }

    public void Validate(int studies) =>
        Integrity.Require(Members.Length > 0 && Members.All(k => k >= 0 && k < studies), "the spread of the studies");
}
