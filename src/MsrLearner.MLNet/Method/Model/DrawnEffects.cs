using System.Numerics.Tensors;
using MsrLearner.MLNet.Method.Blanks;
using MsrLearner.MLNet.Numerics;

namespace MsrLearner.MLNet.Method.Model;

/// <summary>Each study's effect and chance, for everyone whom a person with blanks might be.</summary>
internal sealed class DrawnEffects
{
    /// <summary>Added to each chance of a study, so that one in which no draw could be still has an effect.</summary>
    public const double LeastChance = 1e-12;

    private readonly Predictor _predictor;
    private readonly UntreatedModel? _untreated;

    // By draw and then study.
    private readonly double[][] _effects;
    private readonly double[][] _chances;

    /// <param name="predictor">The effects and the membership model.</param>
    /// <param name="people">The draws.</param>
    /// <param name="untreated">If given, its outcomes take the place of the effects, and are averaged as those are.</param>
    public DrawnEffects(Predictor predictor, PossiblePeople people, UntreatedModel? untreated = null)
    {
        _predictor = predictor;
        _untreated = untreated;
        float[][] tried = people.Draws;
        _effects = new double[tried.Length][];
        _chances = new double[tried.Length][];

        // A blank level has few values, so most of its draws repeat an earlier one.
        for (int d = 0; d < tried.Length; d++)
        {
            int first = Array.FindIndex(tried, other => other.AsSpan().SequenceEqual(tried[d]));
            (_effects[d], _chances[d]) = first < d ? (_effects[first], _chances[first]) : Predict(tried[d]);
        }
    }

    private static double[] EqualWeights { get; } = Dense.Filled(FixedPlaces.Draws, 1.0 / FixedPlaces.Draws);

    /// <summary>τ, over the mix of studies.</summary>
    public PossibleEffects OverMix() => Of(d => Dense.Dot(_effects[d], _chances[d]), EqualWeights);

    /// <summary>τ_k. Being in that study is evidence of what the blanks are, by Bayes' rule.</summary>
    public PossibleEffects InStudy(int study)
    {
        double[] weights = [.. _chances.Select(chances => chances[study] + LeastChance)];
        TensorPrimitives.Divide(weights, weights.Sum(), weights);
        return Of(d => _effects[d][study], weights);
    }

    /// <summary>The mean of <see cref="InStudy"/>, for every study.</summary>
    public double[] ByStudy()
    {
        var sums = new double[_predictor.Studies];
        var weights = new double[sums.Length];
        for (int d = 0; d < _effects.Length; d++)
        {
            for (int k = 0; k < sums.Length; k++)
            {
                double weight = _chances[d][k] + LeastChance;
                sums[k] += weight * _effects[d][k];
                weights[k] += weight;
            }
        }

        TensorPrimitives.Divide(sums, weights, sums);
        return sums;
    }

    /// <summary>The studies' effects, in fixed shares.</summary>
    public PossibleEffects InShares(double[] shares) => Of(d => Dense.Dot(_effects[d], shares), EqualWeights);

    /// <summary>p_k.</summary>
    public double ChanceOf(int study) => _chances.Average(chances => chances[study]);

    private static PossibleEffects Of(Func<int, double> effect, double[] weights) =>
        new([.. Enumerable.Range(0, weights.Length).Select(effect)], weights);

    private (double[] Effects, double[] Chances) Predict(float[] x)
    {
        var effects = new double[_predictor.Studies];
        double[] chances = Dense.Filled(effects.Length, 1.0 / effects.Length);

        // A site's effect can do without a membership model's own inputs, which no draw changes.
        bool hasMembership = x.Length == _predictor.Input.Width;
        if (_untreated is not null)
        {
            _untreated.Predict(x, effects);
            if (hasMembership)
            {
                _predictor.Input.PredictMembership(x, chances);
            }
        }
        else if (hasMembership)
        {
            _predictor.Predict(x, effects, chances);
        }
        else
        {
            _predictor.Mixture.Predict(x, _predictor.Contrast, effects);
        }

        return (effects, chances);
    }
}
