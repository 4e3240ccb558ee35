using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Bases;
using MsrLearner.MLNet.Regression.Design;

namespace MsrLearner.MLNet.Method.Model;

/// <summary>
/// One form's effect summed over people, with the variance of that sum: gᵀ Cov(β̂) g for g_k = Σ p_k v, plus what its
/// inducing points miss, plus the variance between its boosted half-samples and that of its hazard models.
/// </summary>
internal sealed class FormAverage(FittedEffects form, Contrast contrast)
{
    private readonly double[] _byColumn =
    [
        .. Enumerable.Range(0, form.Coding.Columns).Select(column => form.Coding.Weight(contrast, column)),
    ];
    private readonly double[] _values = new double[form.Basis.Width];
    private readonly double[] _effects = new double[form.Coefficients.Length];
    private readonly double[] _levels = new double[form.Coding.Columns * form.Coefficients.Length];
    private readonly double[] _shareOfLevel = new double[form.Coding.Columns * form.Coefficients.Length];
    private readonly double[] _byResample = new double[form.Boosted.Length];
    private readonly double[][] _gradient = Dense.Zeros(form.Coefficients.Length, form.Coefficients[0].Length);
    private readonly double[] _hazardValues = new double[form.Hazards?.Width ?? 0];
    private readonly double[][][] _hazardGradients = Array.ConvertAll(form.Hazards?.Causes ?? [], cause =>
        Dense.Zeros(form.Coefficients.Length, cause.Width)
    );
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
        form.Hazards?.Evaluate(x, _hazardValues);
        double meanScale = 0;
        for (int k = 0; k < shares.Length; k++)
        {
            double scale = basis.RiskScale?.At(x, k) ?? 1,
                share = weight * shares[k];
            meanScale += shares[k] * scale;
            for (int column = 0; column < _byColumn.Length; column++)
            {
                Range block = (column * _values.Length)..((column + 1) * _values.Length);
                _levels[column * shares.Length + k] = scale * Dense.Dot(_values, form.Coefficients[k].AsSpan(block));
                _shareOfLevel[column * shares.Length + k] = share * _byColumn[column];
                Dense.AddScaled(_gradient[k].AsSpan(block), share * _byColumn[column] * scale, _values);
            }

            foreach (int omitted in basis.OmittedBy(k))
            {
                _gradient[k][omitted] = 0;
            }

            if (form.Hazards is { } hazards)
            {
                int column = Array.FindIndex(_byColumn, part => part != 0);
                double effect =
                    hazards.Mean(_hazardValues, k, contrast.Arm, _hazardGradients, share)
                    - hazards.Mean(_hazardValues, k, contrast.Against, _hazardGradients, -share);
                _levels[column * shares.Length + k] += effect / _byColumn[column];
            }
        }

        form.Forest?.AddTo(x, _levels, _shareOfLevel, _byResample);
        form.Compare(_levels, contrast, _effects);
        Sum += weight * Dense.Dot(_effects, shares);
        ReadOnlySpan<double> smooth = _values.AsSpan(basis.FirstSmooth);
        _missed +=
            Stats.Square(weight * meanScale)
            * Dense.Dot(_byColumn, _byColumn)
            * form.SmoothVariance
            * Math.Max(0, 1 - Dense.Dot(smooth, smooth));
    }

    public double Variance()
    {
        double mean = _byResample.DefaultIfEmpty().Average();
        double ofHazards = _hazardGradients
            .Select((gradient, cause) => form.Hazards!.Causes[cause].Covariance!.Variance(gradient))
            .Sum();
        return form.Covariance!.Variance(_gradient)
            + ofHazards
            + _missed
            + _byResample.Select(value => Stats.Square(value - mean)).DefaultIfEmpty().Average();
    }
}
