using MsrLearner.MLNet.Method.Model;
using MsrLearner.MLNet.Method.Parts;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Variances;

namespace MsrLearner.MLNet.Tests;

/// <summary>Every fast path that a part offers must give what its plain value does.</summary>
public class EffectPartTests
{
    private static readonly Lazy<Predictor[]> s_predictors = new(() =>
        [
            .. from path in Directory.GetFiles(
                Path.Combine(AppContext.BaseDirectory, "Persistence"),
                "*.zip",
                SearchOption.AllDirectories
            )
            select Causal.GetModel(Causal.Load(path, out _)).State.Predictor,
            Fit(new Network().Draw(1), Network.Options).Model.State.Predictor,
        ]
    );

    [Fact]
    public void TheSavedModelsHaveEveryKindOfPart()
    {
        IEnumerable<Type> kinds = typeof(IEffectPart)
            .Assembly.GetTypes()
            .Where(type => type.GetInterfaces().Contains(typeof(IEffectPart)));
        IEnumerable<Type> tested = Forms().SelectMany(one => one.Form.Parts).Select(part => part.GetType());

        Assert.Equal(kinds.ToHashSet(), tested.ToHashSet());
    }

    [Fact]
    public void ManyRowsAtOnceGetTheLevelsOfOneAtATime()
    {
        foreach ((FittedEffects form, int width) in Forms())
        {
            RowMatrix<float> people = People(width);
            var group = new RowGroup(0, 0, [.. Enumerable.Range(0, people.Rows)]);
            double[][] all = form.Levels(new EffectRows(people, group, Studies: ..));
            double[][] inLastStudy = form.Levels(new EffectRows(people, group, Studies: ^1..));

            var plain = new double[form.Layout.Levels];
            foreach (int row in group.Rows)
            {
                form.Levels(people[row], plain);
                Close(plain, all.Select(level => level[row]), 1e-9);
                Close(
                    plain.Chunk(form.Layout.Studies).Select(column => column[^1]),
                    inLastStudy.Select(level => level[row]),
                    1e-9
                );
            }
        }
    }

    [Fact]
    public void ABlockOfPeopleGetTheVariancesOfOneAtATime()
    {
        int fastParts = 0;
        foreach (Predictor predictor in s_predictors.Value)
        {
            var random = new Random(1);
            RowMatrix<float> rows = People(predictor.FeatureCount);
            float[][] people = [.. Enumerable.Range(0, rows.Rows).Select(row => rows[row].ToArray())];
            double Share(int study) => study == 1 ? 0 : random.NextDouble();
            double[][] shares = [.. people.Select(_ => Enumerable.Range(0, predictor.Studies).Select(Share).ToArray())];
            foreach (IEffectPart part in predictor.Mixture.Forms.SelectMany(form => form.Effects.Parts))
            {
                SplitVariance[] fast = part.VariancesOf(people, shares, predictor.Contrast) ?? [];
                fastParts += Math.Sign(fast.Length);
                for (int person = 0; person < fast.Length; person++)
                {
                    IPartVariance sum = part.NewVariance(predictor.Contrast);
                    sum.Add(people[person], shares[person], weight: 1);
                    SplitVariance plain = sum.Variance();
                    Close(
                        [plain.Whole, plain.Unshared],
                        [fast[person].Whole, fast[person].Unshared],
                        1e-9 * plain.Whole
                    );
                }
            }
        }

        Assert.True(fastParts > s_predictors.Value.Length);
    }

    [Fact]
    public void TheLinearScorerGivesThePlainEffectsAndShares()
    {
        int linearModels = 0;
        foreach (Predictor predictor in s_predictors.Value)
        {
            if (LinearScorer.For(predictor.Mixture, predictor.Contrast, predictor.Input) is not { } scorer)
            {
                continue;
            }

            linearModels++;
            RowMatrix<float> people = People(predictor.Input.Width);
            double[][] fast = Dense.Zeros(2, predictor.Studies);
            double[][] plain = Dense.Zeros(2, predictor.Studies);
            for (int row = 0; row < people.Rows; row++)
            {
                scorer.Predict(people[row], fast[0], fast[1]);
                predictor.Mixture.Predict(people[row], predictor.Contrast, plain[0]);
                predictor.Input.Membership.Predict(people[row][predictor.Input.MembershipOffset..], plain[1]);
                Close([.. plain[0], .. plain[1]], [.. fast[0], .. fast[1]], 1e-9);
            }
        }

        Assert.InRange(linearModels, 3, s_predictors.Value.Length - 3);
    }

    private static IEnumerable<(FittedEffects Form, int Width)> Forms() =>
        from predictor in s_predictors.Value
        from form in predictor.Mixture.Forms
        select (form.Effects, predictor.FeatureCount);

    private static RowMatrix<float> People(int width)
    {
        var random = new Random(width);
        var people = new RowMatrix<float>(20, width);
        for (int row = 0; row < people.Rows; row++)
        {
            foreach (ref float value in people[row])
            {
                value = 4 * random.NextSingle() - 2;
            }
        }

        return people;
    }
}
