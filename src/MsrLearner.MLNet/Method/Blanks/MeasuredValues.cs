using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Bases;

namespace MsrLearner.MLNet.Method.Blanks;

/// <summary>
/// Tells the values that were measured from those that a featuriser filled in, and those that are wild.
/// </summary>
internal static class MeasuredValues
{
    /// <summary>
    /// The sample with its <see cref="Sample.Measured"/> features. A wild value counts as a blank. The far end of a
    /// long tail is held at the nearest ordinary value, since a linear model would follow it without limit.
    /// </summary>
    public static Sample Of(Sample given, CovariateFeatures[] covariates, Work work)
    {
        Tail[] tails = [.. work.Map(covariates.Length, c => TailOf(given, covariates[c])).OfType<Tail>()];
        CovariateFeatures[] indicated = Array.FindAll(covariates, covariate => covariate.Indicator is not null);
        if (tails.Length + indicated.Length == 0)
        {
            return given;
        }

        var measured = new FeatureMatrix(given.Features.Width);
        for (int row = 0; row < given.Rows; row++)
        {
            Span<float> x = measured.Append();
            given.Features[row].CopyTo(x);
            foreach (Tail tail in tails)
            {
                x[tail.Feature] = tail.Held(x[tail.Feature]);
            }

            foreach (CovariateFeatures covariate in indicated)
            {
                BlankIfIndicated(covariate, x);
            }
        }

        return given with
        {
            Features = measured,
            Measured = measured,
        };
    }

    public static void BlankIfIndicated(CovariateFeatures covariate, Span<float> x)
    {
        if (!covariate.IsIndicatedBlank(x))
        {
            return;
        }

        foreach (int feature in covariate.Features)
        {
            x[feature] = float.NaN;
        }
    }

    /// <summary>Copies features, with a stand-in for each blank.</summary>
    public static void Fill(ReadOnlySpan<float> measured, float[] standIns, Span<float> filled)
    {
        for (int j = 0; j < standIns.Length; j++)
        {
            filled[j] = float.IsNaN(measured[j]) ? standIns[j] : measured[j];
        }
    }

    private static Tail? TailOf(Sample given, CovariateFeatures covariate)
    {
        if (covariate.Features is not [var feature])
        {
            return null;
        }

        int[]? rows = covariate.Indicator is null
            ? null
            : [.. given.AllRows.Where(row => !covariate.IsIndicatedBlank(given.Features[row]))];
        int count = rows?.Length ?? given.Rows;
        double Value(int i) => given.Features[rows?[i] ?? i][feature];

        FeatureSpread spread = given.Spread;
        if (
            Tails.OrdinaryIfAnyWild(count, Value, spread.Lowest[feature], spread.Highest[feature])
            is not var (low, high)
        )
        {
            return null;
        }

        return new Tail(feature, low, high, Tails.WildSize(Enumerable.Range(0, count).Select(Value), low, high));
    }

    /// <summary>A feature's ordinary range, and the size from which a value outside it is wild.</summary>
    private sealed record Tail(int Feature, double Low, double High, double WildSize)
    {
        public float Held(float value)
        {
            float held = Math.Clamp(value, (float)Low, (float)High);
            return held != value && Math.Abs(value) > WildSize ? float.NaN : held;
        }
    }
}
