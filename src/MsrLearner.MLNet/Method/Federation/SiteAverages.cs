using MsrLearner.MLNet.Numerics;

namespace MsrLearner.MLNet.Method.Federation;

/// <summary>The averages over everyone, from each site's own doubly robust ones.</summary>
internal static class SiteAverages
{
    public static Estimate Effect(StudySummary[] sites, OutcomeKind kind) =>
        kind.EffectBounds.Clamp(Pooled(sites, site => site.AverageEffect));

    public static ComparedOutcomes Outcomes(StudySummary[] sites, OutcomeKind kind)
    {
        ArmOutcome OfAll(Func<ComparedOutcomes, ArmOutcome> choose)
        {
            ArmOutcome[] arms = Array.ConvertAll(sites, site => choose(site.Outcomes!));
            Estimate mean = Pooled(sites, site => choose(site.Outcomes!).Mean!);
            return new ArmOutcome(arms[0].Arm, arms.Sum(arm => arm.Rows))
            {
                Events = arms.All(arm => arm.Events is not null) ? arms.Sum(arm => arm.Events) : null,
                Mean = kind.Mean(mean.Value, mean.StandardError, mean.Quantile),
            };
        }

        Estimate effect = Pooled(sites, site => site.AverageEffect);
        var both = new ComparedOutcomes(OfAll(site => site.Arm), OfAll(site => site.Against));
        return kind.IsRisk ? both.WithRatios(Effect(sites, kind), effect.Quantile) : both;
    }

    /// <param name="rows">The site's people.</param>
    /// <param name="sums">Its answer, with its arms.</param>
    /// <param name="arms">Their names, the control first.</param>
    /// <param name="kind">The outcome.</param>
    public static ComparedOutcomes AtSite(int rows, SiteSums sums, string[] arms, OutcomeKind kind)
    {
        ArmOutcome Of(int arm, int people) =>
            new(arms[arm], people) { Events = sums.Arms![arm].Events, Mean = sums.Arms[arm].Mean };

        var both = new ComparedOutcomes(Of(1, sums.Treated), Of(0, rows - sums.Treated));
        double quantile = Math.Max(sums.AverageEffect.Quantile, Stats.Interval(0, 1, sums.Units - 1).Quantile);
        return kind.IsRisk ? both.WithRatios(sums.AverageEffect, quantile) : both;
    }

    // The mean of everyone's doubly robust scores, whose variance lies both within the sites and between them.
    private static Estimate Pooled(StudySummary[] sites, Func<StudySummary, Estimate> own)
    {
        double rows = sites.Sum(site => site.Rows);
        double mean = sites.Sum(site => site.Rows * own(site).Value) / rows;
        double Part(StudySummary site)
        {
            double within = Stats.Square(own(site).StandardError);
            double between = Stats.Square(own(site).Value - mean) / site.IndependentUnits;
            return Stats.Square(site.Rows / rows) * (within + between);
        }

        // With the Welch–Satterthwaite degrees of freedom.
        double variance = sites.Sum(Part);
        double imprecision = sites.Sum(site => Stats.Square(Part(site)) / (site.IndependentUnits - 1));
        double freedom = Stats.Ratio(Stats.Square(variance), imprecision, 1);
        return Stats.Interval(mean, Math.Sqrt(variance), freedom);
    }
}
