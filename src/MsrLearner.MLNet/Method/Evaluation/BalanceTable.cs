using MsrLearner.MLNet.Method.Samples;

namespace MsrLearner.MLNet.Method.Evaluation;

/// <summary>Describes each arm at baseline, and finds the standardised mean differences between two.</summary>
internal sealed class BalanceTable(DoublyRobustScores scores)
{
    private readonly Sample _sample = scores.Sample;

    public StudyBalance OfStudy(int study)
    {
        Dictionary<int, FeatureSums> plain = _sample
            .ArmsOf(study)
            .ToDictionary(arm => arm, arm => AsTheyAre(study, arm));
        ArmBaseline Baseline(int arm) =>
            new(_sample.Arms.Names[arm], _sample.ArmRows[study][arm], plain[arm].Released());
        ArmBaseline[] arms = [.. _sample.Arms.Listed.Where(plain.ContainsKey).Select(Baseline)];

        FeatureBaseline[] first = plain.GetValueOrDefault(scores.Contrast.Arm)?.Describe() ?? [];
        FeatureBaseline[] second = plain.GetValueOrDefault(scores.Contrast.Against)?.Describe() ?? [];
        FeatureBalance[] differences = first.Length > 0 && second.Length > 0 ? Differences(study, first, second) : [];
        return new StudyBalance(_sample.StudyNames[study], arms, differences);
    }

    public OverallBaseline OfAllStudies()
    {
        FeatureSums[] byArm = Array.ConvertAll(_sample.Arms.Names, _ => new FeatureSums(_sample));
        foreach (int row in _sample.AllRows.Where(row => _sample.Weights[row] > 0))
        {
            byArm[_sample.Arm[row]].Add(row, _sample.Weights[row]);
        }

        var everyone = new FeatureSums(_sample);
        foreach (FeatureSums arm in byArm)
        {
            everyone.Add(arm);
        }

        ArmBaseline Baseline(int arm) => new(_sample.Arms.Names[arm], byArm[arm].Rows, byArm[arm].Released());
        return new OverallBaseline(everyone.Released(), Array.ConvertAll(_sample.Arms.Listed, Baseline));
    }

    private FeatureBalance[] Differences(int study, FeatureBaseline[] first, FeatureBaseline[] second)
    {
        FeatureBaseline[] firstAfter = InverseWeighted(study, scores.Contrast.Arm);
        FeatureBaseline[] secondAfter = InverseWeighted(study, scores.Contrast.Against);
        int people = _sample.ArmRows[study][scores.Contrast.Arm] + _sample.ArmRows[study][scores.Contrast.Against];
        double Released(double difference, int j) =>
            _sample.Cells.IsOn ? _sample.Cells.Rounded(difference, people, _sample.RangeIfFewValued(j)) : difference;

        FeatureBalance Compare(string name, int j)
        {
            double spread = double.Hypot(first[j].StandardDeviation, second[j].StandardDeviation) / Math.Sqrt(2);
            bool varies = spread > 1e-6 * Math.Abs(first[j].Mean);
            double before = Released(first[j].Mean - second[j].Mean, j);
            double after = Released(firstAfter[j].Mean - secondAfter[j].Mean, j);
            return varies ? new(name, before / spread, after / spread) : new(name, 0, 0);
        }

        return [.. _sample.FeatureNames.Select(Compare)];
    }

    private FeatureSums AsTheyAre(int study, int arm) => Sums(study, arm, row => _sample.Weights[row]);

    private FeatureBaseline[] InverseWeighted(int study, int arm) =>
        Sums(study, arm, row => _sample.Weights[row] / scores.ByArm.Chance(row, arm)).Describe();

    private FeatureSums Sums(int study, int arm, Func<int, double> weightOf)
    {
        var sums = new FeatureSums(_sample);
        foreach (int row in _sample.RowsOfStudy[study])
        {
            if (_sample.Arm[row] == arm && _sample.Weights[row] > 0)
            {
                sums.Add(row, weightOf(row));
            }
        }

        return sums;
    }
}
