using MsrLearner.MLNet.Numerics;

namespace MsrLearner.MLNet.Regression.Terms;

/// <summary>What a fit leaves of a design's weighted target, in units of its spread.</summary>
/// <param name="Groups">Those of the training rows.</param>
/// <param name="Spread">The unit.</param>
internal sealed record TermResiduals(GroupResiduals[] Groups, double Spread)
{
    public static TermResiduals Standardised(GroupResiduals[] groups)
    {
        double squares = groups.Sum(group => Dense.Dot(group.Values, group.Values));
        double spread = squares > 0 ? Math.Sqrt(squares / groups.Sum(group => group.Values.Length)) : 1;
        GroupResiduals Scaled(GroupResiduals own) =>
            own with
            {
                Values = Array.ConvertAll(own.Values, value => value / spread),
            };

        return new TermResiduals(Array.ConvertAll(groups, Scaled), spread);
    }

    /// <summary>Half the score statistic of a column, which is about its log likelihood ratio.</summary>
    public static double Evidence(double score, double information) => Stats.Ratio(score * score, 2 * information);
}

/// <summary>The same on one group of the design's rows.</summary>
internal sealed record GroupResiduals(int Group, double[] Values);
