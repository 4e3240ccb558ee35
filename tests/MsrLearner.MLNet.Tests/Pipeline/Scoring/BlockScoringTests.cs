namespace MsrLearner.MLNet.Tests;

public class BlockScoringTests
{
    private static readonly Lazy<ITransformer> s_model = new(() =>
        Reload(Gappy.Fit(new Gappy { Rows = 400, ChanceOfNoLab = _ => 0.2 }.Draw(1)))
    );

    private static readonly Visit[] s_visits = new Gappy { Rows = 700, ChanceOfNoLab = _ => 0.05 }.Draw(2);

    [Theory]
    [MemberData(nameof(FormatTests.Files), MemberType = typeof(FormatTests))]
    public void EverySavedModelGivesTheFiguresOfItsColumns(string file)
    {
        ITransformer model = Causal.Load(Path.Combine(FormatTests.Folder, file), out _);
        MultiStudyRLearnerModel learner = Causal.GetModel(model);
        Patient One(int i) =>
            new()
            {
                Age = i % 5 == 0 ? float.NaN : 30 + 9 * i,
                Dose = i % 4,
                Sex =
                    i % 3 == 0 ? ""
                    : i % 3 == 1 ? "female"
                    : "male",
                Study = i % 4 == 0 ? "elsewhere" : learner.Studies[i % learner.Studies.Count],
            };
        IDataView people = Ml.Data.LoadFromEnumerable([.. Enumerable.Range(0, 11).Select(One)]);
        SiteChoice[] choices = learner.HasSiteEffects
            ? [SiteChoice.Mix, SiteChoice.FromColumn("Study")]
            : [SiteChoice.Mix];

        foreach (SiteChoice sites in choices)
        {
            PersonScores[] scores = [.. Causal.ScoreInBlocks(model, people, sites)];

            IDataView plain = Causal.AtSites(model, sites).Transform(people);
            ScoreColumns names = sites.IsMix ? new() : SiteColumns.AsScoreColumns;
            int main = learner.Arms.ToList().IndexOf(learner.Summary.TreatedValue) - 1;
            void Same(string column, Func<PersonScores, double> value) =>
                Close(
                    plain.GetColumn<float>(column).Select(one => Filled(one)),
                    scores.Select(value).Select(Filled),
                    1e-5
                );

            Same(names.Score, one => one.Effects[main].Value);
            Same(names.StandardError, one => one.Effects[main].StandardError);
            Same(names.Lower, one => one.Effects[main].Lower);
            Same(names.Upper, one => one.Effects[main].Upper);
            Close(
                plain.GetColumn<float[]>(names.StudyEffects).SelectMany(row => row).Select(one => (double)one),
                scores.SelectMany(one => one.StudyEffects),
                1e-5
            );
            Assert.Equal(plain.GetColumn<bool>(names.OutsideTraining), scores.Select(one => one.OutsideTraining));
            if (learner.HasOutcomes)
            {
                Same(names.OutcomeControl, one => one.Outcomes[0]);
                Same(names.OutcomeTreated, one => one.Outcomes[1 + main]);
            }

            if (learner.Summary.Rule is not null)
            {
                Assert.Equal(plain.GetColumn<string>(names.Recommended), scores.Select(one => one.Recommended));
            }
        }
    }

    [Fact]
    public void APersonScoresTheSameOnAnyThreadsAndAmongAnyOthers()
    {
        Estimate[] Effects(Visit[] visits, int threads) =>
            [
                .. Causal
                    .ScoreInBlocks(s_model.Value, Gappy.View(visits), threads: threads)
                    .Select(one => one.Effects[0]),
            ];

        Estimate[] inOrder = Effects(s_visits, threads: 1);

        Assert.Equal(s_visits.Length, inOrder.Length);
        Assert.Equal(inOrder, Effects(s_visits, threads: 8));
        Assert.Equal(inOrder[301..], Effects(s_visits[301..], threads: 2));
        Assert.Equal(inOrder[^1..], Effects(s_visits[^1..], threads: 2));
    }

    [Fact]
    public void RowsAreReadOnlyALittleAheadOfTheResult()
    {
        int read = 0;
        IDataView endless = new DataViewBuilder(int.MaxValue)
            .AddSingles("Age", row => (read = row) % 3)
            .AddSingles("Lab", _ => 0)
            .AddText("Marker", _ => "negative")
            .Build();

        Assert.Equal(3000, Causal.ScoreInBlocks(s_model.Value, endless, threads: 2).Take(3000).Count());

        Assert.InRange(read, 2999, 4000);
    }

    [Fact]
    public void ABadRowFailsInItsTurn()
    {
        Visit[] visits =
        [
            .. s_visits.Select((visit, row) => row == 300 ? visit with { Age = float.PositiveInfinity } : visit),
        ];
        var scored = new List<PersonScores>();

        Refuses(() => scored.AddRange(Causal.ScoreInBlocks(s_model.Value, Gappy.View(visits))), "slot 0");

        Assert.Equal(300, scored.Count);
    }

    [Fact]
    public void ALaterStepMayAddColumnsButNotChangeAScore()
    {
        IDataView people = Gappy.View(s_visits[..3]);
        ITransformer Then(string output) =>
            Reload(
                s_model.Value.Append(Ml.Transforms.CopyColumns(output, "Upper").Fit(s_model.Value.Transform(people)))
            );

        Assert.Equal(3, Causal.ScoreInBlocks(Then("Hope"), people).Count());
        Refuses(() => Causal.ScoreInBlocks(Then("Score"), people), "'Score'", "Transform");
    }

    // A new study's interval is NaN in both, where it cannot be known.
    private static double Filled(double value) => double.IsNaN(value) ? -99 : value;
}
