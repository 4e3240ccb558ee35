using System.ComponentModel;

namespace MsrLearner.MLNet;

/// <summary>
/// A model as a graph of array operations, named and defined as in ONNX's operator set 20 and its machine-learning set
/// 3. Every input and output has one row for each person.
/// </summary>
/// <param name="Inputs">The covariates.</param>
/// <param name="Constants">The parameters.</param>
/// <param name="Steps">The operations, in order.</param>
/// <param name="Outputs">The results.</param>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed record ScoringGraph(
    IReadOnlyList<GraphPort> Inputs,
    IReadOnlyList<GraphConstant> Constants,
    IReadOnlyList<GraphStep> Steps,
    IReadOnlyList<GraphPort> Outputs
);

/// <summary>An input or output of a graph.</summary>
/// <param name="Name">Its name.</param>
/// <param name="Item"><see cref="float"/>, <see cref="string"/> or <see cref="bool"/>.</param>
/// <param name="Width">Its values for each person.</param>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed record GraphPort(string Name, Type Item, int Width = 1)
{
    /// <summary>Where numbers stand for text, the number of each level; otherwise null.</summary>
    public IReadOnlyDictionary<string, float>? Codes { get; init; }
}

/// <summary>A constant of a graph.</summary>
/// <param name="Name">Its name.</param>
/// <param name="Values">Of <see cref="double"/>, <see cref="long"/> or <see cref="string"/>, row by row.</param>
/// <param name="Shape">Its dimensions.</param>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed record GraphConstant(string Name, Array Values, IReadOnlyList<int> Shape);

/// <summary>An operation of a graph.</summary>
/// <param name="Operator">Its kind.</param>
/// <param name="Inputs">The names of its arguments.</param>
/// <param name="Output">The name of its result.</param>
/// <param name="Attributes">
/// Each an <see cref="int"/>, a <see cref="string"/>, a <see cref="Type"/>, or an array of <see cref="int"/>,
/// <see cref="float"/> or <see cref="string"/>.
/// </param>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed record GraphStep(
    string Operator,
    IReadOnlyList<string> Inputs,
    string Output,
    IReadOnlyDictionary<string, object> Attributes
);
