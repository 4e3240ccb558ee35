using System.Runtime.CompilerServices;
using MsrLearner.MLNet.Method.Samples;

namespace MsrLearner.MLNet.Method.Evaluation;

/// <summary>Weighted sums of each feature's measured values, from which to describe some rows.</summary>
internal sealed class FeatureSums(Sample sample)
{
    private readonly Sums[] _features = new Sums[sample.Features.Width];
    private readonly bool[] _isLevel = Array.ConvertAll(sample.Slots, slot => slot.Role == FeatureRole.Level);

    public int Rows { get; private set; }

    public void Add(int row, double weight)
    {
        ReadOnlySpan<float> measured = sample.Measured[row];
        Rows++;
        for (int j = 0; j < measured.Length; j++)
        {
            if (!float.IsNaN(measured[j]))
            {
                _features[j].Add(measured[j], weight);
            }
            else if (_isLevel[j])
            {
                // A blank text has none of its levels. A blank number is left out, since imputing it would make the
                // arms look more alike than they are.
                _features[j].Add(0, weight);
            }
        }
    }

    public void Add(FeatureSums other)
    {
        Rows += other.Rows;
        for (int j = 0; j < _features.Length; j++)
        {
            _features[j].Add(other._features[j]);
        }
    }

    /// <returns>Nothing for so few rows that their means would describe single people.</returns>
    public FeatureBaseline[] Describe() => Rows < Sample.FewestInAnArm ? [] : [.. sample.FeatureNames.Select(Describe)];

    /// <summary>The same as a reader may see it, under any smallest cell.</summary>
    public FeatureBaseline[] Released() => sample.Cells.IsOn ? [.. Describe().Select(InWholeCells)] : Describe();

    private FeatureBaseline Describe(string name, int j)
    {
        Sums sums = _features[j];
        double mean = sums.Values / sums.Weight;
        double variance = Math.Max(0, sums.Squares / sums.Weight - mean * mean) * Rows / (Rows - 1);
        bool isShare = sums.Zeros + sums.Ones == sums.People;
        return new FeatureBaseline(name, mean, Math.Sqrt(variance), isShare) { Ones = sums.Ones };
    }

    private FeatureBaseline InWholeCells(FeatureBaseline exact, int j)
    {
        int people = _features[j].People;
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

    private struct Sums
    {
        public double Values;
        public double Squares;
        public double Weight;
        public int People;
        public int Zeros;
        public int Ones;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Add(float value, double weight)
        {
            Values += weight * value;
            Squares += weight * value * value;
            Weight += weight;
            People++;
            Zeros += value == 0 ? 1 : 0;
            Ones += value == 1 ? 1 : 0;
        }

        public void Add(Sums other)
        {
            Values += other.Values;
            Squares += other.Squares;
            Weight += other.Weight;
            People += other.People;
            Zeros += other.Zeros;
            Ones += other.Ones;
        }
    }
}
