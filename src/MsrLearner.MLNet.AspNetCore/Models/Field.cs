using Microsoft.ML.Data;

namespace MsrLearner.MLNet.AspNetCore.Models;

/// <summary>One field of a request: a column that the model reads.</summary>
/// <param name="Name">The column.</param>
/// <param name="Type">Text, a Boolean, a number, or a vector of Single.</param>
internal sealed record Field(string Name, DataViewType Type)
{
    /// <summary>Set if the featuriser reads it, which can then do without it.</summary>
    public Covariate? Covariate { get; init; }

    /// <summary>A number's range in training, if known.</summary>
    public (float Lowest, float Highest)? Range { get; init; }

    /// <summary>Whether it only ever had the two values of its <see cref="Range"/>.</summary>
    public bool IsTwoValued { get; init; }

    public bool IsText => Type is TextDataViewType;

    public int? Length => (Type as VectorDataViewType)?.Size;

    public bool MayBeNull => IsText || Type.RawType == typeof(float) || Type.RawType == typeof(double);

    /// <summary>As JSON Schema names it.</summary>
    public string Kind =>
        IsText ? "string"
        : Length is not null ? "array"
        : Type is BooleanDataViewType ? "boolean"
        : MayBeNull ? "number"
        : "integer";

    public bool IsSupported =>
        Type
            is TextDataViewType
                or BooleanDataViewType
                or NumberDataViewType
                or VectorDataViewType { Size: > 0, ItemType.RawType.Name: nameof(Single) };

    /// <summary>Numbers that any model accepts, even as chances of membership.</summary>
    public IEnumerable<double> Example => IsText ? [] : Enumerable.Repeat(1.0 / (Length ?? 1), Length ?? 1);
}
