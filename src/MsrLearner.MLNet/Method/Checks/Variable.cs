using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;

namespace MsrLearner.MLNet.Method.Checks;

/// <summary>The outcome or a covariate as the user knows it, before imputation and one-hot encoding.</summary>
/// <param name="Name">Its column.</param>
/// <param name="At">A row's number, or its level's; NaN where it is missing.</param>
internal sealed record Variable(string Name, Func<int, double> At)
{
    /// <summary>For text, the levels that have an indicator, numbered from 1. Level 0 is the commonest, whose name the features lack.</summary>
    public string[]? Levels { get; init; }

    /// <summary>The features that hold its values; none for the outcome.</summary>
    public int[] Features { get; init; } = [];

    public bool HasGaps { get; init; }

    public bool IsOutcome => Features.Length == 0;

    public string Title => $"the {(IsOutcome ? "outcome" : "covariate")} '{Name}'";

    /// <summary>Reads the covariates back from features named as the featuriser names them.</summary>
    public static Variable[] CovariatesOf(Sample sample)
    {
        const string Missing = " missing";
        string[] names = sample.FeatureNames;
        bool IsIndicator(int j) => Stats.Spread(sample.Rows, 503).All(row => sample.Features[row][j] is 0 or 1);
        bool IsGap(int j) =>
            names[j].EndsWith(Missing, StringComparison.Ordinal) && !names[j].Contains('=') && IsIndicator(j);
        string Owner(int j) =>
            IsGap(j) ? names[j][..^Missing.Length]
            : names[j].IndexOf('=') is > 0 and var sign && IsIndicator(j) ? names[j][..sign]
            : names[j];
        return
        [
            .. Enumerable
                .Range(0, names.Length)
                .GroupBy(Owner)
                .Select(group =>
                {
                    int[] own = [.. group.Where(j => !IsGap(j)).DefaultIfEmpty(group.First())];
                    int gap = group.Except(own).FirstOrDefault(-1);
                    bool isText = names[own[0]].StartsWith(group.Key + "=", StringComparison.Ordinal);
                    double Level(int row) => 1 + Array.FindIndex(own, j => sample.Features[row][j] == 1);
                    double At(int row) =>
                        gap >= 0 && sample.Features[row][gap] == 1 ? double.NaN
                        : isText ? Level(row)
                        : sample.Features[row][own[0]];
                    return new Variable(isText ? group.Key : names[own[0]], At)
                    {
                        Levels = isText
                            ? Array.ConvertAll(own, j => names[j][Math.Min(names[j].Length, group.Key.Length + 1)..])
                            : null,
                        Features = own,
                        HasGaps = gap >= 0,
                    };
                }),
        ];
    }

    /// <summary>The values that are present in some rows, in order.</summary>
    public double[] Sorted(IEnumerable<int> rows)
    {
        double[] values = [.. rows.Select(At).Where(value => !double.IsNaN(value))];
        Array.Sort(values);
        return values;
    }

    public string Show(double value) =>
        Levels is null ? CheckedData.Number(value)
        : value == 0 ? "its commonest level"
        : $"'{Levels[(int)value - 1]}'";
}
