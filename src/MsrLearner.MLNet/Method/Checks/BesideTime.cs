using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;

namespace MsrLearner.MLNet.Method.Checks;

/// <summary>How many rows have a value below, at and above their time.</summary>
internal readonly record struct Sides(int Below, int Equal, int Above);

/// <summary>
/// A covariate set beside each row's own follow-up time, and beside that of another row of its study.
/// </summary>
internal sealed class BesideTime
{
    private const int MostRows = 3001;
    private const int FewestValues = 6;

    // Weeks, months and years in days, months and weeks in a year, weeks in a month, and hours in a day.
    private static readonly double[] s_ratios = [7, 30, 30.4375, 365.25, 12, 52.18, 4.348, 24];

    // What a time is multiplied by to be in each unit, its own first.
    private static readonly double[] s_units = [1, .. s_ratios, .. s_ratios.Select(ratio => 1 / ratio)];

    private readonly double[] _values;
    private readonly double[] _times;
    private readonly double[] _otherTimes;
    private readonly double _valueStep;
    private readonly double _timeStep;

    private BesideTime(Variable covariate, (int Row, int Other)[] pairs, double[] times)
    {
        Covariate = covariate;
        _values = Array.ConvertAll(pairs, pair => covariate.At(pair.Row));
        _times = Array.ConvertAll(pairs, pair => times[pair.Row]);
        _otherTimes = Array.ConvertAll(pairs, pair => times[pair.Other]);
        _valueStep = StepOf(_values);
        _timeStep = StepOf(_times);
    }

    public Variable Covariate { get; }

    public int Rows => _values.Length;

    /// <summary>Each covariate that could be a length of time.</summary>
    public static IEnumerable<BesideTime> Of(CheckedData data, FollowUp followUp)
    {
        foreach (Variable covariate in data.Covariates.Where(one => one.Levels is null))
        {
            (int Row, int Other)[] pairs = Pairs(data, row => double.IsFinite(covariate.At(row)));
            double[] values = Array.ConvertAll(pairs, pair => covariate.At(pair.Row));
            if (
                values.Distinct().Skip(FewestValues - 1).Any()
                && values.Count(value => value < 0) <= values.Length / 100
            )
            {
                yield return new BesideTime(covariate, pairs, followUp.Times);
            }
        }
    }

    /// <summary>Some of the rows that meet a condition, each with a random other of its study that does.</summary>
    public static (int Row, int Other)[] Pairs(CheckedData data, Predicate<int> condition)
    {
        var random = new Random(0);
        var pairs = new List<(int, int)>();
        foreach (int[] some in data.SomeRows)
        {
            int[] rows = Array.FindAll(some, condition);
            int[] others = [.. rows];
            random.Shuffle(others);
            pairs.AddRange(rows.Zip(others));
        }

        return Array.ConvertAll(Stats.Spread(pairs.Count, MostRows), i => pairs[i]);
    }

    /// <summary>
    /// The unit in which it is the time itself for many people, and for the rest lies on one side of it.
    /// </summary>
    public double? UnitOfSharedTimes()
    {
        bool Shares(double unit)
        {
            Sides own = Own(unit);
            bool isOneSided = Math.Min(own.Below, own.Above) <= 0.03 * Rows;
            return isOneSided && own.Equal >= 0.05 * Rows && own.Equal >= 4 * ByChance(unit).Equal + 10;
        }

        double[] shared = Array.FindAll(s_units, Shares);
        return shared.Length == 0 ? null : shared.MaxBy(unit => Own(unit).Equal);
    }

    public Sides Own(double unit) => Count(_times, unit);

    public Sides ByChance(double unit) => Count(_otherTimes, unit);

    /// <returns>−1, 0 or 1, as a value is below, at or above a time, as far as their rounding lets one tell.</returns>
    public int Side(double value, double time, double unit)
    {
        double slack =
            unit == 1
                ? Math.Abs(_valueStep - _timeStep) / 2 + 1e-5 * value
                : (_valueStep + unit * _timeStep) / 2 + 4e-3 * value;
        double gap = value - unit * time;
        return Math.Abs(gap) <= slack ? 0 : Math.Sign(gap);
    }

    // The last decimal place in use.
    private static double StepOf(double[] values)
    {
        double[] steps = [1, 0.1, 0.01, 0.001];
        bool Divides(double step) =>
            values.All(value => Math.Abs(Math.IEEERemainder(value, step)) <= 1e-6 * Math.Abs(value));
        return Array.Find(steps, Divides);
    }

    private Sides Count(double[] times, double unit)
    {
        Span<int> counts = stackalloc int[3];
        for (int i = 0; i < Rows; i++)
        {
            counts[1 + Side(_values[i], times[i], unit)]++;
        }

        return new Sides(counts[0], counts[1], counts[2]);
    }
}
