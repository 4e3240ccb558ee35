using MsrLearner.MLNet.Reports.Subject;

namespace MsrLearner.MLNet.Reports.Words;

/// <summary>
/// One contrast's results in plain words. No sentence calls an effect good or bad, since the outcome may be either.
/// </summary>
internal sealed class ContrastWords(FitResult fit, ContrastResult contrast)
{
    public const double Significance = 0.05;

    private readonly EffectFormat _format = contrast.Format;

    public bool EffectVaries => contrast.Calibration?.PValue < Significance;

    /// <summary>Whom the checks compare.</summary>
    public static string People(FitResult fit) => fit.Summary.Studies.Count > 1 ? "people of the same study" : "people";

    public static string P(double value) =>
        value switch
        {
            < 0.001 => "p < 0.001",
            < 0.1 => $"p = {value:0.000}",
            _ => $"p = {value:0.00}",
        };

    /// <summary>The test of whether some subgroups differ.</summary>
    public static string Interaction(double? pValue) => pValue is { } p ? P(p) : "not testable";

    public string Average()
    {
        Estimate effect = contrast.Average;
        string treatment = $"{fit.Names.ArmInFull(contrast.Arm)} (against {fit.Names.Arm(contrast.Against)})";
        string interval = _format.Interval(effect);
        string route = contrast.IsIndirect ? $" This is indirect: {WhyIndirect()}." : "";
        string fromTo = OutcomeSentences.FromTo(contrast);
        string Amount(double value) => fit.Outcome.WithUnit(_format.Number(value));

        if (effect.Lower > 0 || effect.Upper < 0)
        {
            string changes = effect.Value > 0 ? "raises" : "lowers";
            return $"On average, {treatment} {changes} {fit.OutcomeInWords}{fromTo} by an estimated "
                + $"{Amount(Math.Abs(effect.Value))} (95% interval of the change: "
                + $"{interval}).{route}{OnlyInTheseStudies()}";
        }

        return $"The data do not show whether {treatment} changes {fit.OutcomeInWords} on average. The estimated "
            + $"change is {Amount(effect.Value)},{fromTo} and its 95% interval, {interval}, includes no effect.{route}";
    }

    public string BetweenPeople()
    {
        if (contrast.Calibration is not { } calibration)
        {
            return $"Whether the effect varies between people {WhyUnchecked()}";
        }

        string test = $"{P(calibration.PValue)} on held-out {(contrast.Within is null ? "sites" : "rows")}";
        string[] leading = EffectVaries ? Leading(2) : [];
        string visibly =
            leading.Length == 0 ? "" : $", most visibly with {string.Join(" and ", leading.Select(fit.Names.Feature))}";
        return EffectVaries
            ? $"The effect varies between {People(fit)} ({test}){visibly}."
            : $"There is no evidence that the effect varies between {People(fit)} ({test}). "
                + "Differences between personal predictions may be noise.";
    }

    /// <summary>
    /// The average beside the random-effects mean, and the question that each answers; null without one.
    /// </summary>
    public string? TypicalStudy()
    {
        if (contrast.Comparison.Mean is not { } mean)
        {
            return null;
        }

        bool hasTwo = contrast.Comparison.Heterogeneity?.DegreesOfFreedom == 1 && fit.Contrasts.Count == 1;
        return $"That average is for the people in these studies. "
            + $"In a typical study like them (the random-effects mean) it is {_format.WithUnit(mean, fit.Outcome)}."
            + (hasTwo ? " Two studies cannot show how far a new one would differ." : "");
    }

    public string BetweenStudies()
    {
        if (contrast.Comparison.Heterogeneity is not { } spread)
        {
            return $"There are not two {(fit.Summary.IsAnchored ? "randomised " : "")}studies large enough to compare.";
        }

        if (spread.NewStudy is not { } next)
        {
            return Verdict(spread);
        }

        return $"{Verdict(spread)} A new study's average would probably lie from {_format.Interval(next)} "
            + "(95% prediction interval).";
    }

