using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Method.Samples;

/// <summary>Turns an event flag and a time into a <see cref="FollowUp"/>, or says why they are none.</summary>
internal static class FollowUpColumns
{
    /// <summary>Checks the two columns against each other and the horizon.</summary>
    public static FollowUp Read(List<double> flags, List<double> times, LabelColumn studies, CausalColumns columns)
    {
        TimeToEvent options = columns.TimeToEvent!;
        CheckOptions(options, columns);
        CheckTimes(times, options);
        CheckCodesOfStudies(flags, studies, options, columns.Label);
        CheckFlags(flags, options, columns.Label);
        double horizon = options.Horizon
            ?? throw new InvalidInputException(
                $"A time to an event needs a {Option.Horizon}, in the units of '{options.Time}'. {FollowUp.Supported(times)}"
            );
        FitOptions.Require(horizon is > 0 and < double.PositiveInfinity, $"{Option.Horizon}", horizon, "above 0");

        double firstEvent = times.Where((_, row) => flags[row] == 1).DefaultIfEmpty(double.NaN).Min();
        if (double.IsNaN(firstEvent))
        {
            throw new InvalidInputException(
                $"The event flag '{columns.Label}' shows no events, so there is no effect to estimate. "
                    + $"Check that 1 means the event, or name its code with {Option.Event}."
            );
        }

        if (firstEvent > horizon)
        {
            throw new InvalidInputException(
                $"There are no events by the horizon of {horizon}: the first is at {firstEvent}. "
                    + $"Give a later {Option.Horizon}, in the units of '{options.Time}'. {FollowUp.Supported(times)}"
            );
        }

        return new FollowUp([.. times], [.. flags.Select(EndingOf)], horizon, options.Measure);
    }

    private static Ending EndingOf(double flag) =>
        flag switch
        {
            1 => Ending.Event,
            0 => Ending.Censored,
            _ => Ending.Competing,
        };

    private static void CheckOptions(TimeToEvent options, CausalColumns columns)
    {
        FitOptions.RequireDefined(options.Measure, $"{Option.Measure}");
        FitOptions.Require(
            options.Competing is not (0 or 1),
            $"{Option.Competing}",
            options.Competing,
            "other than 0 and 1, which are censoring and the event"
        );
        FitOptions.Require(
            !columns.AdjustMissingOutcomes,
            $"With {Option.Time}, {Option.AdjustMissingOutcomes}",
            "set",
            "left out: give a person without follow-up a time of 0, censored"
        );
    }

    private static void CheckTimes(List<double> times, TimeToEvent options)
    {
        int bad = times.FindIndex(time => double.IsNaN(time) || time < 0);
        if (bad >= 0)
        {
            throw new InvalidInputException(
                $"The time column '{options.Time}' is {times[bad]} in row {bad + 1}. "
                    + $"Give each row its follow-up, of 0 or more; a person never seen again is censored at 0."
            );
        }
    }

    // Naming 2 as a competing event would silence the error below, and keep the mistake.
    private static void CheckCodesOfStudies(List<double> flags, LabelColumn studies, TimeToEvent options, string column)
    {
        if (options.Competing is not null || !flags.Contains(2) || flags.Any(flag => flag is not (0 or 1 or 2)))
        {
            return;
        }

        int[] Holding(double code) => [.. studies.Codes.Where((_, row) => flags[row] == code).Distinct()];
        int[] withTwo = Holding(2);
        if (Holding(0) is [_, ..] withZero && !withZero.Intersect(withTwo).Any())
        {
            string[] names = Array.ConvertAll(withTwo, study => studies.Values[study]);
            throw new InvalidInputException(
                $"The event flag '{column}' holds 1 and 2 in study {InvalidInputException.List(names)}, but elsewhere "
                    + $"1 for the event and 0 for censoring. {Option.ForOneAndTwo(column, names)}"
            );
        }
    }

    private static void CheckFlags(List<double> flags, TimeToEvent options, string column)
    {
        int stray = flags.FindIndex(flag => flag is not (0 or 1) && flag != options.Competing);
        if (stray >= 0)
        {
            IEnumerable<string> held = flags.Distinct().Order().Select(flag => FormattableString.Invariant($"{flag}"));
            throw new InvalidInputException(
                $"The event flag '{column}' holds {InvalidInputException.List(held)} ({flags[stray]} first in row "
                    + $"{stray + 1}), but must be 1 for the event and 0 for censoring. "
                    + $"Name another code for the event with {Option.Event}, several for censoring with "
                    + $"{Option.Censored}, and that of a competing event with {Option.Competing}."
            );
        }

        if (options.Competing is { } competing && !flags.Contains(competing))
        {
            throw new InvalidInputException(
                $"{Option.Competing} is {competing}, but no row of '{column}' has that value. "
                    + $"Correct it, or leave it out."
            );
        }
    }
}
