using MsrLearner.MLNet.Method.Checks;
using MsrLearner.MLNet.Method.Evaluation;
using MsrLearner.MLNet.Method.Samples;

namespace MsrLearner.MLNet;

/// <summary>How alike one study's arms were before treatment.</summary>
/// <param name="Study">The study.</param>
/// <param name="Arms">Each of its arms.</param>
/// <param name="Differences">For each feature, the two arms of the contrast compared; empty if either has under five rows.</param>
public sealed record StudyBalance(
    string Study,
    IReadOnlyList<ArmBaseline> Arms,
    IReadOnlyList<FeatureBalance> Differences
)
{
    internal static StudyBalance[] Of(DoublyRobustScores scores)
    {
        Sample sample = scores.Sample;

        // An imputed value would make the arms look more alike than they are.
        Dictionary<int, Variable> withGaps = Variable
            .CovariatesOf(sample)
            .Where(covariate => covariate is { HasGaps: true, Levels: null })
            .ToDictionary(covariate => covariate.Features[0]);
        FeatureBaseline[] Describe(int[] rows, Func<int, double> weight)
        {
            int width = sample.Features.Width;
            double[] sums = new double[width],
                squares = new double[width],
                totals = new double[width];
            (float[] values, bool[] isOther) = (new float[width], new bool[width]);
            foreach (int row in rows)
            {
                sample.Features[row].CopyTo(values);
                foreach ((int j, Variable covariate) in withGaps)
                {
                    values[j] = (float)covariate.At(row);
                }

                double own = weight(row);
                for (int j = 0; j < width; j++)
                {
                    if (!float.IsNaN(values[j]))
                    {
                        (sums[j], squares[j], totals[j]) = (
                            sums[j] + own * values[j],
                            squares[j] + own * values[j] * values[j],
                            totals[j] + own
                        );
                        isOther[j] |= values[j] is not (0 or 1);
                    }
                }
            }

            return
            [
                .. sample.FeatureNames.Select(
                    (name, j) =>
                        sums[j] / totals[j] is var mean
                            ? new FeatureBaseline(
                                name,
                                mean,
                                Math.Sqrt(
                                    Math.Max(0, squares[j] / totals[j] - mean * mean) * rows.Length / (rows.Length - 1)
                                ),
                                !isOther[j]
                            )
                            : null!
                ),
            ];
        }

        return
        [
            .. sample.RowsOfStudy.Select(
                (all, k) =>
                {
                    int[] RowsOf(int arm) =>
                        Array.FindAll(all, row => sample.Arm[row] == arm && sample.Weights[row] > 0);
                    Dictionary<int, FeatureBaseline[]> plain = sample
                        .ArmsOf(k)
                        .ToDictionary(
                            arm => arm,
                            arm =>
                                sample.ArmRows[k][arm] < Sample.FewestInAnArm
                                    ? []
                                    : Describe(RowsOf(arm), row => sample.Weights[row])
                        );
                    ArmBaseline[] arms =
                    [
                        .. sample
                            .Arms.Listed.Where(plain.ContainsKey)
                            .Select(arm => new ArmBaseline(sample.Arms.Names[arm], sample.ArmRows[k][arm], plain[arm])),
                    ];
                    if (
                        plain.GetValueOrDefault(scores.Contrast.Arm) is not { Length: > 0 } first
                        || plain.GetValueOrDefault(scores.Contrast.Against) is not { Length: > 0 } second
                    )
                    {
                        return new StudyBalance(sample.StudyNames[k], arms, []);
                    }

                    FeatureBaseline[] Weighted(int arm) =>
                        Describe(RowsOf(arm), row => sample.Weights[row] / scores.ByArm.Chance(row, arm));
                    (FeatureBaseline[] firstAfter, FeatureBaseline[] secondAfter) = (
                        Weighted(scores.Contrast.Arm),
                        Weighted(scores.Contrast.Against)
                    );
                    FeatureBalance Compare(string name, int j) =>
                        double.Hypot(first[j].StandardDeviation, second[j].StandardDeviation) / Math.Sqrt(2)
                            is var spread
                        && spread > 1e-6 * Math.Abs(first[j].Mean)
                            ? new(
                                name,
                                (first[j].Mean - second[j].Mean) / spread,
                                (firstAfter[j].Mean - secondAfter[j].Mean) / spread
                            )
                            : new(name, 0, 0);
                    return new StudyBalance(sample.StudyNames[k], arms, [.. sample.FeatureNames.Select(Compare)]);
                }
            ),
        ];
    }
}

/// <summary>The people of one arm in one study.</summary>
/// <param name="Arm">The arm.</param>
/// <param name="Rows">Its rows.</param>
/// <param name="Features">Each feature; empty with under five rows, whose means would describe single people.</param>
public sealed record ArmBaseline(string Arm, int Rows, IReadOnlyList<FeatureBaseline> Features);

/// <summary>A feature among some people, without its imputed values.</summary>
/// <param name="Feature">The feature.</param>
/// <param name="Mean">Its mean; NaN if nobody has it.</param>
/// <param name="StandardDeviation">Its standard deviation.</param>
/// <param name="IsShare">Whether it holds only 0 and 1.</param>
public sealed record FeatureBaseline(string Feature, double Mean, double StandardDeviation, bool IsShare);

/// <summary>The difference between two arms' means of a feature, in their unweighted standard deviations.</summary>
/// <param name="Feature">The feature.</param>
/// <param name="Before">As they are.</param>
/// <param name="After">With each row weighted by the inverse of its propensity.</param>
public sealed record FeatureBalance(string Feature, double Before, double After);
