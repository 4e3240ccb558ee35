using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Bases;

namespace MsrLearner.MLNet.Method.Model;

/// <summary>
/// One form's effect summed over people, with the variance of that sum: gᵀ Cov(β̂) g for g_k = Σ p_k v, plus what its
/// inducing points miss, plus the variance between its boosted half-samples and that of its hazard models.
/// </summary>
internal sealed class FormAverage(FittedEffects form)
{
    private readonly double[] _values = new double[form.Basis.Width];
    private readonly double[] _effects = new double[form.Coefficients.Length];
    private readonly double[] _boosted = new double[form.Boosted.Length];
    private readonly double[] _byResample = new double[form.Boosted.Length];
    private readonly double[][] _gradient = Dense.Zeros(form.Coefficients.Length, form.Basis.Width);
    private readonly double[] _hazardValues = new double[form.Hazards?.Width ?? 0];
    private readonly double[][][] _hazardGradients = Array.ConvertAll(form.Hazards?.Causes ?? [], cause => Dense.Zeros(form.Coefficients.Length, cause.Width));
    private double _missed;

    public double Sum { get; private set; }

    public void Clear()
    {
        (Sum, _missed) = (0, 0);
        Array.Clear(_byResample);
        Array.ForEach(_gradient, Array.Clear);
        Array.ForEach(_hazardGradients, gradient => Array.ForEach(gradient, Array.Clear));
    }

    public void Add(ReadOnlySpan<float> x, double[] shares, double weight)
    {
        Basis basis = form.Basis;
        basis.Evaluate(x, _values);
        double meanScale = 0;
        for (int k = 0; k < shares.Length; k++)
        {
            double scale = basis.RiskScale?.At(x, k) ?? 1;
            meanScale += shares[k] * scale;
            _effects[k] = scale * Dense.Dot(_values, form.Coefficients[k]);
            Dense.AddScaled(_gradient[k], weight * shares[k] * scale, _values);
            foreach (int column in basis.OmittedBy(k))
            {
                _gradient[k][column] = 0;
            }
        }

        Array.Clear(_boosted);
        form.Forest?.AddTo(x, _effects, shares, _boosted);
        Dense.AddScaled(_byResample, weight, _boosted);
        form.Hazards?.Evaluate(x, _hazardValues);
        for (int k = 0; form.Hazards is { } hazards && k < shares.Length; k++)
        {
            _effects[k] += hazards.Mean(_hazardValues, k, 1, _hazardGradients, weight * shares[k]) - hazards.Mean(_hazardValues, k, 0, _hazardGradients, -weight * shares[k]);
        }

        form.Bound(_effects);
        Sum += weight * Dense.Dot(_effects, shares);
        ReadOnlySpan<double> smooth = _values.AsSpan(basis.FirstSmooth);
        _missed += Stats.Square(weight * meanScale) * form.SmoothVariance * Math.Max(0, 1 - Dense.Dot(smooth, smooth));
    }

    public double Variance()
    {
        double mean = _byResample.DefaultIfEmpty().Average();
        double ofHazards = _hazardGradients.Select((gradient, cause) => form.Hazards!.Causes[cause].Covariance!.Variance(gradient)).Sum();
        return form.Covariance!.Variance(_gradient) + ofHazards + _missed + _byResample.Select(value => Stats.Square(value - mean)).DefaultIfEmpty().Average();
    }
}
