using MsrLearner.MLNet.Pipeline.Columns;

namespace MsrLearner.MLNet.Tests;

public class CovariateTests
{
    private static readonly string[] s_columns =
    [
        "Age",
        "Visits",
        "Smoker",
        "Site",
        "PatientId",
        "Code",
        "Same",
        "AgeAgain",
    ];

    private static readonly Person[] s_people =
    [
        .. Enumerable
            .Range(0, 60)
            .Select(i => new Person
            {
                Age = i < 20 ? float.NaN : 40 + i % 2 * 20,
                Visits = i % 4,
                Smoker = i % 3 == 0,
                Site =
                    i % 6 == 0 ? "Arm"
                    : i % 6 == 1 ? " ARM "
                    : i % 6 == 2 ? "NA"
                    : "leg",
                PatientId = 1000 + 37 * i,
                Code = $"c{i}",
            }),
    ];

    [Fact]
    public void NumbersAreImputedAndTextIsEncodedTheSameAfterLoading()
    {
        CovariateTransformer fitted = Causal
            .Transforms.FeaturizeCovariates("Features", s_columns)
            .Fit(Ml.Data.LoadFromEnumerable(s_people));
        IDataView people = Ml.Data.LoadFromEnumerable<Person>([
            new()
            {
                Age = float.NaN,
                Visits = 2,
                Smoker = true,
                Site = "arm",
            },
            new() { Age = 30, Site = "" },
            new() { Age = 30, Site = "hand" },
        ]);
        foreach (ITransformer model in new[] { fitted, Reload(fitted) })
        {
            IDataView output = model.Transform(people);
            Assert.Equal(
                [
                    [50, 2, 1, 1, 0, 1],
                    [30, 0, 0, 0, 1, 0],
                    [30, 0, 0, 0, 0, 0],
                ],
                output.GetColumn<float[]>("Features")
            );
            Assert.Equal(
                ["Age", "Visits", "Smoker", "Site=arm", "Site missing", "Age missing"],
                Getters.SlotNames(output.Schema["Features"])!.Select(CovariateEncoding.WithoutPrefix)
            );
            Assert.Collection(
                Causal.GetCovariates(model)!.Warnings,
                Says("merged: 'ARM', 'Arm'"),
                Says("'PatientId' looks like an identifier"),
                Says("'Code' looks like an identifier"),
                Says("'Same' is constant"),
                Says("'AgeAgain' repeats 'Age'")
            );
        }
    }

    [Theory]
    [InlineData("Visits", 1)]
    [InlineData("Age", 2)]
    [InlineData("Site", 2)]
    [InlineData("Same", 1)]
    public void OneKindOfCovariateAloneIsEnough(string column, int width)
    {
        IDataView data = Ml.Data.LoadFromEnumerable(s_people);
        ITransformer model = Reload(Causal.Transforms.FeaturizeCovariates("Features", column).Fit(data));

        Assert.All(model.Transform(data).GetColumn<float[]>("Features"), features =>
            Assert.Equal(width, features.Count(float.IsFinite))
        );
    }

    [Fact]
    public void AnInfiniteCovariateIsRefused() =>
        Refuses(
            () =>
                Causal
                    .Transforms.FeaturizeCovariates("Features", "Age")
                    .Fit(Ml.Data.LoadFromEnumerable(s_people.Append(new Person { Age = float.NegativeInfinity }))),
            "'Age'",
            "row 61"
        );

    private static Action<FitWarning> Says(string words) =>
        warning => Assert.Contains(words, warning.Message, StringComparison.Ordinal);

    private sealed class Person
    {
        public float Age { get; set; }

        public int Visits { get; set; }

        public bool Smoker { get; set; }

        public string Site { get; set; } = "";

        public int PatientId { get; set; }

        public string Code { get; set; } = "";

        public double Same { get; set; } = 4;

        public float AgeAgain => Age;
    }
}
