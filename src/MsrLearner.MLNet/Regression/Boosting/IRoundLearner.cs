using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Learners;

namespace MsrLearner.MLNet.Regression.Boosting;

/// <summary>
/// One round's weighted regression on some rows of the inputs. The labels have a mean square of 1, and the weights a
/// mean of 1.
/// </summary>
internal sealed record RoundRows(int[] Rows, double[] Labels, double[] Weights, int Seed, string Description);

/// <summary>
/// Functions that sum to a round's fit, of which any first few are a smaller one. Each may be fitted only when it is
/// asked for.
/// </summary>
internal sealed record RoundParts(int Most, IEnumerable<RowFunction> Parts);

/// <summary>What fits the rounds of one boosted model.</summary>
internal interface IRoundLearner
{
    /// <summary>The work on which to run its fits.</summary>
    Work Work { get; }

    RoundParts Fit(RoundRows rows);
}

/// <summary>A way to boost, before it has a role and inputs.</summary>
internal sealed record BoostingMethod(string Name, Func<string, FeatureMatrix, Work, IRoundLearner> For)
{
    /// <summary>
    /// Trees on inputs that are binned once. Through ML.NET, a tree library would copy and bin them for every fold and
    /// round.
    /// </summary>
    public static BoostingMethod BuiltIn { get; } =
        new("built-in trees", (_, inputs, work) => new BinnedTrees(BinnedInputs.Of(inputs, work), work));

    public static BoostingMethod Of(ILearnerSource source) =>
        new(source.Name, (role, inputs, work) => new OutsideLearner(source.For(role, LabelKind.Number), inputs, work));

    private sealed class OutsideLearner(ILearner learner, FeatureMatrix inputs, Work work) : IRoundLearner
    {
        public Work Work { get; } = learner.Schedule(work);

        public RoundParts Fit(RoundRows rows)
        {
            var data = new LearnerRows(
                rows.Rows.Length,
                inputs.Width,
                (t, x) => inputs[rows.Rows[t]].CopyTo(x),
                t => rows.Labels[t],
                t => rows.Weights[t]
            );
            LearnerFit fit = learner.Fit(data, rows.Seed, rows.Description);
            return fit.UsedWeights
                ? new RoundParts(fit.Parts.Length, fit.Parts)
                : throw new InvalidInputException(
                    $"The {learner.Role} learner ignored the weights, without which the R-loss is not minimised. "
                        + $"Create it with exampleWeightColumnName: \"{LearnerRows.WeightName}\"."
                );
        }
    }
}
