using System.Text.Json.Serialization;

namespace MsrLearner.MLNet.Regression.Learners;

/// <summary>A fitted, savable function of one row. It may be called from several threads at once.</summary>
[JsonPolymorphic]
[JsonDerivedType(typeof(Tree), "tree")]
internal abstract class RowFunction
{
    public abstract double At(ReadOnlySpan<float> x);

    public abstract void Validate(int featureCount);
}
