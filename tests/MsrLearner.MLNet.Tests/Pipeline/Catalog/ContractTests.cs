using System.Globalization;
using System.Text;
using MsrLearner.MLNet.Pipeline.Columns;

namespace MsrLearner.MLNet.Tests;

/// <summary>What ML.NET expects of every estimator and transformer.</summary>
public class ContractTests
{
    private static readonly Dictionary<string, Func<IEstimator<ITransformer>>> s_estimators = new()
    {
        ["featuriser"] = () => Causal.Transforms.FeaturizeCovariates("Vector", "Known", "Label", "Study"),
        ["cross-fitting"] = () => Causal.Transforms.CrossFit(LinearNuisances),
        ["one call"] = () => Causal.Trainers.MultiStudyRLearner(LinearNuisances, LinearEffect),
        ["as published"] = () => Causal.Trainers.MultiStudyRLearnerAsPublished(new()),
        ["final stage"] = () => Causal.Trainers.MultiStudyRLearner(LinearEffect),
        ["study-specific"] = () => Causal.Trainers.StudySpecificRLearner(new()),
        ["pooled"] = () => Causal.Trainers.PooledRLearner(new()),
        ["integrative"] = () => Causal.Trainers.IntegrativeRLearner(new() { Trials = ["s00"] }),
        ["completing outcomes"] = () =>
            Causal.Transforms.CrossFit(LinearNuisances with { Columns = new() { AdjustMissingOutcomes = true } }),
        ["several arms"] = () =>
            Causal.Trainers.MultiStudyRLearner(
                LinearNuisances with
                {
                    Columns = new() { Treatment = "Fold", ControlValue = "0" },
                },
                LinearEffect with
                {
                    Rule = new() { Better = Better.Lower },
                }
            ),
        ["two stages"] = () =>
            Causal.Transforms.CrossFit(LinearNuisances).Append(Causal.Trainers.MultiStudyRLearner(LinearEffect)),
    };

    private static readonly IDataView s_data = new World { Rows = 200, Studies = 5 }
        .Draw(1)
        .View();

    public static TheoryData<string> Names => [.. s_estimators.Keys];

    [Theory]
    [MemberData(nameof(Names))]
    public void TheShapeTheSchemaTheViewAndTheMapperAgree(string name)
    {
        IEstimator<ITransformer> estimator = s_estimators[name]();
        ITransformer model = estimator.Fit(s_data);
        IDataView view = model.Transform(s_data);
        IRowToRowMapper mapper = model.GetRowToRowMapper(s_data.Schema);
        using DataViewRowCursor input = s_data.GetRowCursor(mapper.GetDependencies(Visible(mapper.OutputSchema))),
            output = view.GetRowCursor(Visible(view.Schema));
        using DataViewRow mapped = mapper.GetRow(input, Visible(mapper.OutputSchema));

        Assert.Equal(Describe(view.Schema), Describe(model.GetOutputSchema(s_data.Schema)));
        Assert.Equal(Describe(view.Schema), Describe(mapper.OutputSchema));
        Assert.Equal(Describe(ShapeOf(view)).Order(), Describe(estimator.GetOutputSchema(ShapeOf(s_data))).Order());
        (Func<string>[] expected, Func<string>[] actual) = (Readers(output), Readers(mapped));
        while (input.MoveNext() && output.MoveNext())
        {
            Assert.Equal(expected.Select(read => read()), actual.Select(read => read()));
        }

        Assert.Equal(199, output.Position);

        // The cross-fitted columns are for training, and are not saved.
        if (name is not ("cross-fitting" or "completing outcomes" or "two stages"))
        {
            Assert.Equal(AsText(view), AsText(Reload(model).Transform(s_data)));
        }
    }

    [Fact]
    public void EveryPublicEstimatorIsAmongThem() =>
        Assert.Empty(
            typeof(CausalCatalog)
                .Assembly.GetExportedTypes()
                .Where(type => type.IsAssignableTo(typeof(IEstimator<ITransformer>)))
                .Except(s_estimators.Values.Select(create => create().GetType()))
        );

