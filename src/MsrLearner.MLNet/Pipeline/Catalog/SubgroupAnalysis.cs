using System.Globalization;
using Microsoft.ML;
using Microsoft.ML.Data;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Pipeline.Columns;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet;

/// <summary>Average effects by the levels of one covariate.</summary>
/// <param name="Covariate">The column.</param>
/// <param name="Levels">Each level's average over all studies, in order.</param>
/// <param name="InteractionPValue">
/// For equal effects, tested within studies; null unless some study has two levels that are large enough.
/// </param>
public sealed record SubgroupAnalysis(string Covariate, IReadOnlyList<SubgroupEffect> Levels, double? InteractionPValue)
{
    private const int MostLevels = 30;
    private const int MostNumbersAsLevels = 6;
    private const string Missing = "missing";

    internal static SubgroupAnalysis Of(
        EffectEvaluation evaluation,
        IDataView data,
        string column,
        IReadOnlyList<double> cuts
    )
    {
        var reader = new ColumnReader(data);
        LabelColumn labels = reader.Labels(column, "subgroup", mayBeMissing: true);
        reader.Read(new Work());
        bool isNumber = reader.Schema[column].Type is NumberDataViewType;
        Grouping grouping = isNumber ? OfNumbers(labels, cuts) : OfText(labels);
        FitOptions.Require(
            cuts.Count == 0 || isNumber,
            $"The subgroup column '{column}'",
            "not numbers",
            "so, to be cut"
        );
        List<string> levels = [.. grouping.Order.Append(Missing).Distinct()];
        FitOptions.Require(
            levels.Count <= MostLevels + 1,
            $"For {Option.Subgroups}, the number of levels of '{column}'",
            levels.Count - 1,
            FormattableString.Invariant($"at most {MostLevels}: group them")
        );
        string[] ofRow = [.. labels.Codes.Select(code => code < 0 ? Missing : grouping.LevelOfCode[code])];
        return new SubgroupAnalysis(
            column,
            [.. evaluation.Subgroups(ofRow).OrderBy(level => levels.IndexOf(level.Name))],
            evaluation.InteractionPValue(ofRow)
        );
    }

    // Spellings that the featuriser takes as one level are one here.
    private static Grouping OfText(LabelColumn labels)
    {
        Dictionary<string, string> spelling = labels
            .Values.GroupBy(CovariateEncoding.Level)
            .ToDictionary(same => same.Key, same => same.First().Trim());
        string[] names =
        [
            .. labels.Values.Select(value =>
                CovariateEncoding.IsMissing(value) ? Missing : spelling[CovariateEncoding.Level(value)]
            ),
        ];
        return new(names, LabelColumn.Sorted([.. names.Where(name => name != Missing).Distinct()]));
    }

    private static Grouping OfNumbers(LabelColumn labels, IReadOnlyList<double> given)
    {
        double[] values = [.. labels.Values.Select(text => double.Parse(text, CultureInfo.InvariantCulture))];
        if (given.Count == 0 && values.Length <= MostNumbersAsLevels)
        {
            return new([.. labels.Values], LabelColumn.Sorted(labels.Values));
        }

        double[] cuts = given.Count > 0 ? [.. given.Distinct().Order()] : Thirds(labels, values);
        string[] ranges = [.. Enumerable.Range(0, cuts.Length + 1).Select(i => RangeName(cuts, i))];
        return new(Array.ConvertAll(values, value => ranges[cuts.Count(cut => value > cut)]), ranges);
    }

    private static double[] Thirds(LabelColumn labels, double[] valueOfCode)
    {
        double[] sorted = [.. labels.Codes.Where(code => code >= 0).Select(code => valueOfCode[code]).Order()];
        return Stats.RoundCuts(sorted, parts: 3);
    }

    private static string RangeName(double[] cuts, int range)
    {
        string Cut(int i) => cuts[i].ToString(CultureInfo.InvariantCulture);
        if (range == 0)
        {
            return $"up to {Cut(0)}";
        }

        return range == cuts.Length ? $"over {Cut(range - 1)}" : $"over {Cut(range - 1)} to {Cut(range)}";
    }

    /// <summary>The level of each of a column's distinct values, and the order in which to list the levels.</summary>
    private sealed record Grouping(string[] LevelOfCode, IEnumerable<string> Order);
}
