using MsrLearner.MLNet.Numerics;

namespace MsrLearner.MLNet.Method.Blanks;

/// <summary>
/// Fills in one person's blank features from a normal model. It holds scratch space, so serves one thread.
/// </summary>
/// <param name="axes">The model's features.</param>
/// <param name="precision">Theirs, and then the outcome's if the model has it.</param>
internal sealed class Filler(Axis[] axes, double[][] precision)
{
    private readonly Conditional _conditional = new(precision);
    private readonly double[] _deviations = new double[precision.Length];
    private readonly double[] _byBlank = new double[precision.Length];
    private double[] _means = [];

    /// <summary>The number of blank features.</summary>
    public int Blanks { get; private set; }

    /// <summary>
    /// Of the outcome's variance given the measured features, the share that would be left given all. The outcome must
    /// not have been given.
    /// </summary>
    public double Reliance => 1 / (precision[^1][^1] * _conditional.Covariance[Blanks][Blanks]);

    public Axis AxisOf(int blank) => axes[_conditional.Blanks[blank]];

    /// <param name="measured">The person's features, with NaN for a blank.</param>
    /// <param name="means">The model's, for such a person.</param>
    /// <param name="outcome">NaN to do without it.</param>
    public void Given(ReadOnlySpan<float> measured, double[] means, double outcome = double.NaN)
    {
        _means = means;
        Blanks = 0;
        for (int i = 0; i < axes.Length; i++)
        {
            _deviations[i] = measured[axes[i].Feature] - means[i];
            Blanks += double.IsNaN(_deviations[i]) ? 1 : 0;
        }

        if (_deviations.Length > axes.Length)
        {
            _deviations[^1] = outcome - means[^1];
        }

        _conditional.Given(_deviations);
    }

    /// <summary>Writes each blank's mean, within the range that was measured.</summary>
    public void Centre(Span<float> x)
    {
        _conditional.Means(_byBlank);
        for (int t = 0; t < Blanks; t++)
        {
            x[AxisOf(t).Feature] = (float)AxisOf(t).Held(MeanOf(t) + _byBlank[t]);
        }
    }

    /// <summary>The outcome's mean given the measured features. It must not have been given.</summary>
    public double ExpectedOutcome()
    {
        _conditional.Means(_byBlank);
        return _means[^1] + _byBlank[Blanks];
    }

    /// <summary>The log likelihood, less a constant, of an outcome that was not given, under the last draw.</summary>
    public double LogLikelihoodOf(double outcome)
    {
        double expected = _means[^1] + _conditional.MeanAfter(_byBlank.AsSpan(0, Blanks));
        return -Stats.Square((outcome - expected) / _conditional.SpreadOf(Blanks)) / 2;
    }

    /// <summary>Writes one set of values that the blanks might have.</summary>
    /// <param name="x">The features.</param>
    /// <param name="places">For each blank, its place in its distribution given those before it.</param>
    /// <param name="withinRange">
    /// Whether to keep numbers within the range that was measured, which moves their mean.
    /// </param>
    public void Draw(Span<float> x, ReadOnlySpan<Quantile> places, bool withinRange)
    {
        for (int t = 0; t < Blanks; )
        {
            t = AxisOf(t).IsTwoValued ? DrawLevel(t, places[t].Share) : DrawNumber(t, places[t].Z);
        }

        for (int t = 0; t < Blanks; t++)
        {
            Axis axis = AxisOf(t);
            double value = MeanOf(t) + _byBlank[t];
            x[axis.Feature] = axis.IsTwoValued ? axis.Nearer(value) : (float)(withinRange ? axis.Held(value) : value);
        }
    }

    private double MeanOf(int blank) => _means[_conditional.Blanks[blank]];

    /// <returns>The next blank.</returns>
    private int DrawNumber(int blank, double z)
    {
        _byBlank[blank] = _conditional.MeanAfter(_byBlank.AsSpan(0, blank)) + z * _conditional.SpreadOf(blank);
        return blank + 1;
    }

    /// <summary>Gives a covariate at most one of its levels, each with its mean as its chance.</summary>
    /// <returns>The first blank of the next covariate.</returns>
    private int DrawLevel(int first, double share)
    {
        double Chance(int t) => Math.Max(0, AxisOf(t).ChanceOfHighest(MeanOf(t) + _byBlank[t]));

        int end = first;
        double total = 0;
        for (; end < Blanks && AxisOf(end).IsLevelOf(AxisOf(first).Covariate); end++)
        {
            _byBlank[end] = _conditional.MeanAfter(_byBlank.AsSpan(0, end));
            total += Chance(end);
        }

        double place = share * Math.Max(1, total);
        double passed = 0;
        for (int t = first; t < end; t++)
        {
            bool isAhead = passed <= place;
            passed += Chance(t);
            _byBlank[t] = (isAhead && place < passed ? AxisOf(t).Highest : AxisOf(t).Lowest) - MeanOf(t);
        }

        return end;
    }
}
