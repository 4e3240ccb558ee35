using Microsoft.ML;

namespace MsrLearner.MLNet;

/// <summary>The parameters and summary of a fitted R-learner, the same before and after saving.</summary>
public sealed class MultiStudyRLearnerModel
{
    /// <summary>The <see cref="EffectCoefficient.Term"/> of the intercept.</summary>
    public const string InterceptName = "(Intercept)";

    private readonly ModelState _state;

    internal MultiStudyRLearnerModel(ModelState state) => _state = state;

    /// <summary>The studies, in the slot order of every per-study column.</summary>
    public IReadOnlyList<string> Studies => _state.Studies.AsReadOnly();

    /// <summary>The features, in slot order.</summary>
    public IReadOnlyList<string> Features => _state.Features.AsReadOnly();

    /// <summary>Average effects, heterogeneity, diagnostics and warnings.</summary>
    public FitSummary Summary => _state.Summary;

    /// <summary>Whether τ_k has a boosted part, which <see cref="Coefficients"/> does not describe.</summary>
    public bool IsBoosted => _state.Predictor.Effects.Boosted.Length > 0;

    /// <summary>Whether τ_k is 4 m (1 − m) times what <see cref="Coefficients"/> give, for a 0/1 outcome with risk m. Only <see cref="EffectForm.Auto"/> chooses this.</summary>
    public bool IsScaledByRisk => _state.Predictor.Effects.Basis.RiskScale is not null;

    /// <summary>Each study's β_k, in the features' own units. A term such as "age: curve 1" multiplies a basis function.</summary>
    public IReadOnlyList<EffectCoefficient> Coefficients => field ??= [.. ListCoefficients()];

    /// <summary>The model's mean effect in a target population, whose covariates are taken as fixed.</summary>
    /// <param name="population">Featurised rows, such as the output of the whole fitted pipeline.</param>
    public Estimate AverageEffect(IDataView population)
    {
        ArgumentNullException.ThrowIfNull(population);
        var reader = new ColumnReader(population);
        VectorColumn<float>[] columns = Array.ConvertAll(_state.Predictor.Input.Columns, reader.Features);
        reader.Read(new Work(new CrossFitOptions()));
        return AverageEffect(Enumerable.Range(0, columns[0].Matrix.Rows).Select(row => columns.SelectMany(column => column.Matrix[row].ToArray()).ToArray()));
    }

    /// <summary>The model's mean effect over some people, whose covariates are taken as fixed.</summary>
    /// <param name="features">Each person's feature vector.</param>
    public Estimate AverageEffect(IEnumerable<float[]> features)
    {
        ArgumentNullException.ThrowIfNull(features);
        var average = new EffectAverage(_state.Predictor);
        foreach (float[] x in features)
        {
            average.Add(x);
        }

        return average.Result();
    }

    private IEnumerable<EffectCoefficient> ListCoefficients()
    {
        FittedEffects effects = _state.Predictor.Effects;
        Basis basis = effects.Basis;
        string[] terms =
        [
            InterceptName,
            .. basis.Features.Select(feature => _state.Features[feature]),
            .. basis.Curves.Select((curve, c) => FormattableString.Invariant(
                $"{_state.Features[basis.Features[curve.Column - 1]]}: curve {basis.Curves.Take(c + 1).Count(other => other.Column == curve.Column)}")),
        ];
        var gradient = Dense.Zeros(Studies.Count, basis.Width);
        for (int k = 0; k < gradient.Length; k++)
        {
            foreach (int term in Enumerable.Range(0, basis.Width).Except(basis.OmittedBy(k)))
            {
                // Undoes the standardisation, which moves part of every slope into the intercept.
                gradient[k][term] = term >= 1 && term <= basis.Features.Length ? basis.InverseScales[term - 1] : 1;
                for (int j = 0; term == 0 && j < basis.Features.Length; j++)
                {
                    gradient[k][1 + j] = basis.OmittedBy(k).Contains(1 + j) ? 0 : -basis.Centres[j] * basis.InverseScales[j];
                }

                yield return new EffectCoefficient(Studies[k], terms[term], Dense.Dot(gradient[k], effects.Coefficients[k]), Math.Sqrt(effects.Covariance!.Variance(gradient)));
                Array.Clear(gradient[k]);
            }
        }
    }
}

/// <summary>One coefficient of one study's effect.</summary>
/// <param name="Study">The study.</param>
/// <param name="Term">The intercept, a feature, or a curve of one.</param>
/// <param name="Value">The estimate.</param>
/// <param name="StandardError">The sandwich standard error or, under a penalty, the posterior standard deviation.</param>
public sealed record EffectCoefficient(string Study, string Term, double Value, double StandardError);
