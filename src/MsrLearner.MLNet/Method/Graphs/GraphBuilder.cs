using System.Globalization;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Method.Graphs;

/// <summary>Collects a <see cref="ScoringGraph"/>.</summary>
internal sealed class GraphBuilder
{
    private readonly List<GraphPort> _inputs = [];
    private readonly List<GraphPort> _outputs = [];
    private readonly List<GraphConstant> _constants = [];
    private readonly List<GraphStep> _steps = [];

    /// <summary>Whether every input and output is a float, with codes in place of text.</summary>
    public bool UsesCodes { get; init; }

    public static InvalidInputException CannotExport(string role, object learner) =>
        new InvalidInputException(
            $"The model's {role} learner is {learner}, which runs only in ML.NET and cannot be exported. "
                + $"Refit with the built-in learner in that role, or serve the model as it is."
        );

    /// <summary>The graph, less whatever no output needs.</summary>
    public ScoringGraph Build()
    {
        HashSet<string> needed = [.. _outputs.Select(output => output.Name)];
        foreach (GraphStep step in Enumerable.Reverse(_steps).Where(step => needed.Contains(step.Output)))
        {
            needed.UnionWith(step.Inputs);
        }

        return new ScoringGraph(
            _inputs,
            _constants.FindAll(constant => needed.Contains(constant.Name)),
            _steps.FindAll(step => needed.Contains(step.Output)),
            _outputs
        );
    }

    public bool HasInput(string name) => _inputs.Exists(input => input.Name == name);

    /// <summary>
    /// Many operations fail on no rows, so the graph scores one more person than it is given, whom each output drops.
    /// </summary>
    public Node Input(string name, Type item, int width = 1)
    {
        _inputs.Add(new GraphPort(name, item, width));

        // Such a person has no blanks, and so costs little.
        Node spare = item == typeof(string) ? Constant((string[])["?"], 1, 1) : Row(Dense.Filled(width, 1)).As(item);
        return Join(0, [new Node(this, name), spare]);
    }

    /// <summary>Numbers an input's levels, and records that in its port.</summary>
    public IReadOnlyDictionary<string, float> CodesFor(string input, IReadOnlyList<string> levels)
    {
        int port = _inputs.FindIndex(one => one.Name == input);
        _inputs[port] = _inputs[port] with { Codes = CodesOf(levels) };
        return _inputs[port].Codes!;
    }

    public void Output(string name, Type item, Node value) =>
        Output(new GraphPort(name, UsesCodes ? typeof(float) : item), value);

    /// <param name="name">The output.</param>
    /// <param name="levels">What it may hold.</param>
    /// <param name="place">Each person's place among them, or the one after the last for none.</param>
    public void Output(string name, string[] levels, Node place)
    {
        Dictionary<string, float> codes = CodesOf(levels);
        Array table = UsesCodes
            ? (double[])[.. levels.Select(level => (double)codes[level]), double.NaN]
            : (string[])[.. levels, ""];
        GraphPort port = UsesCodes ? new(name, typeof(float)) { Codes = codes } : new(name, typeof(string));
        Output(port, Constant(table, table.Length).With("Gather", place.As(typeof(long))));
    }

    public Node Constant(Array values, params int[] shape)
    {
        _constants.Add(new GraphConstant(NextName(), values, shape));
        return new Node(this, _constants[^1].Name);
    }

    public Node Row(IEnumerable<double> values) =>
        Matrix([
            [.. values],
        ]);

    public Node Matrix(double[][] rows) => Constant(rows.SelectMany(row => row).ToArray(), rows.Length, rows[0].Length);

    public Node Integers(params IEnumerable<int> values)
    {
        long[] all = [.. values.Select(value => (long)value)];
        return Constant(all, all.Length);
    }

    public Node Apply(string operation, Node[] inputs, params (string Name, object Value)[] attributes)
    {
        string[] arguments = Array.ConvertAll(inputs, input => input.Name);
        _steps.Add(new GraphStep(operation, arguments, NextName(), attributes.ToDictionary()));
        return new Node(this, _steps[^1].Output);
    }

    public Node Join(int axis, IEnumerable<Node> parts) => Apply("Concat", [.. parts], ("axis", axis));

