using MsrLearner.MLNet.Method.Samples;

namespace MsrLearner.MLNet.Method.Evaluation;

/// <summary>Weighted sums of each feature's measured values, from which to describe some rows.</summary>
internal sealed class FeatureSums(Sample sample)
{
    private readonly double[] _sums = new double[sample.Features.Width];
    private readonly double[] _squares = new double[sample.Features.Width];
    private readonly double[] _totals = new double[sample.Features.Width];
    private readonly int[] _ones = new int[sample.Features.Width];
    private readonly int[] _measured = new int[sample.Features.Width];
    private readonly bool[] _isNumber = new bool[sample.Features.Width];
    private readonly bool[] _isLevel = Array.ConvertAll(sample.Slots, slot => slot.Role == FeatureRole.Level);

    public int Rows { get; private set; }

    public void Add(int row, double weight)
    {
        ReadOnlySpan<float> measured = sample.Measured[row];
        Rows++;
        for (int j = 0; j < measured.Length; j++)
        {
            // An imputed number would make the arms look more alike than they are. A blank text has none of its levels.
            float value = float.IsNaN(measured[j]) && _isLevel[j] ? 0 : measured[j];
            if (!float.IsNaN(value))
            {
                _sums[j] += weight * value;
                _squares[j] += weight * value * value;
                _totals[j] += weight;
                _measured[j]++;
                _ones[j] += value == 1 ? 1 : 0;
                _isNumber[j] |= value is not (0 or 1);
            }
        }
    }

    public void Add(FeatureSums other)
    {
        Rows += other.Rows;
        for (int j = 0; j < _sums.Length; j++)
        {
            _sums[j] += other._sums[j];
            _squares[j] += other._squares[j];
            _totals[j] += other._totals[j];
            _measured[j] += other._measured[j];
            _ones[j] += other._ones[j];
            _isNumber[j] |= other._isNumber[j];
        }
    }

    /// <returns>Nothing for so few rows that their means would describe single people.</returns>
    public FeatureBaseline[] Describe() => Rows < Sample.FewestInAnArm ? [] : [.. sample.FeatureNames.Select(Describe)];

    /// <summary>The same as a reader may see it, under any smallest cell.</summary>
    public FeatureBaseline[] Released() => sample.Cells.IsOn ? [.. Describe().Select(InWholeCells)] : Describe();

    private FeatureBaseline Describe(string name, int j)
    {
        double mean = _sums[j] / _totals[j];
        double variance = Math.Max(0, _squares[j] / _totals[j] - mean * mean) * Rows / (Rows - 1);
        return new FeatureBaseline(name, mean, Math.Sqrt(variance), IsShare: !_isNumber[j]) { Ones = _ones[j] };
    }

    private FeatureBaseline InWholeCells(FeatureBaseline exact, int j)
    {
        int people = _measured[j];
        if (people < sample.Cells.Size)
        {
            return exact with { Mean = double.NaN, StandardDeviation = double.NaN, Ones = 0 };
        }

        double mean = sample.ReleasedMean(j, exact.Mean, people);
        double spread = sample.Cells.Rounded(exact.StandardDeviation, people, sample.RangeIfFewValued(j));
        return exact with
        {
            Mean = mean,
            StandardDeviation = exact.IsShare ? Math.Sqrt(Math.Max(0, mean * (1 - mean))) : spread,
            Ones = Math.Min(people, sample.Cells.Rounded(exact.Ones)),
        };
    }
}
