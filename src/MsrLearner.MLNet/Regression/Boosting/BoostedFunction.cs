using MsrLearner.MLNet.Regression.Learners;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Regression.Boosting;

/// <summary>One round of boosting: Step × Σ Parts, added to one study's function or to all.</summary>
internal sealed record BoostingRound(int Study, double Step, RowFunction[] Parts)
{
    public const int AllStudies = -1;

    /// <summary>The column of the arms that it adds to.</summary>
    public int Column { get; init; }

    public double At(ReadOnlySpan<float> inputs)
    {
        double sum = 0;
        foreach (RowFunction part in Parts)
        {
            sum += part.At(inputs);
        }

        return Step * sum;
    }
}

/// <summary>A shared function plus study deviations, of the features numbered in <paramref name="Inputs"/>.</summary>
internal sealed record BoostedFunction(int[] Inputs, BoostingRound[] Rounds)
{
    /// <summary>Adds to values that are laid out by column and then study, from a first study on.</summary>
    public void AddTo(ReadOnlySpan<float> x, Span<double> values, int columns = 1, int firstStudy = 0)
    {
        Span<float> inputs = Inputs.Length <= 512 ? stackalloc float[Inputs.Length] : new float[Inputs.Length];
        for (int j = 0; j < inputs.Length; j++)
        {
            inputs[j] = x[Inputs[j]];
        }

        foreach (BoostingRound round in Rounds)
        {
            Span<double> byStudy = values.Slice(round.Column * (values.Length / columns), values.Length / columns);
            int own = round.Study - firstStudy;
            byStudy =
                round.Study == BoostingRound.AllStudies ? byStudy
                : own >= 0 && own < byStudy.Length ? byStudy.Slice(own, 1)
                : [];
            double value = byStudy.IsEmpty ? 0 : round.At(inputs);
            foreach (ref double total in byStudy)
            {
                total += value;
            }
        }
    }

    public void Validate(int featureCount, int studies, int columns)
    {
        Integrity.Require(Inputs.All(feature => feature >= 0 && feature < featureCount), "a boosted function");
        foreach (BoostingRound round in Rounds)
        {
            Integrity.Require(
                round.Study >= BoostingRound.AllStudies
                    && round.Study < studies
                    && round.Column >= 0
                    && round.Column < columns,
                "a boosting round"
            );
            Array.ForEach(round.Parts, part => part.Validate(Inputs.Length));
        }
    }
}
