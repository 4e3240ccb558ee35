using System.Numerics.Tensors;

namespace MsrLearner.MLNet.Method.Blanks;

/// <summary>
/// The equally likely people whom someone with blanks might be. It holds scratch space, so serves one thread.
/// </summary>
internal sealed class PossiblePeople(BlankModel model)
{
    private readonly Filler _filler = new(model.Axes, model.Precision);
    private float[][]? _draws;

    /// <summary>The person's inputs, with NaN for each blank.</summary>
    public float[] Measured { get; private set; } = [];

    /// <summary>The same with each blank at its mean, given the other covariates.</summary>
    public float[] Centre { get; private set; } = [];

    /// <summary>One for each of the <see cref="FixedPlaces"/>.</summary>
    public float[][] Draws => _draws ??= Array.ConvertAll(FixedPlaces.ByDraw, Draw);

    /// <param name="x">The inputs of someone for whom the model <see cref="BlankModel.HasBlank"/>.</param>
    public void Take(ReadOnlySpan<float> x)
    {
        Measured = x.ToArray();
        Centre = x.ToArray();
        _draws = null;
        foreach (CovariateFeatures covariate in model.Covariates)
        {
            if (BlankModel.IsBlank(covariate, x))
            {
                foreach (int feature in covariate.Features)
                {
                    Measured[feature] = float.NaN;
                    Centre[feature] = model.Usual[feature];
                }
            }
        }

        // Any other value that is not finite stays, for the predictor to refuse.
        if (float.IsFinite(TensorPrimitives.Sum<float>(Centre)))
        {
            _filler.Given(Measured, model.Means);
            _filler.Centre(Centre);
        }
    }

    private float[] Draw(Quantile[] places)
    {
        float[] x = [.. Centre];
        _filler.Draw(x, places, withinRange: true);
        return x;
    }
}
