using MsrLearner.MLNet.Method.Membership;
using MsrLearner.MLNet.Method.Model;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Regression.Bases;
using MsrLearner.MLNet.Regression.Design;

namespace MsrLearner.MLNet.Tests;

public class AverageOfFormsTests
{
    private static readonly World s_wavy = new()
    {
        Rows = 1200,
        Effect = (x, _) => Math.Sin(1.5 * (x[0] + x[1])) + (x[2] > 0.5 ? 1.5 : 0),
    };
    private static readonly Lazy<MultiStudyRLearnerTransformer> s_fit = new(() =>
        FitFinalStage(s_wavy.Draw(1), new() { Resamples = 4 })
    );

    [Fact]
    public void IntervalsCoverAShapeThatNoFormHas()
    {
        Row[] people = (s_wavy with { Rows = 400 }).Draw(99);
        double Coverage(MultiStudyRLearnerOptions options) =>
            Enumerable
                .Range(2, 4)
                .Average(seed =>
                    Predict(FitFinalStage(s_wavy.Draw(seed), options), people)
                        .Select(
                            (scored, i) =>
                                s_wavy.TrueEffect(people[i].Features) is var truth
                                && scored.Lower <= truth
                                && truth <= scored.Upper
                                    ? 1.0
                                    : 0
                        )
                        .Average()
                );

        Assert.InRange(Coverage(new()), 0.9, 0.998);
        Assert.InRange(Coverage(LinearEffect), 0, 0.6);
    }

    [Fact]
    public void AnAverageScoresAndDescribesItselfTheSameAfterLoading()
    {
        MultiStudyRLearnerTransformer fit = s_fit.Value;
        Row[] people = s_wavy.Draw(7)[..20];

        Assert.InRange(fit.Model.Summary.EffectFormsTried.Count(form => form.Weight > 0), 2, 6);
        Assert.Equivalent(Predict(fit, people), Predict(Reload(fit), people), strict: true);
        Assert.Equal(fit.Model.Coefficients, Causal.GetModel(Reload(fit)).Coefficients);
    }

    [Fact]
    public void TheVarianceIsTheFormsOwnPlusTwiceTheirDisagreement()
    {
        Basis intercept = new()
        {
            Features = [],
            Centres = [],
            InverseScales = [],
            Curves = [],
            Omitted = [],
        };
        WeightedEffects Form(double weight, double effect, double variance) =>
            new(
                weight,
                new(
                    intercept,
                    [
                        [effect],
                    ],
                    [],
                    false,
                    new()
                    {
                        Core =
                        [
                            [variance],
                        ],
                    }
                )
            );
        var mixture = new EffectMixture([Form(0.75, 1, 0.04), Form(0.25, 3, 0.2)]);
        double[] noCoefficients = [0];
        var input = new ScoringInput(["Features"], 1, 0, new MultinomialMembership(intercept, [noCoefficients]));
        var average = new EffectAverage(Predictor.Of(1, mixture, input, new ArmSet(["0", "1"], Contrast.OfTwoArms)));

        average.Add([0]);

        Assert.Equal(1.5, average.Result().Value, 1e-12);
        Assert.Equal(
            Math.Sqrt(0.75 * (0.04 + 2 * 0.25) + 0.25 * (0.2 + 2 * 2.25)),
            average.Result().StandardError,
            1e-12
        );
    }

    // A program written for release 1 rebuilds the effect from the coefficients whenever the flags and the terms allow it.
    [Fact]
    public void CoefficientsAreTheWholeEffectWheneverTheModelSaysSo()
    {
        int whole = 0;
        foreach (int seed in Enumerable.Range(1, 8))
        {
            Row[] rows = new World { Rows = 50 + 40 * (seed % 2), Effect = (x, _) => 1 + 0.3 * x[0] }.Draw(seed);
            MultiStudyRLearnerTransformer fit = FitFinalStage(rows, new() { Resamples = 4 });
            if (
                !fit.Model.IsBoosted
                && !fit.Model.IsScaledByRisk
                && !fit.Model.Coefficients.Any(c => c.Term.Contains(": curve", StringComparison.Ordinal))
            )
            {
                whole += fit.Model.Summary.EffectFormsTried.Count(form => form.Weight > 0) > 1 ? 1 : 0;
                Close(
                    Values(fit)
                        .Chunk(4)
                        .Select(beta => beta[0] + rows[0].Features.Select((x, j) => x * beta[j + 1]).Sum()),
                    Predict(fit, rows[..1])[0].StudyEffects.Select(value => (double)value),
                    1e-5
                );
            }
        }

        Assert.InRange(whole, 1, 8);
    }

    [Fact]
    public void ASmoothEffectFindsAnInteractionThatSplinesCannot()
    {
        var world = new World { Rows = 2000, Effect = (x, _) => 2 * Math.Sin(x[0] * x[1]) };
        Row[] rows = world.Draw(3);

        MultiStudyRLearnerTransformer fit = FitFinalStage(rows, new() { Effect = EffectForm.Smooth });

        Assert.Equal("smooth", fit.Model.Summary.EffectForm);
        Assert.InRange(
            world.Error(Reload(fit)),
            0,
            0.3 * world.Error(FitFinalStage(rows, new() { Effect = EffectForm.Spline() }))
        );
    }
}
