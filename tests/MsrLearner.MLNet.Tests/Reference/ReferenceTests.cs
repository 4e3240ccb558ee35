using System.Globalization;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.ElasticNet;

namespace MsrLearner.MLNet.Tests;

public class ReferenceTests
{
    private const double Tolerance = 1e-5;

    private static readonly Row[] s_rows =
    [
        .. Lines("rows.csv")
            .Select(cells =>
            {
                double[] numbers = [.. cells.Skip(1).Select(Number)];
                return new Row
                {
                    Study = cells[0],
                    Cluster = (int)numbers[0],
                    Treatment = numbers[1] == 1,
                    Label = numbers[2],
                    Features = [.. numbers[3..6].Select(value => (float)value)],
                    CrossFitOutcome = numbers[6..9],
                    CrossFitPropensity = numbers[9..12],
                    CrossFitMembership = numbers[12..15],
                };
            }),
    ];

    [Theory]
    [InlineData("published", StudyWeighting.Published)]
    [InlineData("treatment-adjusted", StudyWeighting.TreatmentAdjusted)]
    [InlineData("own-study", StudyWeighting.OwnStudy)]
    public void TheUnpenalisedFitMatchesR(string name, StudyWeighting weighting)
    {
        MultiStudyRLearnerOptions options = Unpenalised with
        {
            Weighting = weighting,
            ScoringMembershipColumnName = "P",
        };
        IDataView data = WithSingleMembership(s_rows);
        MultiStudyRLearnerTransformer plain = Causal.Trainers.MultiStudyRLearner(options).Fit(data);
        MultiStudyRLearnerTransformer clustered = Causal
            .Trainers.MultiStudyRLearner(options with { Columns = new() { Cluster = "Cluster" } })
            .Fit(data);
        Scored[] scored = Rows<Scored>(Reload(plain).Transform(data))[..5];

        Close(Expected(name, "beta"), Values(plain), Tolerance);
        Close(Expected(name, "beta_se"), plain.Model.Coefficients.Select(c => c.StandardError), Tolerance);
        Close(
            Expected(name, "beta_se_clustered"),
            clustered.Model.Coefficients.Select(c => c.StandardError),
            Tolerance
        );
        Close(Expected(name, "tau"), scored.Select(row => (double)row.Score), Tolerance);
        Close(Expected(name, "tau_se"), scored.Select(row => (double)row.StandardError), Tolerance);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(0.5)]
    public void TheElasticNetMatchesGlmnet(double alpha)
    {
        string Case(string family) => FormattableString.Invariant($"{family} alpha={alpha} lambda=0.05");
        double[] factors = [0, 1, 1, 1];
        double mean = s_rows.Average(row => row.Label),
            scale = Math.Sqrt(s_rows.Average(row => Math.Pow(row.Label - mean, 2)));
        double[][] gaussian = Solve(
            new GaussianSolver(Moments.Of(4, Blocks(row => row.Label / scale)), null, factors, alpha, 1e-18)
        );
        double[][] binomial = Solve(
            new LogisticSolver(Blocks(row => row.Treatment ? 1 : 0), TrainingSet.AllRowsOf(1), 1, factors, alpha, 1e-12)
        );
        double[][] multinomial = Solve(
            new LogisticSolver(Blocks(row => row.Study[1] - '1'), TrainingSet.AllRowsOf(1), 3, factors, alpha, 1e-12)
        );

        Close(Expected(Case("gaussian"), "beta"), gaussian[0], Tolerance);
        Close(Expected(Case("binomial"), "beta"), binomial[0], Tolerance);
        Close(
            Expected(Case("multinomial"), "probability"),
            s_rows[..5]
                .SelectMany(row =>
                {
                    double[] odds =
                    [
                        .. multinomial.Select(gamma =>
                            Math.Exp(gamma[0] + row.Features.Select((x, j) => x * gamma[j + 1]).Sum())
                        ),
                    ];
                    return odds.Select(value => value / odds.Sum());
                }),
            Tolerance
        );
    }

    private static IDataView WithSingleMembership(Row[] rows)
    {
        var schema = SchemaDefinition.Create(typeof(Row));
        schema[nameof(Row.Features)].ColumnType = new VectorDataViewType(NumberDataViewType.Single, 3);
        schema[nameof(Row.CrossFitMembership)].ColumnType = new VectorDataViewType(NumberDataViewType.Double, 3);
        IDataView data = Ml.Data.LoadFromEnumerable(rows, schema);
        return Ml.Transforms.Conversion.ConvertType("P", nameof(Row.CrossFitMembership)).Fit(data).Transform(data);
    }

    private static double[][] Solve(IPathSolver solver)
    {
        solver.Start();
        solver.Solve(0.05);
        return solver.Coefficients;
    }

    private static Block<float>[] Blocks(Func<Row, double> target) =>
        [
            .. Enumerable
                .Range(0, s_rows.Length)
                .Chunk(200)
                .Select(rows => new RowGroup(0, 0, rows))
                .Select(group => new Block<float>(
                    group,
                    [
                        .. Enumerable
                            .Range(-1, 4)
                            .Select(j => Array.ConvertAll(group.Rows, i => j < 0 ? 1 : s_rows[i].Features[j])),
                    ],
                    group.Gather(i => target(s_rows[i])),
                    group.Gather(_ => 1)
                )),
        ];

    private static IEnumerable<double> Expected(string name, string quantity) =>
        Lines("expected.csv")
            .Where(cells => cells[0] == name && cells[1] == quantity)
            .Select(cells => Number(cells[3]));

    private static IEnumerable<string[]> Lines(string file) =>
        File.ReadLines(Path.Combine(AppContext.BaseDirectory, "Reference", file))
            .Skip(1)
            .Select(line => line.Split(','));

    private static double Number(string text) => double.Parse(text, CultureInfo.InvariantCulture);
}
