using MsrLearner.MLNet.Method.Evaluation;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Method.Untreated;

/// <summary>
/// Every row's outcome less its own arm's held-out effect, whose mean is the outcome without treatment. So treated
/// rows inform that too, and a study need not have had the control arm.
/// </summary>
internal sealed class UntreatedRows
{
    // A first guess nearer 0 or 1 than this would give its row hardly any weight, and a huge residual.
    private const double LeastChance = 0.01;

    public UntreatedRows(ArmScores scores, Work work)
    {
        Sample = scores.Sample;
        Bounds bounds = Sample.Kind.OutcomeBounds;
        IsLogistic = bounds != Bounds.None;
        Offset = IsLogistic ? bounds.Low : Sample.Mean(row => Sample.Outcome[row]);
        Scale = IsLogistic ? bounds.High - bounds.Low : Sample.ScaleOf(row => Sample.Outcome[row] - Offset);

        Targets = new double[Sample.Rows];
        HeldOut = new double[Sample.Rows];
        Weights = new double[Sample.Rows];
        work.ForRanges(Sample.Rows, (from, to) =>
        {
            for (int row = from; row < to; row++)
            {
                Take(row, scores);
            }
        });
    }

    public Sample Sample { get; }

    /// <summary>Whether the outcome has bounds. It is then scaled to lie from 0 to 1, and otherwise standardised.</summary>
    public bool IsLogistic { get; }

    public double Offset { get; }

    public double Scale { get; }

    /// <summary>By row, on that scale.</summary>
    public double[] Targets { get; }

    /// <summary>What the cross-fitted nuisances expect of each target.</summary>
    public double[] HeldOut { get; }

    /// <summary>The sampling weights, less where the row's arm is noisier than the control.</summary>
    public double[] Weights { get; }

    /// <summary>The mean that an index v(x) · β stands for.</summary>
    public double MeanAt(double index) => IsLogistic ? Stats.Expit(index) : index;

    public double IndexAt(double mean) => IsLogistic ? Math.Log(mean / (1 - mean)) : mean;

    /// <summary>The variance function, which is also the slope of <see cref="MeanAt"/>.</summary>
    public double VarianceAt(double mean) => IsLogistic ? Math.Max(1e-6, mean * (1 - mean)) : 1;

    /// <summary>Pearson's estimate of what multiplies the variance function.</summary>
    public double Dispersion()
    {
        // A perfect fit must not claim that there is no noise.
        const double Least = 1e-6;
        double squares = Stats.Mean(Sample.AllRows, row => Stats.Square(Targets[row] - HeldOut[row]), Weights);
        return Math.Max(Least, squares / Sample.Mean(row => VarianceAt(HeldOut[row])));
    }

    private void Take(int row, ArmScores scores)
    {
        double Scaled(double outcome) => (outcome - Offset) / Scale;
        double Possible(double mean) => IsLogistic ? Math.Clamp(mean, LeastChance, 1 - LeastChance) : mean;

        double untreated = Scaled(scores.Expected(row, Sample.Arms.Main.Against));
        double inOwnArm = Scaled(scores.Expected(row, Sample.Arm[row]));
        Targets[row] = Scaled(Sample.Outcome[row]) - (inOwnArm - untreated);
        HeldOut[row] = Possible(untreated);
        Weights[row] = Sample.Weights[row] * Math.Min(1, VarianceAt(HeldOut[row]) / VarianceAt(Possible(inOwnArm)));
    }
}
