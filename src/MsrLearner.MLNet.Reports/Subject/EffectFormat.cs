using System.Globalization;

namespace MsrLearner.MLNet.Reports.Subject;

/// <summary>Writes effects to the precision that an average's standard error supports.</summary>
/// <param name="average">That average.</param>
/// <param name="factor">What to multiply each effect by.</param>
internal sealed class EffectFormat(Estimate average, double factor = 1)
{
    private const int MostDecimals = 8;

    private readonly int _decimals = (int)
        Math.Max(0, 1 - Math.Floor(Math.Log10(factor * average.StandardError + 1e-300)));

    public string Number(double value) =>
        (factor * value).ToString(_decimals > MostDecimals ? "G3" : $"F{_decimals}", CultureInfo.InvariantCulture);

    public string Range(double from, double to) => $"{Number(from)} to {Number(to)}";

    public string Interval(Estimate estimate) => Range(estimate.Lower, estimate.Upper);

    /// <summary>For a table's cell.</summary>
    public string Brief(Estimate estimate) => $"{Number(estimate.Value)} ({Interval(estimate)})";

    /// <summary>For two cells of a table: the effect, and its interval.</summary>
    public string[] Cells(Estimate? effect) =>
        effect is null ? ["too few", ""] : [Number(effect.Value), Interval(effect)];

    /// <summary>For a sentence that may stand beside a table in other units, as on the console.</summary>
    public string WithUnit(Estimate estimate, OutcomeKind outcome) =>
        $"{outcome.WithUnit(Number(estimate.Value))} (95% interval {Interval(estimate)})";

    /// <summary>In the units in which it is written, for a chart.</summary>
    public Estimate Scaled(Estimate estimate) =>
        new(factor * estimate.Value, factor * estimate.StandardError, factor * estimate.Lower, factor * estimate.Upper);

    public string WithInterval(Estimate estimate) => $"{Number(estimate.Value)} (95% interval {Interval(estimate)})";
}
