using System.Globalization;

namespace MsrLearner.MLNet.Reports.Words;

/// <summary>Writes effects to the precision that the overall standard error supports.</summary>
internal sealed class EffectFormat(FitSummary summary, double factor = 1)
{
    private readonly int _decimals = (int)
        Math.Max(0, 1 - Math.Floor(Math.Log10(factor * summary.AverageEffect.StandardError + 1e-300)));

    public string Number(double value) =>
        (factor * value).ToString(_decimals > 8 ? "G3" : $"F{_decimals}", CultureInfo.InvariantCulture);

    public string Interval(Estimate estimate) => $"{Number(estimate.Lower)} to {Number(estimate.Upper)}";
}
