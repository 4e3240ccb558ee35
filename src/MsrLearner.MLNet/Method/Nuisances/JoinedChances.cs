using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Regression.Design;

namespace MsrLearner.MLNet.Method.Nuisances;

/// <summary>One fold's propensities: known, or else fitted arm by arm, made to sum to 1, and clipped.</summary>
/// <param name="fitted">By column of the arms.</param>
/// <param name="coding">The arms.</param>
/// <param name="known">By study and arm; null where they are fitted.</param>
/// <param name="least">By study and arm, the smallest chance; 0 for one of several arms that a study lacks.</param>
internal sealed class JoinedChances(StudyFunction[] fitted, ArmCoding coding, double[]?[] known, double[][] least)
{
    /// <summary>A <see cref="StudyFunction"/>.</summary>
    public void At(ReadOnlySpan<float> x, int first, Span<double> chances)
    {
        int studies = chances.Length / coding.Columns;
        for (int column = 0; column < fitted.Length; column++)
        {
            fitted[column](x, first, chances.Slice(column * studies, studies));
        }

        Span<double> byArm = stackalloc double[coding.Arms];
        for (int k = 0; k < studies; k++)
        {
            if (known[first + k] is { } shares)
            {
                shares.CopyTo(byArm);
                Normalise(byArm);
            }
            else
            {
                for (int arm = 0; arm < coding.Arms; arm++)
                {
                    byArm[arm] = least[first + k][arm] > 0 ? Math.Max(1e-9, coding.Chance(chances, k, arm)) : 0;
                }

                Clip(byArm, least[first + k]);
            }

            for (int column = 0; column < coding.Columns; column++)
            {
                chances[column * studies + k] = byArm[coding.ArmOf(column)];
            }
        }
    }

    private static void Normalise(Span<double> chances)
    {
        double total = 0;
        foreach (double chance in chances)
        {
            total += chance;
        }

        foreach (ref double chance in chances)
        {
            chance /= total;
        }
    }

    // What raises an arm to its least chance comes from the likeliest one.
    private static void Clip(Span<double> chances, double[] least)
    {
        int likeliest = 0;
        for (int arm = 1; arm < chances.Length; arm++)
        {
            likeliest = chances[arm] > chances[likeliest] ? arm : likeliest;
        }

        Normalise(chances);
        for (int arm = 0; arm < least.Length; arm++)
        {
            double spare = Math.Max(0, chances[likeliest] - least[likeliest]);
            double raise = Math.Clamp(least[arm] - chances[arm], 0, spare);
            chances[arm] += raise;
            chances[likeliest] -= raise;
        }
    }
}
