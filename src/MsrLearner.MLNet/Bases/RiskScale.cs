namespace MsrLearner.MLNet;

/// <summary>
/// 4 m_k(x) (1 − m_k(x)), for a 0/1 outcome. A treatment that multiplies the odds changes the risk in proportion to this,
/// so a basis times it needs far fewer terms than one that must bend by itself.
/// </summary>
/// <param name="Basis">Linear terms.</param>
/// <param name="Logits">Each study's coefficients for the log odds of m_k.</param>
internal sealed record RiskScale(Basis Basis, double[][] Logits)
{
    /// <summary>Summarises the cross-fitted risks, which cannot be saved, by a logistic curve per study.</summary>
    public static RiskScale Fit(RLoss loss, Basis linear)
    {
        const double Bound = 0.005;
        RowGroup[] groups = [.. Stats.Spread(loss.Sample.Rows, 20_011).Chunk(RowGroup.MaxRows).Select(rows => new RowGroup(0, 0, rows))];
        double[][][] columns = Array.ConvertAll(groups, group => linear.Columns(loss.Sample.Features, group));
        return new RiskScale(linear, [.. Enumerable.Range(0, loss.Sample.Studies).Select(study =>
        {
            var moments = Moments.Of(linear.Width, groups.Select((group, g) =>
            {
                double[] risks = group.Gather(row => Math.Clamp(loss.Nuisances.Outcome[row][study], Bound, 1 - Bound));
                return new Block(group, columns[g], Array.ConvertAll(risks, risk => Math.Log(risk / (1 - risk))), Array.ConvertAll(risks, risk => risk * (1 - risk)));
            }));
            return Dense.Times(Cholesky.Inverse(moments.Gram, Sandwich.Aliasing), moments.Cross);
        })]);
    }

    public double At(ReadOnlySpan<float> x, int study)
    {
        double[] coefficients = Logits[study];
        double logit = coefficients[0];
        for (int j = 0; j < Basis.Features.Length; j++)
        {
            logit += coefficients[1 + j] * (x[Basis.Features[j]] - Basis.Centres[j]) * Basis.InverseScales[j];
        }

        double risk = Stats.Expit(logit);
        return 4 * risk * (1 - risk);
    }

    public void Validate(int featureCount, int studies)
    {
        Basis.Validate(featureCount, studies);
        SavedState.RequireMatrix(Logits, studies, Basis.Width, "the risk scale");
    }
}
