using Microsoft.ML;
using Microsoft.ML.Data;
using MsrLearner.MLNet.Method.Model;
using MsrLearner.MLNet.Pipeline.Columns;

namespace MsrLearner.MLNet.Pipeline.Catalog;

/// <summary>
/// A few people whose features are known in advance, to show whether a pipeline does anything else to them. With
/// covariates, the first person has every number missing.
/// </summary>
/// <param name="input">The vectors that the learner reads.</param>
/// <param name="width">The number of features.</param>
/// <param name="covariates">What the featuriser reads, or null if there is none.</param>
internal sealed class MadeUpPeople(ScoringInput input, int width, IReadOnlyList<Covariate>? covariates)
{
    private const int Count = 4;

    public IDataView View()
    {
        IEnumerable<ArrayColumn> vectors = input.Columns.Select(VectorColumn);
        if (covariates is null)
        {
            return new ArrayDataView(Count, [.. vectors]);
        }

        IEnumerable<ArrayColumn> numbers = covariates.Where(covariate => !covariate.IsText).Select(NumberColumn);
        IEnumerable<ArrayColumn> texts = covariates.Where(covariate => covariate.IsText).Select(TextColumn);

        // The featuriser writes the first vector.
        return new ArrayDataView(Count, [.. numbers, .. texts, .. vectors.Skip(1)]);
    }

    /// <summary>Whether everyone but the first reached the learner with the features expected.</summary>
    public bool AreOnlyFeaturised(IReadOnlyList<float[]> seen) =>
        Enumerable.Range(1, Count - 1).All(row => seen[row].Take(width).SequenceEqual(Expected(row)));

    private IEnumerable<float> Expected(int row) =>
        covariates is null
            ? Enumerable.Range(0, width).Select(slot => Number(row + 1, slot))
            : FeatureSlot.Of(covariates).Select((slot, index) => Featurised(row, slot, index));

    private float Featurised(int row, FeatureSlot slot, int index) =>
        slot.Role switch
        {
            FeatureRole.Value => Number(row, index),
            FeatureRole.Level when slot.Level == Level(row, slot.Covariate) => 1,
            _ => 0,
        };

    private float Number(int row, int slot)
    {
        if (row == 0 && covariates is not null)
        {
            return float.NaN;
        }

        float step = row % 2 == 0 ? -7.25f : 311.5f;
        return step * row + slot;
    }

    private string Level(int row, string name)
    {
        IReadOnlyList<string> levels = covariates!.First(covariate => covariate.Name == name).Levels;
        return levels[row % levels.Count];
    }

    private ArrayColumn NumberColumn(Covariate covariate, int slot) =>
        ArrayColumn.Scalar(covariate.Name, NumberDataViewType.Single, row => Number(row, slot));

    private ArrayColumn TextColumn(Covariate covariate) =>
        ArrayColumn.Scalar(covariate.Name, TextDataViewType.Instance, row => Level(row, covariate.Name).AsMemory());

    private ArrayColumn VectorColumn(string name, int index) =>
        ArrayColumn.Vector<float>(name, NumberDataViewType.Single, index == 0 ? width : input.Width - width, Fill);

    private void Fill(int row, Span<float> values)
    {
        for (int slot = 0; slot < values.Length; slot++)
        {
            values[slot] = Number(row + 1, slot);
        }
    }
}
