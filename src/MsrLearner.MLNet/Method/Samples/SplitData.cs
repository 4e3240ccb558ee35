using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Bases;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Learners;

namespace MsrLearner.MLNet.Method.Samples;

/// <summary>
/// Writes one value per study for the covariates x, from a first study on for as many as there is room; for a
/// propensity, that for each column of the arms in turn. Fitting needs only a row's own study, and so does not pay for
/// the others.
/// </summary>
internal delegate void StudyFunction(ReadOnlySpan<float> x, int first, Span<double> byStudy);

/// <summary>What all the nuisance learners of one split share.</summary>
internal sealed class SplitData(Sample sample, Folds folds, BasisBuilder builder, Work work)
{
    private readonly object _once = new();
    private float[][][]? _linearColumns;

    public Sample Sample => sample;

    public Folds Folds => folds;

    public BasisBuilder Builder => builder;

    public Work Work => work;

    public Basis Linear { get; init; } = builder.Linear(builder.Varying);

    /// <summary>The linear basis on each of the folds' row groups. Its columns are made once, and shared.</summary>
    public Block<float>[] LinearBlocks(Func<int, double> target, double[] weights)
    {
        lock (_once)
        {
            _linearColumns ??= work.Map(folds.Groups.Length, g =>
                Linear.LinearColumns<float>(sample.Features, folds.Groups[g])
            );
        }

        double[] ones = Dense.Filled(RowGroup.MaxRows, 1);
        double[] Shared(double[] own) => own.AsSpan().SequenceEqual(ones) ? ones : own;
        Block<float> BlockOf(RowGroup group, int g) =>
            new(group, _linearColumns[g], group.Gather(target), Shared(group.Gather(row => weights[row])));
        return [.. folds.Groups.Select(BlockOf)];
    }

    /// <summary>Frees the columns, which the fitted functions would otherwise keep alive through this.</summary>
    public void ForgetLinearColumns() => _linearColumns = null;

    public void WarnIfWeightsIgnored(ILearner learner, LearnerFit fit)
    {
        if (sample.IsWeighted && !fit.UsedWeights)
        {
            work.Warn(
                FitWarningKind.Learner,
                $"The {learner.Role} learner ignored the weights. "
                    + $"Create it with exampleWeightColumnName: \"{LearnerRows.WeightName}\"."
            );
        }
    }

    /// <summary>A function's value for the row's own study.</summary>
    public double Own(StudyFunction function, int row)
    {
        double value = 0;
        function(sample.Features[row], sample.Study[row], new Span<double>(ref value));
        return value;
    }
}
