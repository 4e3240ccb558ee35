using System.Globalization;

namespace MsrLearner.MLNet.Tests;

public sealed class Patient
{
    public float Age { get; set; }

    public float Dose { get; set; }

    public string Sex { get; set; } = "";

    public string Study { get; set; } = "";

    [VectorType(2)]
    public float[] GivenMembership { get; set; } = [0.25f, 0.75f];
}

public class FormatTests
{
    public static string Folder { get; } = Path.Combine(AppContext.BaseDirectory, "Persistence");

    public static TheoryData<string> Files =>
        [
            .. Directory
                .GetFiles(Folder, "*.zip", SearchOption.AllDirectories)
                .Select(path => Path.GetRelativePath(Folder, path)),
        ];

    [Theory]
    [MemberData(nameof(Files))]
    public void AReleasedModelLoadsAndScoresAsItDid(string file)
    {
        string[][] lines =
        [
            .. File.ReadLines(Path.Combine(Folder, Path.GetDirectoryName(file)!, "expected.csv"))
                .Select(line => line.Split(','))
                .Where(cells => cells[0] == Path.GetFileName(file)),
        ];
        Patient[] people =
        [
            .. lines.Select(cells => new Patient
            {
                Age = (float)Number(cells[1]),
                Dose = (float)Number(cells[2]),
                Sex = cells[3],
            }),
        ];
        using FileStream stream = File.OpenRead(Path.Combine(Folder, file));
        foreach (
            ITransformer model in new[]
            {
                Causal.Load(stream, out _),
                Reload(Ml.Model.Load(Path.Combine(Folder, file), out _)),
            }
        )
        {
            IEnumerable<float> actual = Rows<Scored>(model.Transform(Ml.Data.LoadFromEnumerable(people)))
                .SelectMany(row => (float[])[row.Score, row.StandardError, .. row.StudyEffects, .. row.Membership]);

            Close(lines.SelectMany(cells => cells[4..].Select(Number)), actual.Select(value => (double)value), 1e-5);
            Assert.Equal(
                Causal.GetModel(model).Studies,
                Causal.GetModel(model).Coefficients.Select(coefficient => coefficient.Study).Distinct()
            );
            Assert.Equal(
                ["Age", "Dose", "Sex"],
                Causal.GetCovariates(model)!.Covariates.Select(covariate => covariate.Name)
            );
        }
    }

    [Fact]
    public void ASavedModelKeepsItsEffectsAtSitesItsSupportAndItsAdvice()
    {
        foreach (
            string[] cells in File.ReadLines(Path.Combine(Folder, "Format4", "sites.csv"))
                .Select(line => line.Split(','))
        )
        {
            ITransformer model = Causal.Load(Path.Combine(Folder, "Format4", cells[0]), out _);
            model = cells[0] == "anchored.zip" ? Causal.AtSites(model, SiteChoice.FromColumn("Study")) : model;
            var person = new Patient
            {
                Age = (float)Number(cells[1]),
                Dose = (float)Number(cells[2]),
                Sex = cells[3],
                Study = cells[4],
            };

            IDataView scored = model.Transform(Ml.Data.LoadFromEnumerable([person]));

            T Only<T>(string column) => scored.GetColumn<T>(column).Single();
            Close(cells[5..7].Select(Number), [Only<float>("SiteEffect"), Only<float>("SiteUpper")], 1e-5);
            Assert.Equal(cells[7..], new[] { Only<string>("OutsideFields"), Only<string>("Recommended") });
        }
    }

    [Fact]
    public void ASavedModelKeepsItsOutcomesAndItsLabels()
    {
        ITransformer model = Causal.Load(Path.Combine(Folder, "Format4", "outcomes.zip"), out _);
        string[][] lines =
        [
            .. File.ReadLines(Path.Combine(Folder, "Format4", "outcomes.csv")).Select(line => line.Split(',')),
        ];
        IEnumerable<Patient> people = lines.Select(cells => new Patient
        {
            Age = (float)Number(cells[0]),
            Dose = (float)Number(cells[1]),
            Sex = cells[2],
            Study = cells[3],
        });

        IDataView scored = model.Transform(Ml.Data.LoadFromEnumerable([.. people]));

        Assert.All(["OutcomeControl", "OutcomeTreated", "SiteOutcomeControl", "SiteOutcomeTreated"], (column, j) =>
            Close(
                lines.Select(cells => Number(cells[4 + j])),
                scored.GetColumn<float>(column).Select(risk => (double)risk),
                1e-5
            )
        );
        FitSummary summary = Causal.GetModel(model).Summary;
        Assert.Equal("the chance of death", summary.Outcome.Describe());
        Assert.Equal(1500, summary.ArmOutcomes.Sum(arm => arm.Rows));
        Assert.NotNull(summary.Outcomes!.RiskRatio);
    }

    private static double Number(string text) => double.Parse(text, CultureInfo.InvariantCulture);

    [Fact]
    public void ASavedRuleAndNetworkKeepTheirOwnColumns()
    {
        IDataView Scored(string file) =>
            Ml
                .Model.Load(Path.Combine(Folder, "Format2", file), out _)
                .Transform(Ml.Data.LoadFromEnumerable([new Patient { Age = 62 }, new Patient { Age = 35 }]));

        Assert.Equal(["treated", "control"], Scored("rule.zip").GetColumn<string>("Recommended"));
        Assert.Equal(
            Scored("network.zip").GetColumn<float>("Lower"),
            Scored("network.zip").GetColumn<float[]>("ArmLower").Select(byArm => byArm[0])
        );
    }
}
