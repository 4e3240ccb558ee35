namespace MsrLearner.MLNet;

/// <summary>The rows of a fit as arrays. Everything past this point knows nothing of IDataView.</summary>
internal sealed record Sample
{
    /// <summary>Per-study values live on the stack, and a column with more values than this is not a study column.</summary>
    public const int MostStudies = 1000;

    public required FeatureMatrix Features { get; init; }

    public required string[] FeatureNames { get; init; }

    public required double[] Outcome { get; init; }

    /// <summary>1 for treated and 0 for control.</summary>
    public required double[] Treatment { get; init; }

    public required int[] Study { get; init; }

    public required string[] StudyNames { get; init; }

    /// <summary>Scaled to a mean of 1.</summary>
    public required double[] Weights { get; init; }

    /// <summary>The independent unit of each row, numbered from 0: its cluster, or the row itself.</summary>
    public required int[] Unit { get; init; }

    public required int Units { get; init; }

    public required int[][] RowsOfStudy { get; init; }

    /// <summary>Per study, the rows of positive weight in each arm.</summary>
    public required (int Control, int Treated)[] Arms { get; init; }

    public required bool IsBinary { get; init; }

    public required bool IsWeighted { get; init; }

    public required string TreatedValue { get; init; }

    public required string ControlValue { get; init; }

    public int Rows => Outcome.Length;

    public int Studies => StudyNames.Length;

    public IEnumerable<int> AllRows => Enumerable.Range(0, Rows);

    public bool HasBothArms(int study) => SmallerArm(study) > 0;

    public int SmallerArm(int study) => Math.Min(Arms[study].Control, Arms[study].Treated);

    public double Mean(Func<int, double> value) => Stats.Mean(AllRows, value, Weights);

    /// <summary>The root mean square of a value, or 1 where it is 0, for use as a unit.</summary>
    public double ScaleOf(Func<int, double> value) => Math.Sqrt(Mean(row => Stats.Square(value(row)))) is > 0 and var scale ? scale : 1;

    public int StudyIndex(string name, string option) => Array.IndexOf(StudyNames, name) is >= 0 and var index
        ? index
        : throw InvalidInputException.Because($"{option} names the study '{name}', but the studies are {InvalidInputException.List(StudyNames)}.");

    public int FeatureIndex(string name, string option) => Array.IndexOf(FeatureNames, name) is >= 0 and var index
        ? index
        : throw InvalidInputException.Because($"{option} names the feature '{name}', but the features are {InvalidInputException.List(FeatureNames)}.");

    /// <summary>The sum of a value over each unit that the rows touch.</summary>
    public double[] UnitTotals(IEnumerable<int> rows, Func<int, double> value)
    {
        if (Units == Rows)
        {
            return [.. rows.Select(value)];
        }

        var totals = new Dictionary<int, double>();
        foreach (int row in rows)
        {
            totals[Unit[row]] = totals.GetValueOrDefault(Unit[row]) + value(row);
        }

        return [.. totals.Values];
    }

    /// <summary>The z statistic of a sum of per-row gains, robust to clusters.</summary>
    public double ZOfSum(IEnumerable<int> rows, Func<int, double> gain)
    {
        double[] totals = UnitTotals(rows, gain);
        double sum = totals.Sum();
        return Stats.Ratio(sum, Math.Sqrt(totals.Sum(total => Stats.Square(total - sum / totals.Length))));
    }
}
