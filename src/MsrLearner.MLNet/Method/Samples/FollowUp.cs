using MsrLearner.MLNet.Numerics;

namespace MsrLearner.MLNet.Method.Samples;

/// <summary>How a row's follow-up ended, in the order taken at a tie.</summary>
internal enum Ending : byte
{
    Event,
    Competing,
    Censored,

    /// <summary>It reached the horizon without either event.</summary>
    Reached,
}

/// <summary>The rows' times to an event, and the value f that the effect is on.</summary>
/// <param name="Times">By row.</param>
/// <param name="Endings">By row, whatever the horizon.</param>
/// <param name="Horizon">h.</param>
/// <param name="Measure">Whether f is 1{T ≤ h}, whose mean is the risk, or min(T, h), whose mean is the RMST.</param>
internal sealed record FollowUp(double[] Times, Ending[] Endings, double Horizon, SurvivalMeasure Measure)
{
    /// <summary>f without the event by the horizon.</summary>
    public double WithoutEvent => Measure == SurvivalMeasure.Risk ? 0 : Horizon;

    public double WithEventAt(double time) => Measure == SurvivalMeasure.Risk ? 1 : time;

    public Ending ByHorizon(int row) =>
        Times[row] > Horizon || (Times[row] == Horizon && Endings[row] == Ending.Censored)
            ? Ending.Reached
            : Endings[row];

    /// <summary>f, if nothing happened after censoring.</summary>
    public double Recorded(int row) => ByHorizon(row) == Ending.Event ? WithEventAt(Times[row]) : WithoutEvent;

    /// <summary>
    /// Whether the last of some rows was censored before the horizon, so that they cannot speak to it.
    /// </summary>
    public bool EndsEarly(IEnumerable<int> rows) =>
        ByHorizon(rows.MaxBy(row => (Times[row], Endings[row]))) == Ending.Censored;

    /// <summary>
    /// Whether censoring leaves too few of some rows to speak to the horizon, while many could still have the event.
    /// </summary>
    public bool ThinsOut(int[] rows)
    {
        const double LeastUncensored = 0.1;
        const int FewestAtRisk = 20;
        const double Negligible = 0.05;

        // Kaplan and Meier's estimates, of escaping censoring and of escaping both events.
        double uncensored = 1;
        double eventFree = 1;
        int atRisk = rows.Length;
        foreach (Ending ending in rows.OrderBy(row => (Times[row], Endings[row])).Select(ByHorizon))
        {
            double escaping = 1 - 1.0 / atRisk--;
            uncensored *= ending == Ending.Censored ? escaping : 1;
            eventFree *= ending < Ending.Censored ? escaping : 1;
            if (uncensored < LeastUncensored && atRisk < FewestAtRisk)
            {
                return eventFree > Negligible;
            }
        }

        return false;
    }

    /// <summary>The same times, with each ending taken as another.</summary>
    public FollowUp Relabelled(Ending ofEvent, Ending ofCompeting)
    {
        Ending New(Ending old) =>
            old switch
            {
                Ending.Event => ofEvent,
                Ending.Competing => ofCompeting,
                _ => old,
            };

        return this with
        {
            Endings = Array.ConvertAll(Endings, New),
        };
    }

    /// <summary>
    /// By row, the event by the horizon less its group's Nelson–Aalen hazard up to the row's time. It stands for a
    /// censored time in a model of covariates, as in White and Royston, "Imputing missing covariate values for the Cox
    /// model".
    /// </summary>
    public double[] MartingaleResiduals(int[][] groups, double[] weights)
    {
        double HadEvent(int row) => ByHorizon(row) == Ending.Event ? 1 : 0;

        var residuals = new double[Times.Length];
        foreach (int[] rows in groups)
        {
            double atRisk = rows.Sum(row => weights[row]);
            double hazard = 0;
            foreach (IGrouping<double, int> tied in rows.OrderBy(row => Times[row]).GroupBy(row => Times[row]))
            {
                double leaving = tied.Sum(row => weights[row]);
                hazard += tied.Sum(row => weights[row] * HadEvent(row)) / Math.Max(atRisk, leaving);
                atRisk -= leaving;
                foreach (int row in tied)
                {
                    residuals[row] = HadEvent(row) - hazard;
                }
            }
        }

        return residuals;
    }

    /// <summary>Some horizons that the times support, in a sentence.</summary>
    public static string Supported(IEnumerable<double> times, string whose = "rows")
    {
        double[] sorted = [.. times.Order()];
        string Offer(double horizon)
        {
            double percent = 100.0 * sorted.Count(time => time >= horizon) / sorted.Length;
            return FormattableString.Invariant($"{horizon:0.######} ({percent:0}% of {whose} are still followed)");
        }

        double[] quartiles = [0.25, 0.5, 0.75];
        string[] offers =
        [
            .. quartiles
                .Select(share => TwoDigits(Stats.Quantile(sorted, share)))
                .Where(horizon => horizon > 0)
                .Distinct()
                .Select(Offer),
        ];
        return offers.Length == 0 ? "Most times are 0." : $"The data supports {string.Join(" or ", offers)}.";
    }

    // Rounded down to two significant digits.
    private static double TwoDigits(double time)
    {
        double unit = Math.Pow(10, Math.Floor(Math.Log10(time)) - 1);
        return time > 0 ? Math.Floor(time / unit + 1e-9) * unit : 0;
    }
}
