using MsrLearner.MLNet.Method.Evaluation;

namespace MsrLearner.MLNet;

/// <summary>How alike one study's arms were before treatment.</summary>
/// <param name="Study">The study.</param>
/// <param name="Arms">Each of its arms.</param>
/// <param name="Differences">
/// For each feature, the two arms of the contrast compared; empty if either has under five rows.
/// </param>
public sealed record StudyBalance(
    string Study,
    IReadOnlyList<ArmBaseline> Arms,
    IReadOnlyList<FeatureBalance> Differences
)
{
    internal static StudyBalance[] Of(DoublyRobustScores scores)
    {
        var table = new BalanceTable(scores);
        return [.. Enumerable.Range(0, scores.Sample.Studies).Select(table.OfStudy)];
    }
}

/// <summary>The people of all the studies before treatment.</summary>
/// <param name="Everyone">Each feature among them all.</param>
/// <param name="Arms">Each arm, the control first.</param>
public sealed record OverallBaseline(IReadOnlyList<FeatureBaseline> Everyone, IReadOnlyList<ArmBaseline> Arms);

/// <summary>The people of one arm, in one study or in all.</summary>
/// <param name="Arm">The arm.</param>
/// <param name="Rows">Its rows.</param>
/// <param name="Features">Each feature; empty with under five rows, whose means would describe single people.</param>
public sealed record ArmBaseline(string Arm, int Rows, IReadOnlyList<FeatureBaseline> Features);

/// <summary>A feature among some people, without its imputed values.</summary>
/// <param name="Feature">The feature.</param>
/// <param name="Mean">Its mean; NaN if nobody has it.</param>
/// <param name="StandardDeviation">Its standard deviation.</param>
/// <param name="IsShare">Whether it holds only 0 and 1.</param>
public sealed record FeatureBaseline(string Feature, double Mean, double StandardDeviation, bool IsShare)
{
    /// <summary>The rows in which it is 1, whatever their weights.</summary>
    public int Ones { get; init; }
}

/// <summary>The difference between two arms' means of a feature, in their unweighted standard deviations.</summary>
/// <param name="Feature">The feature.</param>
/// <param name="Before">As they are.</param>
/// <param name="After">With each row weighted by the inverse of its propensity.</param>
public sealed record FeatureBalance(string Feature, double Before, double After);
