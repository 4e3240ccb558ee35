using Microsoft.ML;

namespace MsrLearner.MLNet.Pipeline.Columns;

/// <summary>
/// Builds schema shapes, whose columns have no public constructor, by borrowing them from stock estimators.
/// </summary>
internal static class Shapes
{
    /// <summary>The shape with the named fields of <typeparamref name="TColumns"/> added under new names.</summary>
    public static SchemaShape With<TColumns>(
        MLContext ml,
        SchemaShape input,
        params (string Name, string Field)[] added
    )
        where TColumns : class, new()
    {
        SchemaShape fields = ml
            .Transforms.CustomMapping<NoColumns, TColumns>((_, _) => { }, contractName: null)
            .GetOutputSchema(new SchemaShape([]));
        IEnumerable<SchemaShape.Column> renamed = added.Select(column =>
            ml.Transforms.CopyColumns(column.Name, column.Field)
                .GetOutputSchema(fields)
                .Single(candidate => candidate.Name == column.Name)
        );
        return new SchemaShape(input.Where(column => !added.Any(other => other.Name == column.Name)).Concat(renamed));
    }

    /// <summary>The shape with vectors of <see cref="float"/> added, of known size and with slot names.</summary>
    public static SchemaShape WithNamedSlots(MLContext ml, SchemaShape input, params string[] names)
    {
        SchemaShape scalar = With<Scalar>(ml, new SchemaShape([]), (nameof(Scalar.Value), nameof(Scalar.Value)));
        IEnumerable<SchemaShape.Column> vectors = names.Select(name =>
            ml.Transforms.Concatenate(name, nameof(Scalar.Value))
                .GetOutputSchema(scalar)
                .Single(column => column.Name == name)
        );
        return new SchemaShape(input.Where(column => !names.Contains(column.Name)).Concat(vectors));
    }

    private sealed class Scalar
    {
        public float Value { get; set; }
    }
}

/// <summary>The input of a mapping that reads nothing.</summary>
internal sealed class NoColumns;
