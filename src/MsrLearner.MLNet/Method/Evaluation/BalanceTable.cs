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

        ArmBaseline Baseline(int arm) => new(_sample.Arms.Names[arm], byArm[arm].Rows, byArm[arm].Describe());
        return new OverallBaseline(everyone.Describe(), Array.ConvertAll(_sample.Arms.Listed, Baseline));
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

    private FeatureBaseline[] AsTheyAre(int study, int arm) => Describe(study, arm, row => _sample.Weights[row]);

    private FeatureBaseline[] InverseWeighted(int study, int arm) =>
        Describe(study, arm, row => _sample.Weights[row] / scores.ByArm.Chance(row, arm));

    private FeatureBaseline[] Describe(int study, int arm, Func<int, double> weightOf)
    {
        var sums = new FeatureSums(_sample);
        foreach (int row in _sample.RowsOfStudy[study])
        {
            if (_sample.Arm[row] == arm && _sample.Weights[row] > 0)
            {
                sums.Add(row, weightOf(row));
            }
        }

        return sums.Describe();
    }
}
