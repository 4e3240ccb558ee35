using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Pipeline.CrossFitting;

namespace MsrLearner.MLNet.Tests;

public class FeatureSlotTests
{
    private const int Count = 800;

    [Theory]
    [InlineData("teeth missing", "age>=65")]
    [InlineData("bmi>=30", "status")]
    [InlineData("teeth", "teeth missing", "age>=65", "bmi>=30", "status")]
    public void TheTrainerKnowsEachSlotAsTheFeaturiserMadeIt(params string[] covariates)
    {
        CovariateTransformer featurizer = Causal.Transforms.FeaturizeCovariates("Features", covariates).Fit(People());

        FeatureSlot[] read = new SampleReader(featurizer.Transform(People()), new CausalColumns())
            .Read(new Work())
            .Slots;

        static object Meaning(FeatureSlot slot) => (slot.Covariate, slot.Role, slot.Level);
        Assert.Equal(featurizer.Encoding.Slots.Select(Meaning), read.Select(Meaning));
    }

    [Theory]
    [InlineData("teeth missing", "teeth missing > 0")]
    [InlineData("age>=65", "age>=65 > 0")]
    public void ARuleMayUseACovariateWhateverItIsCalled(string helps, string condition)
    {
        MultiStudyRLearnerOptions withRule = LinearEffect with { Rule = new() { Better = Better.Lower } };
        var pipeline = Causal
            .Transforms.FeaturizeCovariates("Features", "teeth missing", "age>=65", "status")
            .Append(Causal.Trainers.MultiStudyRLearner(LinearNuisances, withRule));

        string rule = Causal.GetModel(pipeline.Fit(People(helps))).Summary.Rule!.Text;

        Assert.Contains($"Treatment = 0 if {condition};", rule, StringComparison.Ordinal);
    }

    // The treatment raises the outcome by 2 where the named flag is 1, and otherwise lowers it by 2.
    private static IDataView People(string modifier = "teeth missing")
    {
        var random = new Random(1);
        float[] Flags() => random.GetItems([0f, 1f], Count);
        var flags = new Dictionary<string, float[]>
        {
            ["teeth missing"] = Flags(),
            ["age>=65"] = Flags(),
            ["Treatment"] = Flags(),
        };
        float[] teeth = random.GetItems([20, 24, 28, 32, float.NaN], Count);
        string[] obese = random.GetItems(["yes", "no", "no", ""], Count);
        string[] status = random.GetItems(["fine", "fine", "data missing", ">=2"], Count);
        double[] noise = [.. Enumerable.Range(0, Count).Select(_ => random.NextDouble())];

        var columns = new DataViewBuilder(Count)
            .AddSingles("teeth", row => teeth[row])
            .AddText("bmi>=30", row => obese[row])
            .AddText("status", row => status[row])
            .AddText("Study", row => row % 2 == 0 ? "a" : "b")
            .AddDoubles("Label", row => flags["Treatment"][row] * (4 * flags[modifier][row] - 2) + noise[row]);
        foreach ((string name, float[] values) in flags)
        {
            columns.AddSingles(name, row => values[row]);
        }

        return columns.Build();
    }
}
