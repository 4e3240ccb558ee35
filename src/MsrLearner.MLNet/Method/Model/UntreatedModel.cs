using MsrLearner.MLNet.Method.Graphs;
using MsrLearner.MLNet.Method.Parts;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Bases;
using MsrLearner.MLNet.Regression.Boosting;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Method.Model;

/// <summary>
/// The expected outcome in the control arm of each study: Offset + Scale × g(v(x) · β_k + any trees).
/// </summary>
/// <param name="Arm">The control, by its place among the arms' names.</param>
/// <param name="Basis">v.</param>
/// <param name="Coefficients">β, by study.</param>
/// <param name="IsLogistic">Whether g is the logistic function, as for an outcome with bounds, or the identity.</param>
/// <param name="Offset">With the scale, gives the outcome its units.</param>
/// <param name="Scale">Above 0.</param>
internal sealed record UntreatedModel(
    int Arm,
    Basis Basis,
    double[][] Coefficients,
    bool IsLogistic,
    double Offset,
    double Scale
)
{
    /// <summary>What the basis misses, shared by the studies; null if it was found to miss nothing.</summary>
    public BoostedFunction? Trees { get; init; }

    /// <summary>Writes one person's expected outcome in each study.</summary>
    public void Predict(ReadOnlySpan<float> x, Span<double> byStudy)
    {
        Basis.Predict(x, Coefficients, byStudy);
        Trees?.AddTo(x, byStudy);
        foreach (ref double value in byStudy)
        {
            value = Offset + Scale * (IsLogistic ? Stats.Expit(value) : value);
        }
    }

    /// <returns>People by studies.</returns>
    public Node Graph(Node x)
    {
        Node index = BasisGraph.Evaluate(Basis, x).Dots(Coefficients);
        if (Trees is not null)
        {
            index += new TreesGraph([Trees], x).Sums;
        }

        return Scale * (IsLogistic ? index.With("Sigmoid") : index) + Offset;
    }

    public void Validate(int featureCount, int studies, int arms)
    {
        const string What = "the model of untreated outcomes";
        Basis.Validate(featureCount, studies);
        Integrity.RequireMatrix(Coefficients, studies, Basis.Width, What);
        Integrity.Require(Arm >= 0 && Arm < arms && Scale > 0, What);
        Trees?.Validate(featureCount, studies, columns: 1);
    }
}
