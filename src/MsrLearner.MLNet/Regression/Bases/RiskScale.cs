using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Regression.Bases;

/// <summary>
/// 4 m_k(x) (1 − m_k(x)), for a 0/1 outcome. A treatment that multiplies the odds changes the risk in proportion to
/// this, so a basis times it needs far fewer terms than one that must bend by itself.
/// </summary>
/// <param name="Basis">Linear terms.</param>
/// <param name="Logits">Each study's coefficients for the log odds of m_k.</param>
internal sealed record RiskScale(Basis Basis, double[][] Logits)
{
    public static double OfLogit(double logit)
    {
        double risk = Stats.Expit(logit);
        return 4 * risk * (1 - risk);
    }

    public double At(ReadOnlySpan<float> x, int study)
    {
        double[] coefficients = Logits[study];
        double logit = coefficients[0];
        for (int j = 0; j < Basis.Features.Length; j++)
        {
            logit += coefficients[1 + j] * (x[Basis.Features[j]] - Basis.Centres[j]) * Basis.InverseScales[j];
        }

        return OfLogit(logit);
    }

    /// <summary>The same in every study at once.</summary>
    public void ByStudy(ReadOnlySpan<float> x, Span<double> scales)
    {
        Basis.Predict(x, Logits, scales);
        foreach (ref double scale in scales)
        {
            scale = OfLogit(scale);
        }
    }

    public void Validate(int featureCount, int studies)
    {
        Basis.Validate(featureCount, studies);
        Integrity.RequireMatrix(Logits, studies, Basis.Width, "the risk scale");
    }
}
