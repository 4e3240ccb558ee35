using System.Globalization;

namespace MsrLearner.MLNet.Reports.Subject;

/// <summary>Writes arms' outcomes, their ratios and numbers needed to treat.</summary>
/// <param name="kind">The outcome.</param>
/// <param name="format">That of the effects, whose precision the means share.</param>
internal sealed class OutcomeFormat(OutcomeKind kind, EffectFormat format)
{
    /// <summary>What an arm's mean is called.</summary>
    private string Measure =>
        kind switch
        {
            { IsRisk: true } => "Risk",
            { TimeToEvent: not null } => "Restricted mean",
            _ => "Mean",
        };

    public static string Ratio(double value, Estimate of)
    {
        // Two decimals would lose the ends of a narrow interval, or which side of 1 an end lies on.
        const double Precise = 0.02;
        bool needsMore = of.StandardError < Precise || Math.Round(of.Lower, 2) == 1 || Math.Round(of.Upper, 2) == 1;
        string pattern = value switch
        {
            >= 100 => "N0",
            >= 10 => "F1",
            >= 0.1 => needsMore ? "F3" : "F2",
            _ => "G2",
        };
        return value.ToString(pattern, CultureInfo.InvariantCulture);
    }

    public static string IntervalOfRatio(Estimate ratio) =>
        $"{Ratio(ratio.Lower, ratio)} to {Ratio(ratio.Upper, ratio)}";

    public static string BriefRatio(Estimate? ratio) =>
        ratio is null ? "too few events" : $"{Ratio(ratio.Value, ratio)} ({IntervalOfRatio(ratio)})";

    /// <summary>A number of people, rounded up as is the custom. Whole ones would hide a small number's interval.</summary>
    public static string People(double number)
    {
        static double RoundedUp(double value) => Math.Ceiling(Math.Round(value, 6));

        return number < 10 ? $"{RoundedUp(10 * number) / 10:0.0}" : $"{RoundedUp(number):N0}";
    }

    public static string Direction(NumberNeeded number) => number.IsForFewerEvents ? "fewer" : "more";

    public static string IntervalOfNumber(NumberNeeded number) =>
        number switch
        {
            { Upper: { } upper } => $"{People(number.Lower)} to {People(upper)}",
            { LowerTheOtherWay: { } other } => $"{People(number.Lower)} to ∞ to {People(other)} the other way",
            _ => $"{People(number.Lower)} to ∞",
        };

    /// <summary>An arm's events of its people or, for a number, its people.</summary>
    public static string Count(ArmOutcome arm, string between) =>
        arm.Events is { } events ? $"{events:N0}{between}{arm.Rows:N0}" : $"{arm.Rows:N0}";

    /// <summary>For a sentence.</summary>
    public string Mean(ArmOutcome arm) => format.Number(arm.Mean!.Value) + (kind.IsRisk ? "%" : "");

    /// <summary>The title of a column of means.</summary>
    public string Title(string arm) => kind.IsRisk ? $"{Measure} (%), {arm}" : $"{Measure}, {arm}";

    /// <summary>For a cell of that column.</summary>
    public string Brief(ArmOutcome arm) => arm.Mean is { } mean ? format.Brief(mean) : "";
}