    /// <summary>What to call the average that the subgroups and the sensitivity analysis describe.</summary>
    /// <param name="ifHeadline">Its name where it is the headline's.</param>
    public string NameOfChecked(string ifHeadline) =>
        contrast.Checked switch
        {
            CheckedAverage.Direct => "Direct evidence",
            CheckedAverage.OtherRows => "The rows checked",
            CheckedAverage.Trials => "The trials",
            _ => ifHeadline,
        };

    /// <summary>Says so where that is not the headline's; otherwise null.</summary>
    public string? CheckedIsNotHeadline()
    {
        string own = _format.WithInterval(contrast.Evaluation!.AverageEffect);
        string headline = _format.Number(contrast.Average.Value);
        return contrast.Checked switch
        {
            CheckedAverage.Direct =>
                $"This rests on direct evidence alone: the studies' own comparisons of these two arms, whose average "
                    + $"is {own}. The headline, {headline}, also draws on comparisons with the other arms.",
            CheckedAverage.Trials => $"This rests on the randomised studies' own people, whose average is {own}. "
                + $"The headline, {headline}, carries it to the people of the other studies too.",
            CheckedAverage.OtherRows =>
                $"This rests on the rows that the model was checked on, whose average is {own}. "
                    + $"The headline, {headline}, is from those that it was fitted to.",
            _ => null,
        };
    }

    /// <summary>Where the lack of a sensitivity analysis could be taken for safety, says that it is not.</summary>
    public string? NoSensitivity()
    {
        bool drawsOnOtherArms = contrast.Average != contrast.Comparison.Direct;
        if (fit.IsEveryStudyRandomised || fit.Summary.IsAnchored || !drawsOnOtherArms)
        {
            return null;
        }

        return $"The headline, {_format.Number(contrast.Average.Value)}, draws on comparisons with the other arms, and "
            + "not every study was randomised. Only direct evidence can be analysed for hidden confounding, and "
            + (contrast.IsIndirect ? "this arm has none." : "for this arm that is randomised.")
            + " So how far the headline could move is not known.";
    }

    /// <summary>The features that the predictions follow most closely.</summary>
    public string[] Leading(int count)
    {
        const double LeastShare = 0.05;
        IEnumerable<EffectDriver> drivers = contrast.Within?.Drivers ?? [];
        IEnumerable<EffectDriver> notable = drivers.Where((driver, rank) => rank == 0 || driver.Share > LeastShare);
        return [.. notable.Take(count).Select(driver => driver.Feature)];
    }

    private static string Verdict(Heterogeneity spread)
    {
        string test = $"{P(spread.PValue)}, I² = {spread.ISquared:0%}";
        if (spread.PValue < Significance)
        {
            return $"The studies' average effects differ by more than chance ({test}).";
        }

        int studies = spread.DegreesOfFreedom + 1;
        string power = studies < 5 ? $": with {studies} studies, only a large difference would show" : "";
        return $"The data cannot tell whether the studies' average effects differ ({test}){power}.";
    }

    // An average that excludes no effect is easily read as a finding about the treatment anywhere.
    private string OnlyInTheseStudies() =>
        contrast.Comparison is { Mean: { Lower: <= 0, Upper: >= 0 }, Heterogeneity.NewStudy: not null }
            ? " That is shown for these studies only: for a typical study like them, the interval includes no effect."
            : "";

    private string WhyIndirect() =>
        contrast.Comparison.Studies.Any(ContrastResult.HasBothArms)
            ? $"no {(fit.Summary.IsAnchored ? "randomised " : "")}study with both arms saw enough of their outcomes"
            : "no study has both arms";

    private string WhyUnchecked()
    {
        if (contrast.IsIndirect)
        {
            return $"cannot be checked, since {WhyIndirect()}.";
        }

        return fit.Summary.IsFederated
            ? "was not checked on held-out rows, so differences between personal predictions may be noise."
            : "was not checked here: a saved model does not keep its held-out checks.";
    }
}
