using MsrLearner.MLNet.Method.Model;
using MsrLearner.MLNet.Method.Parts;
using MsrLearner.MLNet.Method.Rules;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Method.Fitting;

/// <summary>
/// Everything that a saved model holds. It has no row of the training data, only each feature's range.
/// </summary>
internal sealed record ModelState(
    string[] Studies,
    string[] Features,
    float[] Lowest,
    float[] Highest,
    Predictor Predictor,
    FitSummary Summary
)
{
    // A new person often sets a record by a little, which is no cause for alarm.
    public const double RangeMargin = 0.1;

    public RuleTree? Rule { get; init; }

    internal ArmSet Arms =>
        Predictor.Arms ?? new ArmSet([Summary.ControlValue, Summary.TreatedValue], Contrast.OfTwoArms);

    public string Recommend(ReadOnlySpan<float> x)
    {
        Predictor.Check(x);
        int arm = (
            Rule ?? throw new InvalidInputException($"The model has no rule. Refit it with {Option.Rule} set.")
        ).ArmFor(x);
        return Arms.Names[arm];
    }

    public bool IsOutsideTraining(ReadOnlySpan<float> x)
    {
        for (int j = 0; j < Lowest.Length; j++)
        {
            double margin = RangeMargin * ((double)Highest[j] - Lowest[j]);
            if (x[j] < Lowest[j] - margin || x[j] > Highest[j] + margin)
            {
                return true;
            }
        }

        return false;
    }

    public void Validate()
    {
        Integrity.Require(
            Studies.Length is > 0 and <= Sample.MostStudies
                && Studies.Distinct().Count() == Studies.Length
                && Summary.Studies.Count == Studies.Length,
            "the studies"
        );
        Integrity.Require(
            Features.Length == Predictor.FeatureCount
                && Lowest.Length == Features.Length
                && Highest.Length == Features.Length,
            "the features"
        );
        Predictor.Validate(new EffectLayout(Arms.Coding, Studies.Length));
        Rule?.Validate(Features.Length, Arms.Names.Length);
    }
}
