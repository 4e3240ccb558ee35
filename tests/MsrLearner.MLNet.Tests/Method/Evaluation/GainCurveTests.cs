namespace MsrLearner.MLNet.Tests;

public class GainCurveTests
{
    // The effect is a skewed function of x1, so the two ends of the ranking differ.
    private static readonly World s_world = new() { Rows = 3000, Effect = (x, _) => Math.Exp(x[0]) };

    [Fact]
    public void WithLowerBetterItIsTheTocOfTheNegatedOutcome()
    {
        Row[] rows = s_world.Draw(1);
        EffectEvaluation evaluation = Fit(rows).Evaluation;
        RankingCurve negated = Fit([.. rows.Select(row => row with { Label = -row.Label })]).Evaluation.Toc;

        RankingCurve gains = evaluation.GainCurve(Better.Lower);

        Close(negated.Points.Select(point => point.Value), gains.Points.Select(point => point.Value), 1e-6);
        Close([negated.Area.Value, negated.Area.StandardError], [gains.Area.Value, gains.Area.StandardError], 1e-6);
        Assert.Same(evaluation.Toc, evaluation.GainCurve(Better.Higher));

        // The lower half has a mean effect of 2 e^½ Φ(−1), against e^½ for everyone.
        Assert.Equal(Math.Exp(0.5) * (1 - 2 * 0.158655), gains.Points[9].Value, 0.2);
    }
}
