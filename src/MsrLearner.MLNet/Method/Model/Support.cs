using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Method.Model;

/// <summary>The people in whom two arms were seen together: a range of each feature, with some tolerance.</summary>
internal sealed record PairRange(Contrast Arms, float[] Lowest, float[] Highest)
{
    /// <summary>A blank, which is NaN, is never outside.</summary>
    public bool Holds(ReadOnlySpan<float> x, int feature) =>
        !(x[feature] < Lowest[feature] || x[feature] > Highest[feature]);

    public bool Holds(ReadOnlySpan<float> x)
    {
        for (int feature = 0; feature < Lowest.Length; feature++)
        {
            if (!Holds(x, feature))
            {
                return false;
            }
        }

        return true;
    }
}

/// <summary>
/// Where each contrast rests on data (positivity): where its arms were seen together, or are linked through arms that
/// were.
/// </summary>
/// <param name="Pairs">Each pair of arms that some study compares.</param>
/// <param name="Fields">By feature, the covariate that it is made from.</param>
internal sealed record Support(PairRange[] Pairs, string[] Fields)
{
    /// <summary>Labels each arm with the lowest one that it is linked to, in people like this one.</summary>
    public void Link(ReadOnlySpan<float> x, Span<int> parts)
    {
        for (int arm = 0; arm < parts.Length; arm++)
        {
            parts[arm] = arm;
        }

        foreach (PairRange pair in Pairs)
        {
            int one = parts[pair.Arms.Arm];
            int other = parts[pair.Arms.Against];
            if (one != other && pair.Holds(x))
            {
                parts.Replace(Math.Max(one, other), Math.Min(one, other));
            }
        }
    }

    public bool LinksAll(ReadOnlySpan<float> x, int arms)
    {
        Span<int> parts = stackalloc int[arms];
        Link(x, parts);
        return !parts.ContainsAnyExcept(0);
    }

    /// <summary>The covariates that leave some contrast without support; none if all have it.</summary>
    public string[] FieldsOutside(ReadOnlySpan<float> x, int arms)
    {
        Span<int> parts = stackalloc int[arms];
        Link(x, parts);
        var features = new SortedSet<int>();
        foreach (PairRange pair in Pairs)
        {
            for (int j = 0; parts[pair.Arms.Arm] != parts[pair.Arms.Against] && j < Fields.Length; j++)
            {
                if (!pair.Holds(x, j))
                {
                    features.Add(j);
                }
            }
        }

        return [.. features.Select(j => Fields[j]).Distinct()];
    }

    /// <returns>The first of some arms that was compared with another in such people; null if none was.</returns>
    public int? FirstSupported(ReadOnlySpan<float> x, ReadOnlySpan<int> candidates, int arms)
    {
        Span<int> parts = stackalloc int[arms];
        Link(x, parts);
        foreach (int arm in candidates)
        {
            if (parts.Count(parts[arm]) > 1)
            {
                return arm;
            }
        }

        return null;
    }

    public void Validate(int features, int arms)
    {
        bool IsArm(int arm) => arm >= 0 && arm < arms;
        bool IsValid(PairRange pair) =>
            IsArm(pair.Arms.Arm)
            && IsArm(pair.Arms.Against)
            && pair.Lowest.Length == features
            && pair.Highest.Length == features;

        Integrity.Require(Fields.Length == features && Pairs.Length > 0 && Pairs.All(IsValid), "the support");
    }
}
