using MsrLearner.MLNet.Method.Rules;
using MsrLearner.MLNet.Numerics;

namespace MsrLearner.MLNet.Tests;

public class RuleTests
{
    private static readonly MultiStudyRLearnerOptions s_higher = LinearEffect with
    {
        Rule = new() { Better = Better.Higher },
    };

    [Theory]
    [InlineData(2, 0.0)]
    [InlineData(3, 0.0)]
    [InlineData(3, 2.5)]
    public void TheSearchEqualsBruteForce(int arms, double penalty)
    {
        const int Count = 40,
            Fewest = 3;
        foreach (Random random in Enumerable.Range(1, 15).Select(seed => new Random(seed)))
        {
            var x = new RowMatrix<float>(Count, 3);
            int[] all = [.. Enumerable.Range(0, Count)];
            Array.ForEach(all, row => random.GetItems([0, 1, 2.5f, 4, 7], x[row]));
            double[][] rewards = Array.ConvertAll(all, _ =>
                Enumerable.Range(0, arms).Select(_ => 4 * random.NextDouble()).ToArray()
            );
            double Brute(int[] rows, int depth) =>
                (
                    from feature in Enumerable.Range(0, depth == 0 ? 0 : 3)
                    from cut in rows.Select(row => x[row][feature]).Distinct()
                    let low = Array.FindAll(rows, row => x[row][feature] <= cut)
                    where Math.Min(low.Length, rows.Length - low.Length) >= Fewest
                    select Brute(low, depth - 1) + Brute([.. rows.Except(low)], depth - 1) - penalty
                )
                    .Concat(Enumerable.Range(0, arms).Select(arm => rows.Sum(row => rewards[row][arm])))
                    .Max();
            static int Splits(RuleTree tree) => tree.IsLeaf ? 0 : 1 + Splits(tree.Low!) + Splits(tree.High!);

            RuleTree found = new RuleSearch(x, [0, 1, 2], rewards, new Work()) { FewestInALeaf = Fewest }.Best(
                all,
                penalty
            );

            Assert.Equal(
                Brute(all, 2),
                all.Sum(row => rewards[row][found.ArmFor(x[row])]) - penalty * Splits(found),
                1e-9
            );
        }
    }

    [Fact]
    public void APlantedRuleIsRecoveredSavedAndScored()
    {
        static bool Helps(float[] x) => x[0] > 0.3 && x[1] <= 0.8;
        Row[] rows = new World { Rows = 4000, Effect = (x, _) => Helps(x) ? -1.5 : 0.2 }.Draw(1);

        MultiStudyRLearnerTransformer fit = Fit(
            rows,
            options: LinearEffect with
            {
                Rule = new() { Better = Better.Lower, Cost = 0.5 },
            }
        );

        TreatmentRule rule = fit.Model.Summary.Rule!;
        string[] given = [.. Reload(fit).Transform(rows.View()).GetColumn<string>("Recommended")];
        Assert.Matches(
            @"^Give Treatment = true if (x1 > 0\.[23]\d* and x2 <= 0\.[789]\d*|x2 <= 0\.[789]\d* and x1 > 0\.[23]\d*); otherwise give Treatment = false\.$",
            rule.Text
        );
        Assert.InRange(rows.Where((row, i) => Helps(row.Features) == (given[i] == "true")).Count(), 3850, 4000);
        Assert.Equal(given.Count(arm => arm == "true") / 4000.0, rule.ShareTreated, 1e-9);
        Assert.InRange(rows.Average(row => Helps(row.Features) ? 1.0 : 0), rule.Gain.Lower, rule.Gain.Upper + 0.01);
        Assert.Equal(given[0], fit.Model.Recommend(rows[0].Features));
    }

    // No rule can beat the best arm, so the search's true gain is the effect times the share that it sends the other way.
    [Theory]
    [InlineData(0.0)]
    [InlineData(0.15)]
    [Trait("Speed", "Slow")]
    public void WithAConstantEffectTheRuleIsOneArmAndTheGainsIntervalCovers(double effect)
    {
        var world = new World { Rows = 800, Effect = (_, _) => effect };

        TreatmentRule[] rules =
        [
            .. Enumerable
                .Range(1, 100)
                .Select(seed =>
                    FitFinalStage(
                        world.Draw(seed),
                        s_higher with
                        {
                            Effect = EffectForm.Constant,
                            Penalty = EffectPenalty.None,
                        }
                    ).Model.Summary.Rule!
                ),
        ];

        Assert.InRange(rules.Count(rule => rule.IsPersonal), 0, 5);
        Assert.InRange(rules.Count(rule => rule.TreeGain.Lower <= 0 && rule.TreeGain.Upper >= -effect / 2), 90, 100);
        Assert.InRange(rules.Count(rule => rule.TreeGain.StandardError > 0), 50, 100);
    }

    [Fact]
    [Trait("Speed", "Slow")]
    public void ARealGainsIntervalCoversTheRulesTrueGain()
    {
        var world = new World { Rows = 800, Effect = (x, _) => 1.5 * x[0] + 0.5 };
        Row[] people = (world with { Rows = 4000 }).Draw(999);

        int covered = Enumerable
            .Range(1, 100)
            .Count(seed =>
            {
                MultiStudyRLearnerModel model = FitFinalStage(
                    world.Draw(seed),
                    s_higher with
                    {
                        Penalty = EffectPenalty.None,
                    }
                ).Model;
                double gain = people.Average(person =>
                    model.Recommend(person.Features) == "true" ? 0 : -world.Effect(person.Features, 0)
                );
                return model.Summary.Rule is { IsPersonal: true, Gain: var found }
                    && found.Lower <= gain
                    && gain <= found.Upper;
            });

        Assert.InRange(covered, 89, 99);
    }

    [Fact]
    public void ARuleChoosesAmongArmsThatNeverMetAndWeighsEachOnesCost()
    {
        Row[] rows = new Network { Rows = 3000 }.Draw(2);
        MultiStudyRLearnerModel Learn(RuleOptions rule) =>
            Fit(rows, Network.Options, LinearEffect with { Rule = rule }).Model;

        MultiStudyRLearnerModel free = Learn(new() { Better = Better.Higher }),
            costly = Learn(
                new()
                {
                    Better = Better.Higher,
                    ArmCosts = new Dictionary<string, double> { ["A"] = 9 },
                }
            );

        Assert.Equal(
            ("C", "A", "C"),
            (free.Recommend([0, 0, 0]), free.Recommend([1, 0, 0]), free.Summary.Rule!.BestSingleArm)
        );
        Assert.Equal("C", costly.Recommend([1, 0, 0]));
        Refuses(() => Fit(rows, Network.Options).Model.Recommend([0, 0, 0]), "no rule");
    }
}
