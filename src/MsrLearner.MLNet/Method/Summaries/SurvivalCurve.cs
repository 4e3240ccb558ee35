using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;

namespace MsrLearner.MLNet;

/// <summary>The follow-up of one arm in one study, without adjustment for covariates.</summary>
public sealed record SurvivalCurve
{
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

    internal static SurvivalCurve[] Of(Sample sample)
    {
        if (sample.FollowUp is not { } followUp)
        {
            return [];
        }

        IEnumerable<SurvivalCurve> OfStudy(int[] rows, int study) =>
            rows.GroupBy(row => sample.Arm[row])
                .OrderBy(arm => Array.IndexOf(sample.Arms.Listed, arm.Key))
                .Select(arm => OfArm(study, arm.Key, arm));

        SurvivalCurve OfArm(int study, int arm, IEnumerable<int> rows)
        {
            int Count(Ending ending) => rows.Count(row => followUp.ByHorizon(row) == ending);
            int[] inOrder = [.. rows.OrderBy(row => (followUp.Times[row], followUp.Endings[row]))];
            return new SurvivalCurve
            {
                Study = sample.StudyNames[study],
                Arm = sample.Arms.Names[arm],
                Events = Count(Ending.Event),
                CompetingEvents = Count(Ending.Competing),
                Censored = Count(Ending.Censored),
                Reached = Count(Ending.Reached),
                Points = [.. AalenJohansen(followUp, inOrder, sample.Weights)],
            };
        }

        return [.. sample.RowsOfStudy.SelectMany(OfStudy)];
    }

    // Taking tied rows one at a time, events first, gives the same products as taking them together.
    private static IEnumerable<SurvivalPoint> AalenJohansen(FollowUp followUp, int[] inOrder, double[] weights)
    {
        const int StepsToHorizon = 40;
        const int Steps = 50;
        double atRisk = inOrder.Sum(row => weights[row]);
        double eventFree = 1;
        double risk = 0;
        for (int step = 0, next = 0; step <= Steps && next < inOrder.Length; step++)
        {
            double time = step == StepsToHorizon ? followUp.Horizon : followUp.Horizon * step / StepsToHorizon;
            int followed = inOrder.Length - next;
            for (; next < inOrder.Length && followUp.Times[inOrder[next]] <= time; next++)
            {
                int row = inOrder[next];
                Ending ending = followUp.Endings[row];
                double ended =
                    ending == Ending.Censored ? 0 : eventFree * Math.Min(1, Stats.Ratio(weights[row], atRisk));
                risk += ending == Ending.Event ? ended : 0;
                eventFree -= ended;
                atRisk -= weights[row];
                followed -= followUp.Times[row] < time ? 1 : 0;
            }

            yield return new SurvivalPoint(time, risk, followed);
        }
    }
}

/// <summary>A point on a survival curve.</summary>
/// <param name="Time">The time.</param>
/// <param name="Risk">
/// The risk of the event by then: one less the Kaplan–Meier estimate or, with a competing event, the Aalen–Johansen
/// one.
/// </param>
/// <param name="AtRisk">The rows still followed.</param>
public sealed record SurvivalPoint(double Time, double Risk, int AtRisk);
