// Scores with nothing but ML.NET's own API, in a process that has never touched the library's types.
// Arguments: the model, then one comma-separated feature vector per person.
using System.Globalization;
using Microsoft.ML;
using Microsoft.ML.Data;

var ml = new MLContext();
ITransformer model = ml.Model.Load(args[0], out _);
Person[] people =
[
    .. args.Skip(1)
        .Select(row => new Person
        {
            Features = [.. row.Split(',').Select(value => float.Parse(value, CultureInfo.InvariantCulture))],
        }),
];
SchemaDefinition schema = SchemaDefinition.Create(typeof(Person));
schema[nameof(Person.Features)].ColumnType = new VectorDataViewType(
    NumberDataViewType.Single,
    people[0].Features.Length
);
using var engine = ml.Model.CreatePredictionEngine<Person, Effect>(model, inputSchemaDefinition: schema);
IEnumerable<Effect> transformed = ml.Data.CreateEnumerable<Effect>(
    model.Transform(ml.Data.LoadFromEnumerable(people, schema)),
    reuseRowObject: false
);
foreach (Effect effect in transformed.Concat(people.Select(engine.Predict)))
{
    Console.WriteLine(string.Create(CultureInfo.InvariantCulture, $"{effect.Score:R} {effect.StandardError:R}"));
}

internal sealed class Person
{
    public float[] Features { get; set; } = [];
}

internal sealed class Effect
{
    public float Score { get; set; }

    public float StandardError { get; set; }
}
