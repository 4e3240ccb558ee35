using System.Globalization;
using System.Numerics.Tensors;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;

namespace MsrLearner.MLNet.Method.Checks;

/// <summary>What the checks look at, and the words that they share.</summary>
/// <param name="sample">The rows.</param>
/// <param name="columns">Their columns.</param>
/// <param name="locate">Says where a row came from.</param>
internal sealed class CheckedData(Sample sample, CausalColumns columns, Func<int, string> locate)
{
    /// <summary>A smaller study cannot show its own habits.</summary>
    public const int FewestRows = 20;

    // Enough to see any pattern that matters, and prime, so that a file that cycles through its arms is sampled evenly.
    private const int MostRowsOfAStudy = 2003;

    private readonly int[] _controls = Array.ConvertAll(sample.ArmRows, rows =>
        sample.Arms.Listed.FirstOrDefault(arm => rows[arm] > 0)
    );

    public Sample Sample => sample;

    public CausalColumns Columns => columns;

    /// <summary>A column's own text in a row, where the data still has it.</summary>
    public Func<string, int, string?> TextAt { get; init; } = (_, _) => null;

    public Variable Outcome { get; } = new(columns.Label, row => sample.Outcome[row]);

    public Variable[] Covariates { get; } = Variable.CovariatesOf(sample);

    public IEnumerable<Variable> Numbers => Covariates.Where(covariate => covariate.Levels is null).Prepend(Outcome);

    /// <summary>Each study's rows, thinned evenly where they are many.</summary>
    public int[][] SomeRows { get; } =
        Array.ConvertAll(sample.RowsOfStudy, rows =>
            Array.ConvertAll(Stats.Spread(rows.Length, MostRowsOfAStudy), i => rows[i])
        );

    public IEnumerable<int> LargerStudies =>
        Enumerable.Range(0, sample.Studies).Where(k => sample.RowsOfStudy[k].Length >= FewestRows);

    public static string Number(double value) =>
        value.ToString(Math.Abs(value) is >= 1000 and < 1e15 ? "0" : "G4", CultureInfo.InvariantCulture);

    public static string Percent(double share) => FormattableString.Invariant($"{100 * share:0}%");

    public static string Rows(int count) => count == 1 ? "1 row" : $"{count} rows";

    /// <summary>The correlation of two values about their means within each group of rows.</summary>
    public static double Correlation(IEnumerable<int[]> groups, Func<int, double> first, Func<int, double> second)
    {
        double cross = 0;
        double firstSquares = 0;
        double secondSquares = 0;
        foreach (int[] rows in groups.Where(rows => rows.Length > 1))
        {
            double[] x = Centred(rows, first);
            double[] y = Centred(rows, second);
            cross += Dense.Dot(x, y);
            firstSquares += Dense.Dot(x, x);
            secondSquares += Dense.Dot(y, y);
        }

        return Stats.Ratio(cross, Math.Sqrt(firstSquares * secondSquares));
    }

    public static double[] Centred(int[] rows, Func<int, double> value)
    {
        double[] values = Dense.Gather(rows, value);

        // Taking the first value out first leaves a constant column at exactly 0.
        TensorPrimitives.Subtract(values, values.FirstOrDefault(), values);
        TensorPrimitives.Subtract(values, TensorPrimitives.Sum<double>(values) / values.Length, values);
        return values;
    }

    /// <summary>0 in a study's control arm, or its first if it has none, and 1 in any other.</summary>
    public double IsTreated(int row) => sample.Arm[row] == _controls[sample.Study[row]] ? 0 : 1;

    /// <summary>Some rows, split by arm.</summary>
    public int[][] ByArm(int[] rows) => [.. rows.GroupBy(row => sample.Arm[row]).Select(arm => arm.ToArray())];

    public (double Lowest, double Highest) RangeOf(Variable number) =>
        number.IsOutcome
            ? (sample.Outcome.Min(), sample.Outcome.Max())
            : (sample.Spread.Lowest[number.Features[0]], sample.Spread.Highest[number.Features[0]]);

    public string[] Names(IEnumerable<int> studies) =>
        [.. studies.Distinct().Order().Select(k => sample.StudyNames[k])];

    public string InStudies(IEnumerable<int> studies) => $"study {InvalidInputException.List(Names(studies))}";

    public string Locate(int row) => locate(row);

    public string Where(int row) => $"{locate(row)}, in study '{sample.StudyNames[sample.Study[row]]}'";

    /// <summary>A finding about some rows, or with none about the data as a whole.</summary>
    public DataFinding Finding(
        FitWarningKind kind,
        string? column,
        IReadOnlyList<int> rows,
        string problem,
        string consequence,
        Notice cure
    ) =>
        StudyFinding(kind, column, rows.Select(row => sample.Study[row]), problem, consequence, cure) with
        {
            Row = rows.Count > 0 ? rows[0] + 1 : null,
        };

    /// <summary>A finding about some studies.</summary>
    public DataFinding StudyFinding(
        FitWarningKind kind,
        string? column,
        IEnumerable<int> studies,
        string problem,
        string consequence,
        Notice cure
    )
    {
        string sentence = char.ToUpperInvariant(problem[0]) + problem[1..];
        return DataFinding.Of(kind, sentence, consequence, cure) with { Column = column, Studies = Names(studies) };
    }
}
