using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Method.Summaries;

namespace MsrLearner.MLNet;

/// <summary>The follow-up of one arm in one study, without adjustment for covariates.</summary>
public sealed record SurvivalCurve
{
    private const int StepsToHorizon = 40;
    private const int Steps = 50;

    /// <summary>The study.</summary>
    public required string Study { get; init; }

    /// <summary>The arm.</summary>
    public required string Arm { get; init; }

    /// <summary>The rows with the event by the horizon.</summary>
    public required int Events { get; init; }

    /// <summary>Those with a competing event by then.</summary>
    public required int CompetingEvents { get; init; }

    /// <summary>Those censored before it.</summary>
    public required int Censored { get; init; }

    /// <summary>Those followed to it without either event.</summary>
    public required int Reached { get; init; }

    /// <summary>
    /// The curve at every fortieth of the horizon, to a quarter beyond it or until nobody is followed.
    /// </summary>
    public required IReadOnlyList<SurvivalPoint> Points { get; init; }

    /// <summary>
    /// The curve at a few round times from 0, for a plot's axis. Empty in a model saved by release 2.
    /// </summary>
    public IReadOnlyList<SurvivalPoint> AtRoundTimes
    {
        get => field ?? [];
        init;
    }

    internal static SurvivalCurve[] Of(Sample sample)
    {
        if (sample.FollowUp is not { } followUp)
        {
            return [];
        }

        double TimeOf(int step) => step == StepsToHorizon ? followUp.Horizon : followUp.Horizon * step / StepsToHorizon;
        double[] steps = [.. Enumerable.Range(0, Steps + 1).Select(TimeOf)];
        double[] round = RoundTimesUpTo(steps[^1]);

        IEnumerable<SurvivalCurve> OfStudy(int[] rows, int study) =>
            rows.GroupBy(row => sample.Arm[row])
                .OrderBy(arm => Array.IndexOf(sample.Arms.Listed, arm.Key))
                .Select(arm => OfArm(study, arm.Key, arm));

        SurvivalCurve OfArm(int study, int arm, IEnumerable<int> rows)
        {
            int Count(Ending ending) => rows.Count(row => followUp.ByHorizon(row) == ending);
            int Rounded(Ending ending) => sample.Cells.Rounded(Count(ending));
            var curve = new AalenJohansen(sample, rows);
            SurvivalPoint[] points = [.. InWholeCells(curve.At(steps.Union(round).Order()), sample, rows)];

            // The steps end at the first by which everyone's follow-up has.
            double end = steps.FirstOrDefault(time => time >= curve.LastTime, steps[^1]);
            return new SurvivalCurve
            {
                Study = sample.StudyNames[study],
                Arm = sample.Arms.Names[arm],
                Events = Count(Ending.Event),
                CompetingEvents = Rounded(Ending.Competing),
                Censored = Rounded(Ending.Censored),
                Reached = Rounded(Ending.Reached),
                Points = Array.FindAll(points, point => steps.Contains(point.Time) && point.Time <= end),
                AtRoundTimes = Array.FindAll(points, point => round.Contains(point.Time)),
            };
        }

        return [.. sample.RowsOfStudy.SelectMany(OfStudy)];
    }

    // With a smallest cell, the curve moves only once that many more people have had the event.
    private static IEnumerable<SurvivalPoint> InWholeCells(
        IEnumerable<SurvivalPoint> exact,
        Sample sample,
        IEnumerable<int> rows
    )
    {
        FollowUp followUp = sample.FollowUp!;
        double[] eventTimes = sample.Cells.IsOn
            ? [.. rows.Where(row => followUp.Endings[row] == Ending.Event).Select(row => followUp.Times[row])]
            : [];
        var shown = new SurvivalPoint(Time: 0, Risk: 0, AtRisk: 0);
        int eventsShown = 0;
        foreach (SurvivalPoint point in exact)
        {
            int events = eventTimes.Count(time => time <= point.Time);
            if (!sample.Cells.IsFew(events - eventsShown))
            {
                shown = point;
                eventsShown = events;
            }

            yield return shown with
            {
                Time = point.Time,
                AtRisk = sample.Cells.Rounded(point.AtRisk),
            };
        }
    }

    // Multiples of 1, 2 or 5 times a power of ten, of which there are three to six.
    private static double[] RoundTimesUpTo(double end)
    {
        const int MostTimes = 6;
        int power = (int)Math.Floor(Math.Log10(end / MostTimes));

        // Dividing by a power of ten, and not multiplying by its inverse, gives 0.3 and not 0.30000000000000004.
        double Scaled(int whole) => power < 0 ? whole / Math.Pow(10, -power) : whole * Math.Pow(10, power);
        int step = ((int[])[1, 2, 5, 10, 20]).First(size => Scaled(size * MostTimes) > end);
        return [.. Enumerable.Range(0, MostTimes).Select(i => Scaled(i * step)).Where(time => time <= end)];
    }
}

/// <summary>A point on a survival curve.</summary>
/// <param name="Time">The time.</param>
/// <param name="Risk">
/// The risk of the event by then: one less the Kaplan–Meier estimate or, with a competing event, the Aalen–Johansen
/// one.
/// </param>
/// <param name="AtRisk">The rows still followed.</param>
public sealed record SurvivalPoint(double Time, double Risk, int AtRisk)
{
    /// <summary>The lower end of the risk's 95% interval at this time; null in a model saved by release 2.</summary>
    public double? Lower { get; init; }

    /// <summary>The upper end. Before the first event, both are 0.</summary>
    public double? Upper { get; init; }
}
