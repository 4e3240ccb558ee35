using System.Diagnostics;
using System.Globalization;

namespace MsrLearner.MLNet.Tests;

public class SaveAndLoadTests
{
    private static readonly Row[] s_rows = new World().Draw(1);

    [Fact]
    public async Task AnotherProcessGivesIdenticalScoresFromCovariatesAlone()
    {
        ITransformer model = Ml
            .Transforms.NormalizeMinMax("Features")
            .Append(
                Causal.Transforms.CrossFit(
                    LinearNuisances with
                    {
                        Membership = ml => ml.MulticlassClassification.Trainers.LbfgsMaximumEntropy(),
                    }
                )
            )
            .Append(Causal.Trainers.MultiStudyRLearner(LinearEffect))
            .Fit(s_rows.View());
        string path = Path.GetTempFileName();
        Ml.Model.Save(model, s_rows.View().Schema, path);
        string[] people =
        [
            .. s_rows[..5]
                .Select(row =>
                    string.Join(',', row.Features.Select(x => x.ToString("R", CultureInfo.InvariantCulture)))
                ),
        ];
        using Process process = Process.Start(
            new ProcessStartInfo(
                "dotnet",
                [Path.Combine(AppContext.BaseDirectory, "ScoreInAnotherProcess.dll"), path, .. people]
            )
            {
                RedirectStandardOutput = true,
            }
        )!;
        string output = await process.StandardOutput.ReadToEndAsync();
        await process.WaitForExitAsync();
        File.Delete(path);

        string[] expected =
        [
            .. Predict(model, s_rows[..5])
                .Select(row => FormattableString.Invariant($"{row.Score:R} {row.StandardError:R}")),
        ];
        Assert.Equal(
            [.. expected, .. expected],
            output.Split(Environment.NewLine, StringSplitOptions.RemoveEmptyEntries)
        );
    }

    [Fact]
    public void CoefficientsSummaryAndSchemaAreTheSameAfterLoading()
    {
        MultiStudyRLearnerTransformer fit = Fit(s_rows);
        ITransformer loaded = Reload(fit);
        static string[] Describe(ITransformer model) =>
            [
                .. model
                    .GetOutputSchema(s_rows.View().Schema)
                    .Select(column => $"{column.Name} {column.Type} {column.IsHidden}"),
            ];

        Assert.Equal(fit.Model.Coefficients, Causal.GetModel(loaded).Coefficients);
        Assert.Equivalent(fit.Model.Summary, Causal.GetModel(loaded).Summary, strict: true);
        Assert.Equal(Describe(fit), Describe(loaded));
        Assert.DoesNotContain(Describe(fit), column => column.StartsWith("MsrLearner", StringComparison.Ordinal));
    }

    [Fact]
    public void TheScoreIsTheMembershipWeightedSumOfEffectsThatTheCoefficientsGive()
    {
        MultiStudyRLearnerTransformer fit = Fit(s_rows);
        Scored scored = Predict(fit, s_rows[..1])[0];

        Close(
            Values(fit).Chunk(4).Select(beta => beta[0] + s_rows[0].Features.Select((x, j) => x * beta[j + 1]).Sum()),
            scored.StudyEffects.Select(value => (double)value),
            1e-6
        );
        Assert.Equal(scored.StudyEffects.Zip(scored.Membership, (effect, p) => effect * p).Sum(), scored.Score, 1e-6);
        Assert.Equal(1, scored.Membership.Sum(), 1e-6);
    }

    [Fact]
    public void TheUsersOwnColumnsSurviveAndOutputsCanBeRenamed()
    {
        ITransformer model = Ml
            .Transforms.CopyColumns("Score", "Known")
            .Append(Ml.Transforms.CopyColumns("PredictedLabel", "Known"))
            .Append(Ml.Transforms.CopyColumns("s00", "Known"))
            .Append(
                Causal.Transforms.CrossFit(
                    LinearNuisances with
                    {
                        Membership = ml => ml.MulticlassClassification.Trainers.LbfgsMaximumEntropy(),
                    }
                )
            )
            .Append(Causal.Trainers.MultiStudyRLearner(LinearEffect with { Output = new() { Score = "Benefit" } }))
            .Fit(s_rows.View());
        IDataView scored = Reload(model).Transform(s_rows.View());

        Assert.All(["Score", "PredictedLabel", "s00"], name =>
            Assert.Equal(s_rows.Select(row => row.Known), scored.GetColumn<float>(name))
        );
        Assert.InRange(scored.GetColumn<float>("Benefit").Average(), 1, 1.7);
    }

    [Fact]
    public void ALearnerThatCannotBeSavedScoresButFailsAtSave()
    {
        MultiStudyRLearnerTransformer fit = Fit(
            s_rows,
            LinearNuisances with
            {
                Membership = ml =>
                    ml.Transforms.CustomMapping<Nothing, Nothing>((_, _) => { }, null)
                        .Append(ml.MulticlassClassification.Trainers.LbfgsMaximumEntropy()),
            }
        );

        Assert.InRange(new World().Error(fit), 0, 0.1);
        Assert.Contains(
            "cannot save",
            Assert.Throws<InvalidOperationException>(() => Save(fit)).Message,
            StringComparison.Ordinal
        );
    }

    private sealed class Nothing
    {
        public float Weight { get; set; }
    }
}
