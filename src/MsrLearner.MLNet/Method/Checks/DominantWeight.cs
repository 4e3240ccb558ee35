using System.Numerics.Tensors;
using MsrLearner.MLNet.Numerics;

namespace MsrLearner.MLNet.Method.Checks;

/// <summary>Finds weights that leave a few rows to decide the result.</summary>
internal sealed class DominantWeight : IDataCheck
{
    public IEnumerable<DataFinding> Find(CheckedData data)
    {
        if (!data.Sample.IsWeighted)
        {
            yield break;
        }

        double[] weights = data.Sample.Weights;
        int used = weights.Count(weight => weight > 0);
        int heaviest = TensorPrimitives.IndexOfMax<double>(weights);
        double total = weights.Sum();
        double share = weights[heaviest] / total;

        // Kish's effective sample size.
        double effective = total * total / weights.Sum(Stats.Square);
        if (effective < used / 5.0 && share > 0.02)
        {
            yield return data.Finding(
                FitWarningKind.WildValue,
                data.Columns.ExampleWeight,
                [heaviest],
                $"One row has {CheckedData.Percent(share)} of all the weight in '{data.Columns.ExampleWeight}' "
                    + $"({data.Where(heaviest)}).",
                $"The {used} rows then count as {CheckedData.Number(Math.Round(effective))}, "
                    + $"so the effect is unsteady and its interval wide.",
                $"Check that weight, or cap the largest ones."
            );
        }
    }
}
