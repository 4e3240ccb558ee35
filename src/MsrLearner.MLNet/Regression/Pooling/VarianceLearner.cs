using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;

namespace MsrLearner.MLNet.Regression.Pooling;

/// <summary>
/// A group's data as <paramref name="Count"/> independent estimates, each with the given noise variance.
/// </summary>
internal readonly record struct GroupEvidence(double Count, double Noise, double Squares)
{
    /// <summary>
    /// Matches the first two traces of the shrinkage matrix I − Cov/variance; exact for a single coefficient.
    /// </summary>
    public static GroupEvidence From(double trace, double traceOfSquare, double posteriorSquares, double variance)
    {
        if (!(trace > 1e-9))
        {
            return new GroupEvidence(0, 1e9 * variance, 0);
        }

        double kept = Math.Clamp(traceOfSquare / trace, 1e-9, 1 - 1e-9);
        return new GroupEvidence(trace / kept, variance * (1 - kept) / kept, posteriorSquares / (kept * kept));
    }

    public double LogLikelihood(double variance) =>
        -0.5 * (Count * Math.Log(Noise + variance) + Squares / (Noise + variance));
}

/// <summary>
/// The variance that gives a group its posterior mean, and the uncertainty that this one variance hides.
/// </summary>
internal readonly record struct LearnedVariance(double Variance, double HiddenVariance);

/// <summary>
/// Learns prior variances under a spike-and-slab prior, averaging over the share of a family that is not zero and over
/// the slab's width. Averaging, where maximising would set variances to zero, is what keeps intervals honest.
/// </summary>
internal static class VarianceLearner
{
    private const int GridSize = 22;
    private const double GridStep = 2.5;

    // In units of the outcome's variance, for standardised columns. Entry 0 is the spike.
    private static readonly double[] s_grid =
    [
        0,
        .. Enumerable.Range(0, GridSize).Select(i => 100 * Math.Pow(GridStep, i + 1 - GridSize)),
    ];
    private static readonly double[] s_slab = [0.15, 0.25, 0.3, 0.2, 0.1];
    private static readonly (double Share, double Prior)[] s_sparseShares =
    [
        (0.003, 0.08),
        (0.01, 0.08),
        (0.03, 0.1),
        (0.1, 0.15),
        (0.2, 0.15),
        (0.35, 0.15),
        (0.5, 0.12),
        (0.75, 0.1),
        (1, 0.07),
    ];
    private static readonly (double Share, double Prior)[] s_denseShares = [(1, 1)];

    public static LearnedVariance[] Learn(PriorFamily family, GroupEvidence[] members)
    {
        double[][] likelihoods = Array.ConvertAll(members, Likelihoods);
        var typical = members.OrderBy(member => member.Noise).ElementAt(members.Length / 2);
        double[] screenedOut = Likelihoods(typical with { Squares = typical.Count * typical.Noise });

        var settings = new List<(double Share, int Start, double[] Marginals)>();
        var logWeights = new List<double>();
        for (int start = 1; start + s_slab.Length <= s_grid.Length; start++)
        {
            double[] slabs = Array.ConvertAll(likelihoods, likelihood => Slab(likelihood, start));
            foreach ((double share, double prior) in family.MayVanish ? s_sparseShares : s_denseShares)
            {
                var marginals = new double[members.Length];
                double logWeight =
                    Math.Log(prior)
                    + WidthLogPrior(s_grid[start + s_slab.Length / 2])
                    + family.ScreenedOut * Math.Log(Mix(share, screenedOut[0], Slab(screenedOut, start)));
                for (int m = 0; m < members.Length; m++)
                {
                    marginals[m] = Mix(share, likelihoods[m][0], slabs[m]);
                    logWeight += Math.Log(marginals[m]);
                }

                settings.Add((share, start, marginals));
                logWeights.Add(logWeight);
            }
        }

        double[] weights = [.. logWeights];
        Stats.Softmax(weights);
        var priors = Dense.Zeros(members.Length, s_grid.Length);
        for (int s = 0; s < settings.Count; s++)
        {
            (double share, int start, double[] marginals) = settings[s];
            for (int m = 0; m < members.Length && weights[s] > 1e-10; m++)
            {
                double weight = weights[s] / marginals[m];
                priors[m][0] += weight * (1 - share);
                Dense.AddScaled(priors[m].AsSpan(start, s_slab.Length), weight * share, s_slab);
            }
        }

        return [.. members.Select((member, m) => Summarise(member, Block.Multiply(priors[m], likelihoods[m])))];
    }

    // Flat in the standard deviation up to a tenth of the outcome's, then slowly falling.
    private static double WidthLogPrior(double variance) =>
        0.5 * Math.Log(variance) - 0.75 * Math.Log(1 + variance / 0.01);

    private static double Mix(double share, double spike, double slab) => (1 - share) * spike + share * slab + 1e-300;

    private static double Slab(double[] likelihood, int start) =>
        Dense.Dot(s_slab, likelihood.AsSpan(start, s_slab.Length));

    private static double[] Likelihoods(GroupEvidence member)
    {
        double[] values = Array.ConvertAll(s_grid, member.LogLikelihood);
        Stats.Softmax(values);
        return values;
    }

    private static LearnedVariance Summarise(GroupEvidence member, double[] posterior)
    {
        // Data that says nothing, as on a second study with one arm, would leave the far tail of the grid to decide.
        const double UsualNoise = 0.25;
        member = member.Noise > s_grid[^1] ? new GroupEvidence(0, UsualNoise, 0) : member;
        double total = posterior.Sum(),
            kept = 0,
            keptSquared = 0,
            dropped = 0;
        for (int i = 0; i < s_grid.Length; i++)
        {
            double share = s_grid[i] / (s_grid[i] + member.Noise);
            kept += posterior[i] / total * share;
            keptSquared += posterior[i] / total * share * share;
            dropped += posterior[i] / total * member.Noise / (s_grid[i] + member.Noise);
        }

        double variance = Math.Clamp(member.Noise * kept / dropped, Math.Min(1e-4 * member.Noise, 1e-6), s_grid[^1]);
        return new LearnedVariance(
            variance,
            Stats.Ratio(member.Squares, member.Count) * Math.Max(0, keptSquared - kept * kept)
        );
    }
}
