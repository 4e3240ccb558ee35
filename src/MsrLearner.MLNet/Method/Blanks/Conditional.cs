using MsrLearner.MLNet.Numerics;

namespace MsrLearner.MLNet.Method.Blanks;

/// <summary>
/// A normal distribution's blank coordinates, given its others. All values are deviations from its mean. The blanks are
/// numbered in order, and each is normal given those before it. It holds scratch space, so serves one thread.
/// </summary>
/// <param name="precision">The inverse of the covariance.</param>
internal sealed class Conditional(double[][] precision)
{
    private readonly double[] _known = new double[precision.Length];
    private readonly double[] _pulls = new double[precision.Length];

    // The blanks' block of the precision, with each row as it stands once the later blanks are eliminated.
    private readonly double[][] _reduced = Dense.Zeros(precision.Length, precision.Length);
    private readonly double[][] _covariance = Dense.Zeros(precision.Length, precision.Length);
    private readonly int[] _blanks = new int[precision.Length];
    private bool _hasCovariance;

    /// <summary>The number of blanks.</summary>
    public int Count { get; private set; }

    /// <summary>Their coordinates.</summary>
    public ReadOnlySpan<int> Blanks => _blanks.AsSpan(0, Count);

    /// <summary>Their covariance, by their numbers.</summary>
    public double[][] Covariance => _hasCovariance ? _covariance : FindCovariance();

    /// <param name="deviations">NaN for a blank.</param>
    public void Given(ReadOnlySpan<double> deviations)
    {
        if (TakeBlanks(deviations))
        {
            Eliminate();
        }

        for (int t = 0; t < Count; t++)
        {
            _pulls[t] = -Dense.Dot(precision[_blanks[t]], _known);
        }

        for (int t = Count - 1; t > 0; t--)
        {
            Dense.AddScaled(_pulls.AsSpan(0, t), -_pulls[t] / _reduced[t][t], _reduced[t].AsSpan(0, t));
        }
    }

    /// <summary>The mean of the next blank, given the values of those before it.</summary>
    public double MeanAfter(ReadOnlySpan<double> earlier)
    {
        int t = earlier.Length;
        return (_pulls[t] - Dense.Dot(_reduced[t].AsSpan(0, t), earlier)) / _reduced[t][t];
    }

    /// <summary>A blank's standard deviation, given those before it.</summary>
    public double SpreadOf(int blank) => 1 / Math.Sqrt(_reduced[blank][blank]);

    /// <summary>Writes each blank's mean.</summary>
    public void Means(Span<double> byBlank)
    {
        for (int t = 0; t < Count; t++)
        {
            byBlank[t] = MeanAfter(byBlank[..t]);
        }
    }

    /// <returns>Whether they differ from the last row's.</returns>
    private bool TakeBlanks(ReadOnlySpan<double> deviations)
    {
        int count = 0;
        bool differ = false;
        for (int i = 0; i < deviations.Length; i++)
        {
            bool isBlank = double.IsNaN(deviations[i]);
            _known[i] = isBlank ? 0 : deviations[i];
            if (isBlank)
            {
                differ |= _blanks[count] != i;
                _blanks[count++] = i;
            }
        }

        differ |= count != Count;
        Count = count;
        return differ;
    }

    private void Eliminate()
    {
        _hasCovariance = false;
        for (int t = 0; t < Count; t++)
        {
            double[] row = precision[_blanks[t]];
            for (int s = 0; s <= t; s++)
            {
                _reduced[t][s] = row[_blanks[s]];
            }
        }

        for (int t = Count - 1; t > 0; t--)
        {
            double[] last = _reduced[t];
            for (int s = 0; s < t; s++)
            {
                Dense.AddScaled(_reduced[s].AsSpan(0, s + 1), -last[s] / last[t], last.AsSpan(0, s + 1));
            }
        }
    }

    private double[][] FindCovariance()
    {
        for (int t = 0; t < Count; t++)
        {
            ReadOnlySpan<double> onEarlier = _reduced[t].AsSpan(0, t);
            double pivot = _reduced[t][t];
            for (int s = 0; s < t; s++)
            {
                _covariance[t][s] = -Dense.Dot(onEarlier, _covariance[s].AsSpan(0, t)) / pivot;
                _covariance[s][t] = _covariance[t][s];
            }

            _covariance[t][t] = (1 - Dense.Dot(onEarlier, _covariance[t].AsSpan(0, t))) / pivot;
        }

        _hasCovariance = true;
        return _covariance;
    }
}