    // Levels that are numbers are their own codes, since any others would be mistaken for them.
    private static Dictionary<string, float> CodesOf(IReadOnlyList<string> levels)
    {
        static float Number(string level) =>
            float.TryParse(level, NumberStyles.Float, CultureInfo.InvariantCulture, out float number)
                ? number
                : float.NaN;

        string[] sorted = [.. levels.Order(StringComparer.Ordinal)];
        bool areNumbers = levels.Select(Number).Where(float.IsFinite).Distinct().Count() == levels.Count;
        return sorted.ToDictionary(
            level => level,
            level => areNumbers ? Number(level) : 1 + Array.IndexOf(sorted, level)
        );
    }

    // The inputs keep their names, so an output that has one of them gives way.
    private void Output(GraphPort port, Node value)
    {
        port = HasInput(port.Name) ? port with { Name = $"output_{port.Name}" } : port;
        _outputs.Add(port);
        Node typed = port.Item == typeof(float) ? value.As(port.Item) : value;
        Node given = typed.First(-1, axis: 0);
        _steps.Add(new GraphStep("Identity", [given.Name], port.Name, new Dictionary<string, object>()));
    }

    private string NextName() => FormattableString.Invariant($"msrlearner/{_constants.Count + _steps.Count}");
}

/// <summary>
/// A value in a graph: of doubles unless said otherwise, with people along axis 0, and broadcast as in NumPy.
/// </summary>
internal readonly record struct Node(GraphBuilder Graph, string Name)
{
    public static Node operator +(Node left, Node right) => left.With("Add", right);

    public static Node operator -(Node left, Node right) => left.With("Sub", right);

    public static Node operator *(Node left, Node right) => left.With("Mul", right);

    public static Node operator /(Node left, Node right) => left.With("Div", right);

    public static Node operator +(Node left, double right) => left + left.Number(right);

    public static Node operator -(double left, Node right) => right.Number(left) - right;

    public static Node operator *(double left, Node right) => right.Number(left) * right;

    public static Node Total(IEnumerable<Node> terms) => terms.Aggregate((sum, term) => sum + term);

    public Node Number(double value) => Graph.Constant(new[] { value });

    public Node With(string operation, params Node[] others) => Graph.Apply(operation, [this, .. others]);

    public Node As(Type item) => Graph.Apply("Cast", [this], ("to", item));

    public Node Squared() => this * this;

    public Node Exp() => With("Exp");

    public Node AtLeast(double least) => With("Max", Number(least));

    public Node Within(double low, double high) => AtLeast(low).With("Min", Number(high));

    public Node Within(Bounds bounds) => bounds == Bounds.None ? this : Within(bounds.Low, bounds.High);

    /// <summary>The last axis times the transpose of a matrix: a dot product with each of its rows.</summary>
    public Node Dots(double[][] rows) => With("MatMul", Graph.Matrix(Dense.Transpose(rows, rows[0].Length)));

    /// <summary>The sum along an axis, which stays with a length of 1.</summary>
    public Node Sum(int axis = 1) => With("ReduceSum", Graph.Integers(axis));

    public Node Pick(IEnumerable<int> positions, int axis = 1) =>
        Graph.Apply("Gather", [this, Graph.Integers(positions)], ("axis", axis));

    /// <summary>So many places along an axis, from its start; if negative, all but so many.</summary>
    public Node First(int count, int axis) =>
        With("Slice", Graph.Integers(0), Graph.Integers(count), Graph.Integers(axis));

    /// <summary>1 where this is less than another, and otherwise 0.</summary>
    public Node IsBelow(Node other) => With("Less", other).As(typeof(double));

    /// <summary>Along an axis, the sum of the earlier values.</summary>
    public Node SumBefore(int axis) =>
        Graph.Apply("CumSum", [this, Graph.Constant(new long[] { axis })], ("exclusive", 1));

    /// <summary>Takes this as flags of 0 or 1.</summary>
    public Node Choose(Node ifSet, Node otherwise) => As(typeof(bool)).With("Where", ifSet, otherwise);

    /// <summary>A new shape for each person's values.</summary>
    public Node Shaped(params int[] shape) => With("Reshape", Graph.Integers([0, .. shape]));
}
