using System.Text.Json.Serialization;

namespace MsrLearner.MLNet.Regression.Learners;

/// <summary>A fitted, savable function of one row. It may be called from several threads at once.</summary>
[JsonPolymorphic]
[JsonDerivedType(typeof(Tree), "tree")]
internal abstract class RowFunction
{
    public abstract double At(ReadOnlySpan<float> x);

    /// <summary>The same for some rows of a matrix.</summary>
    public virtual void At(FeatureMatrix inputs, int[] rows, double[] values)
    {
        for (int i = 0; i < rows.Length; i++)
        {
            values[i] = At(inputs[rows[i]]);
        }
    }

    public abstract void Validate(int featureCount);
}
