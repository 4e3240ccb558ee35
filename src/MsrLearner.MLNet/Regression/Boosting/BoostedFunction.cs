using MsrLearner.MLNet.Regression.Learners;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Regression.Boosting;

/// <summary>One round of boosting: Step × Σ Parts, added to one study's function or to all.</summary>
internal sealed record BoostingRound(int Study, double Step, RowFunction[] Parts)
{
    public const int AllStudies = -1;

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
    public void AddTo(ReadOnlySpan<float> x, double scale, Span<double> byStudy)
    {
        Span<float> inputs = Inputs.Length <= 512 ? stackalloc float[Inputs.Length] : new float[Inputs.Length];
        for (int j = 0; j < inputs.Length; j++)
        {
            inputs[j] = x[Inputs[j]];
        }

        foreach (BoostingRound round in Rounds)
        {
            double value = scale * round.At(inputs);
            foreach (ref double total in round.Study == BoostingRound.AllStudies ? byStudy : byStudy.Slice(round.Study, 1))
            {
                total += value;
            }
        }
    }

    public void Validate(int featureCount, int studies)
    {
        Integrity.Require(Inputs.All(feature => feature >= 0 && feature < featureCount), "a boosted function");
        foreach (BoostingRound round in Rounds)
        {
            Integrity.Require(round.Study >= BoostingRound.AllStudies && round.Study < studies, "a boosting round");
            Array.ForEach(round.Parts, part => part.Validate(Inputs.Length));
        }
    }
}
