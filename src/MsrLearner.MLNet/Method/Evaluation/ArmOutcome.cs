using MsrLearner.MLNet.Method.Samples;

namespace MsrLearner.MLNet;

/// <summary>One arm among some people: those who had it, and the outcome if all of them had.</summary>
/// <param name="Arm">The arm.</param>
/// <param name="Rows">The rows that had it.</param>
public sealed record ArmOutcome(string Arm, int Rows)
{
    /// <summary>Those seen to have the event, by any horizon; null if the outcome is a number.</summary>
    public int? Events { get; init; }

    /// <summary>
    /// The doubly robust (AIPW) mean outcome if everyone had this arm. It is adjusted for the covariates and any
    /// censoring, so it is not <see cref="Events"/> over <see cref="Rows"/>. Null where the effect has no estimate of
    /// its own.
    /// </summary>
    public Estimate? Mean { get; init; }

    internal static ArmOutcome Counted(Sample sample, int arm, int[] among)
    {
        int rows = 0;
        int events = 0;
        foreach (int row in among)
        {
            if (sample.Arm[row] == arm)
            {
                rows++;
                events += sample.HadEvent(row) ? 1 : 0;
            }
        }

        bool countsEvents = sample.Kind.IsRisk || sample.FollowUp is not null;
        return new ArmOutcome(sample.Arms.Names[arm], rows) { Events = countsEvents ? events : null };
    }
}
