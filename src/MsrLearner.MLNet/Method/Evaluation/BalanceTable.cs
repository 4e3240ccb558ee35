using MsrLearner.MLNet.Method.Samples;

namespace MsrLearner.MLNet.Method.Evaluation;

/// <summary>Describes each arm at baseline, and finds the standardised mean differences between two.</summary>
internal sealed class BalanceTable(DoublyRobustScores scores)
{
    private readonly Sample _sample = scores.Sample;

    public StudyBalance OfStudy(int study)
    {
        Dictionary<int, FeatureBaseline[]> plain = _sample
            .ArmsOf(study)
            .ToDictionary(arm => arm, arm => AsTheyAre(study, arm));
        ArmBaseline Baseline(int arm) => new(_sample.Arms.Names[arm], _sample.ArmRows[study][arm], plain[arm]);
        ArmBaseline[] arms = [.. _sample.Arms.Listed.Where(plain.ContainsKey).Select(Baseline)];

        FeatureBaseline[] first = plain.GetValueOrDefault(scores.Contrast.Arm, []);
        FeatureBaseline[] second = plain.GetValueOrDefault(scores.Contrast.Against, []);
        FeatureBalance[] differences = first.Length > 0 && second.Length > 0 ? Differences(study, first, second) : [];
        return new StudyBalance(_sample.StudyNames[study], arms, differences);
    }

    private FeatureBalance[] Differences(int study, FeatureBaseline[] first, FeatureBaseline[] second)
    {
        FeatureBaseline[] firstAfter = InverseWeighted(study, scores.Contrast.Arm);
        FeatureBaseline[] secondAfter = InverseWeighted(study, scores.Contrast.Against);
        FeatureBalance Compare(string name, int j)
        {
            double spread = double.Hypot(first[j].StandardDeviation, second[j].StandardDeviation) / Math.Sqrt(2);
            bool varies = spread > 1e-6 * Math.Abs(first[j].Mean);
            double before = first[j].Mean - second[j].Mean;
            double after = firstAfter[j].Mean - secondAfter[j].Mean;
            return varies ? new(name, before / spread, after / spread) : new(name, 0, 0);
        }

        return [.. _sample.FeatureNames.Select(Compare)];
    }

    private FeatureBaseline[] AsTheyAre(int study, int arm) =>
        _sample.ArmRows[study][arm] < Sample.FewestInAnArm
            ? []
            : Describe(RowsOf(study, arm), row => _sample.Weights[row]);

    private FeatureBaseline[] InverseWeighted(int study, int arm) =>
        Describe(RowsOf(study, arm), row => _sample.Weights[row] / scores.ByArm.Chance(row, arm));

    private int[] RowsOf(int study, int arm) =>
        Array.FindAll(_sample.RowsOfStudy[study], row => _sample.Arm[row] == arm && _sample.Weights[row] > 0);

    private FeatureBaseline[] Describe(int[] rows, Func<int, double> weightOf)
    {
        int width = _sample.Features.Width;
        var sums = new double[width];
        var squares = new double[width];
        var totals = new double[width];
        var isNumber = new bool[width];
        var values = new float[width];
        foreach (int row in rows)
        {
            ReadMeasured(row, values);
            double weight = weightOf(row);
            for (int j = 0; j < width; j++)
            {
                if (!float.IsNaN(values[j]))
                {
                    sums[j] += weight * values[j];
                    squares[j] += weight * values[j] * values[j];
                    totals[j] += weight;
                    isNumber[j] |= values[j] is not (0 or 1);
                }
            }
        }

        FeatureBaseline Baseline(string name, int j)
        {
            double mean = sums[j] / totals[j];
            double variance = Math.Max(0, squares[j] / totals[j] - mean * mean) * rows.Length / (rows.Length - 1);
            return new FeatureBaseline(name, mean, Math.Sqrt(variance), IsShare: !isNumber[j]);
        }

        return [.. _sample.FeatureNames.Select(Baseline)];
    }

    // An imputed number would make the arms look more alike than they are. A blank text has none of its levels.
    private void ReadMeasured(int row, float[] values)
    {
        _sample.Measured[row].CopyTo(values);
        for (int j = 0; j < values.Length; j++)
        {
            values[j] = float.IsNaN(values[j]) && _sample.Slots[j].Role == FeatureRole.Level ? 0 : values[j];
        }
    }
}