    [Fact]
    public void SavedTextHasEachValueUnderItsOwnHeadingAndNothingInternal()
    {
        IDataView data = Ml
            .Transforms.SelectColumns("Label", "Treatment", "Study", "Known", "Fold")
            .Fit(s_data)
            .Transform(s_data);
        IDataView scored = Reload(
                Causal
                    .Transforms.FeaturizeCovariates("Features", "Known", "Fold", "Study")
                    .Append(s_estimators["two stages"]())
                    .Fit(data)
            )
            .Transform(data);
        string[][] lines =
        [
            .. AsText(scored).Split('\n').Where(line => !line.StartsWith('#')).Take(2).Select(line => line.Split('\t')),
        ];
        float Under(string heading) =>
            float.Parse(lines[1][Array.IndexOf(lines[0], heading)], CultureInfo.InvariantCulture);
        Scored first = Rows<Scored>(scored)[0];

        Assert.Equal(lines[0].Length, lines[1].Length);
        Assert.Equal(
            (first.StandardError, first.Upper, first.StudyEffects[4], first.Membership[1]),
            (Under("StandardError"), Under("Upper"), Under("StudyEffects[s04]"), Under("Membership[s01]"))
        );
        Assert.DoesNotContain("MsrLearner", AsText(scored), StringComparison.Ordinal);
    }

    [Fact]
    public void TwoTrainersMayShareOneStage()
    {
        ITransformer both = Causal
            .Transforms.CrossFit(LinearNuisances)
            .Append(Causal.Trainers.PooledRLearner(new() { Output = new() { Score = "Pooled" } }))
            .Append(Causal.Trainers.MultiStudyRLearner(LinearEffect))
            .Fit(s_data);

        Assert.Equal(
            s_estimators["one call"]().Fit(s_data).Transform(s_data).GetColumn<float>("Score"),
            Reload(both).Transform(s_data).GetColumn<float>("Score")
        );
    }

    private static IEnumerable<DataViewSchema.Column> Visible(DataViewSchema schema) =>
        schema.Where(column => !column.IsHidden);

    private static IEnumerable<string> Describe(DataViewSchema schema) =>
        Visible(schema).Select(column => $"{column.Name} {column.Type}");

    private static IEnumerable<string> Describe(SchemaShape shape) =>
        shape.Select(column => $"{column.Name} {column.Kind} {column.ItemType}");

    // A shape has no public constructor from a schema, but a chain hands one to its steps.
    private static SchemaShape ShapeOf(IDataView data)
    {
        var probe = new ShapeProbe();
        new EstimatorChain<ITransformer>().Append(probe).Fit(data);
        return probe.Seen!;
    }

    private static string AsText(IDataView data)
    {
        using var text = new MemoryStream();
        Ml.Data.SaveAsText(data, text, forceDense: true);
        return Encoding.UTF8.GetString(text.ToArray());
    }

    private static Func<string>[] Readers(DataViewRow row) =>
        [
            .. Visible(row.Schema)
                .Select(column =>
                    column.Type.RawType == typeof(VBuffer<float>) ? Vector<float>(row, column)
                    : column.Type.RawType == typeof(VBuffer<double>) ? Vector<double>(row, column)
                    : Getters.Label(row, column) is var label ? () => label() ?? ""
                    : null!
                ),
        ];

    private static Func<string> Vector<T>(DataViewRow row, DataViewSchema.Column column)
    {
        ValueGetter<VBuffer<T>> get = row.GetGetter<VBuffer<T>>(column);
        VBuffer<T> vector = default;
        return () =>
        {
            get(ref vector);
            return string.Join(' ', vector.DenseValues());
        };
    }

    private sealed class ShapeProbe : IEstimator<ITransformer>
    {
        public SchemaShape? Seen { get; private set; }

        public ITransformer Fit(IDataView input) => new TransformerChain<ITransformer>();

        public SchemaShape GetOutputSchema(SchemaShape inputSchema) => Seen = inputSchema;
    }
}
