using Microsoft.ML;
using MsrLearner.MLNet.Method.Fitting;
using MsrLearner.MLNet.Method.Model;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Pipeline.Columns;
using MsrLearner.MLNet.Pipeline.Scoring;
using MsrLearner.MLNet.Regression.Bases;
using MsrLearner.MLNet.Regression.Design;

namespace MsrLearner.MLNet;

/// <summary>The parameters and summary of a fitted R-learner, the same before and after saving.</summary>
public sealed class MultiStudyRLearnerModel
{
    /// <summary>The <see cref="EffectCoefficient.Term"/> of the intercept.</summary>
    public const string InterceptName = Basis.InterceptName;

    private readonly ModelState _state;

    internal MultiStudyRLearnerModel(ModelState state) => _state = state;

    /// <summary>The studies, in the slot order of every per-study column.</summary>
    public IReadOnlyList<string> Studies => _state.Studies.AsReadOnly();

    /// <summary>The control, then the other arms in the slot order of every per-arm column.</summary>
    public IReadOnlyList<string> Arms => _state.Arms.ListedNames;

    /// <summary>The features, in slot order.</summary>
    public IReadOnlyList<string> Features => _state.Features.AsReadOnly();

    /// <summary>Average effects, heterogeneity, diagnostics and warnings.</summary>
    public FitSummary Summary => _state.Summary;

    /// <summary>Whether τ_k has a boosted part, which <see cref="Coefficients"/> does not describe.</summary>
    public bool IsBoosted => _state.Predictor.Mixture.IsBoosted;

    /// <summary>
    /// Whether τ_k is 4 m (1 − m) times what <see cref="Coefficients"/> give, for a 0/1 outcome with risk m. Only
    /// <see cref="EffectForm.Auto"/> chooses this.
    /// </summary>
    public bool IsScaledByRisk => _state.Predictor.Mixture.IsScaledByRisk;

    /// <summary>
    /// Each study's β_k, in the features' own units and averaged over the forms in the model. A term with ": curve" in
    /// its name, such as "age: curve 1" or "(Smooth): curve 1", multiplies a basis function.
    /// </summary>
    public IReadOnlyList<EffectCoefficient> Coefficients =>
        field ??= [
            .. CoefficientList.Of(_state.Predictor.Mixture, _state.Predictor.Contrast, _state.Studies, _state.Features),
        ];

    /// <summary>Each feature's lowest and highest value in training, in slot order.</summary>
    public IReadOnlyList<(float Lowest, float Highest)> FeatureRanges => [.. _state.Lowest.Zip(_state.Highest)];

    /// <summary>
    /// Whether it can give the effect at one site. A model saved by release 1 or 2 cannot, nor one whose method does
    /// not tell the studies' effects apart.
    /// </summary>
    public bool HasSiteEffects => _state.Spread is not null;

    /// <summary>
    /// Whether enough studies were fitted, three or more, for a new one's effect to have an interval.
    /// </summary>
    public bool KnowsSpreadOfStudies => _state.Spread is { IsKnown: true };

    /// <summary>
    /// Whether it scores <see cref="ScoreColumns.OutsideFields"/>, as one saved by release 1 or 2 does not.
    /// </summary>
    public bool NamesOutsideFields => _state.Support is not null;

    /// <summary>
    /// Whether it averages a person's effect over what their blank covariates might be, widens the interval for that,
    /// and scores <see cref="ScoreColumns.WorthMeasuring"/>. One saved by release 1 or 2 scores a blank as the
    /// featuriser fills it.
    /// </summary>
    public bool AllowsForBlanks => _state.Blanks is not null;

    /// <summary>
    /// Whether it gives a person's expected outcome under each arm. A federated model does not, nor one saved by
    /// release 1 or 2.
    /// </summary>
    public bool HasOutcomes => _state.Untreated is not null;

    /// <summary>
    /// The features that had only the two values of their <see cref="FeatureRanges"/> in training. Empty in a federated
    /// model, and in one saved by release 1 or 2.
    /// </summary>
    public IReadOnlyList<string> TwoValuedFeatures =>
        [.. _state.Features.Where((_, j) => _state.IsTwoValued?[j] == true)];

    internal ModelState State => _state;

    /// <summary>The <see cref="Summary"/>, as a table with its warnings.</summary>
    public override string ToString() => $"{Summary}";

    /// <summary>
    /// With three or more arms: this model, with its effects, coefficients and summary on another pair of them.
    /// </summary>
    /// <param name="arm">The arm whose effect is wanted.</param>
    /// <param name="against">The arm to compare it with.</param>
    public MultiStudyRLearnerModel Contrast(string arm, string against)
    {
        if (arm == Summary.TreatedValue && against == Summary.ControlValue)
        {
            return this;
        }

        if (!_state.Arms.AreSeveral)
        {
            throw new InvalidInputException(
                $"The model has one contrast, '{Summary.TreatedValue}' against '{Summary.ControlValue}'. "
                    + $"The reverse is its negative."
            );
        }

        Predictor predictor = _state.Predictor.For(_state.Arms.Between(arm, against));
        return new(_state with { Predictor = predictor, Summary = Summary.Featuring(arm, against) });
    }

    /// <summary>One person's effect, as the <see cref="ScoreColumns.Score"/> column gives it.</summary>
    /// <param name="features">The person's feature vector.</param>
    public float Effect(ReadOnlySpan<float> features)
    {
        Span<double> studyEffects = stackalloc double[_state.Studies.Length];
        Span<double> membership = stackalloc double[_state.Studies.Length];
        bool hasBlank = _state.Blanks?.HasBlank(features) == true;
        return (float)(
            hasBlank
                ? NewScorer().Predict(features, studyEffects, membership)
                : _state.Predictor.Predict(features, studyEffects, membership)
        );
    }

    /// <summary>
    /// A person's features with each blank at its mean given their other covariates, as if that had been measured.
    /// Their effect is then quicker to find, but its interval does not allow for the blanks.
    /// </summary>
    /// <param name="features">The person's feature vector.</param>
    public float[] FillBlanks(ReadOnlySpan<float> features) => NewScorer().Filled(features);

    /// <summary>The study that a name means, whatever its case and spacing; null if it was not in the fit.</summary>
    /// <param name="name">The name.</param>
    public string? FindStudy(string name) =>
        new StudyNames(_state.Studies).Find(name) is { } k ? _state.Studies[k] : null;

    /// <summary>One person's effect if they are treated in one of the <see cref="Studies"/>.</summary>
    /// <param name="features">The person's feature vector.</param>
    /// <param name="study">The study.</param>
    public Estimate EffectInStudy(ReadOnlySpan<float> features, string study) =>
        NewScorer().AtSite(features, IndexOfStudy(study), _state.Predictor.Contrast);

    /// <summary>
    /// One person's effect if they are treated in a new study, like those in the fit, with a prediction interval. That
    /// and the standard error are NaN unless <see cref="KnowsSpreadOfStudies"/>.
    /// </summary>
    /// <param name="features">The person's feature vector.</param>
    public Estimate EffectInNewStudy(ReadOnlySpan<float> features) =>
        NewScorer().AtSite(features, study: null, _state.Predictor.Contrast);

    /// <summary>
    /// One person's expected outcome under each of the <see cref="Arms"/>, over the mix of studies. They differ by the
    /// person's effects. It needs <see cref="HasOutcomes"/>.
    /// </summary>
    /// <param name="features">The person's feature vector.</param>
    public IReadOnlyList<double> Outcomes(ReadOnlySpan<float> features)
    {
        float[] x = features.ToArray();
        PersonScorer scorer = NewScorer();
        return new OutcomeScorer(_state, scorer).OverMix(x, EffectsBy(contrast => scorer.OverMix(x, contrast)));
    }

    /// <summary>The <see cref="Outcomes"/> if the person is treated in one of the <see cref="Studies"/>.</summary>
    /// <inheritdoc cref="EffectInStudy" path="/param"/>
    public IReadOnlyList<double> OutcomesInStudy(ReadOnlySpan<float> features, string study) =>
        OutcomesAt(features.ToArray(), IndexOfStudy(study));

    /// <summary>The <see cref="Outcomes"/> in a new study, which are the mean of those in the fit's.</summary>
    /// <param name="features">The person's feature vector.</param>
    public IReadOnlyList<double> OutcomesInNewStudy(ReadOnlySpan<float> features) =>
        OutcomesAt(features.ToArray(), study: null);

    /// <summary>
    /// One person's effect in a typical study: the plain mean of the studies' effects. Unlike <see cref="Effect"/>, it
    /// does not move with the study that such a person would probably be in.
    /// </summary>
    /// <param name="features">The person's feature vector.</param>
    public float TypicalEffect(ReadOnlySpan<float> features) =>
        (float)NewScorer().InShares(features, _state.TypicalShares);

    /// <summary>
    /// Some people's mean <see cref="TypicalEffect"/>. The interval is for these studies, not for another.
    /// </summary>
    /// <param name="features">Each person's feature vector.</param>
    public Estimate AverageTypicalEffect(IEnumerable<float[]> features)
    {
        ArgumentNullException.ThrowIfNull(features);
        var sum = new EffectSum(_state.Predictor.Mixture, _state.Predictor.Contrast);
        PersonScorer scorer = NewScorer();
        foreach (float[] x in features)
        {
            scorer.VisitPossible(x, (possible, weight) => sum.Add(possible, _state.TypicalShares, weight));
        }

        return sum.Mean();
    }

    /// <summary>
    /// The arm that the model's rule gives one person, as the <see cref="ScoreColumns.Recommended"/> column does.
    /// </summary>
    /// <param name="features">The person's feature vector.</param>
    public string Recommend(ReadOnlySpan<float> features) => _state.Recommend(NewScorer().Measured(features));

    /// <summary>The model's mean effect in a target population, whose covariates are taken as fixed.</summary>
    /// <param name="population">Featurised rows, such as the output of the whole fitted pipeline.</param>
    public Estimate AverageEffect(IDataView population)
    {
        ArgumentNullException.ThrowIfNull(population);
        return AverageEffect(ReadInputs(population));
    }

    /// <summary>The model's mean effect over some people, whose covariates are taken as fixed.</summary>
    /// <param name="features">Each person's feature vector.</param>
    public Estimate AverageEffect(IEnumerable<float[]> features)
    {
        ArgumentNullException.ThrowIfNull(features);
        var average = new EffectAverage(_state.Predictor);
        PersonScorer scorer = NewScorer();
        foreach (float[] x in features)
        {
            scorer.VisitPossible(x, (possible, weight) => average.Add(possible, weight));
        }

        return average.Result();
    }

    internal IEnumerable<float[]> ReadInputs(IDataView featurized)
    {
        var reader = new ColumnReader(featurized);
        VectorColumn<float>[] columns = Array.ConvertAll(_state.Predictor.Input.Columns, reader.Features);
        reader.Read(new Work());
        float[] Joined(int row) => [.. columns.SelectMany(column => column.Matrix[row].ToArray())];
        return Enumerable.Range(0, columns[0].Matrix.Rows).Select(Joined);
    }

    private PersonScorer NewScorer() => new(_state);

    private int IndexOfStudy(string study)
    {
        int? found = new StudyNames(_state.Studies).Find(study);
        FitOptions.Require(
            found is not null,
            "The study",
            $"'{study}'",
            $"one of {InvalidInputException.List(Studies)}"
        );
        return found!.Value;
    }

    private double[] OutcomesAt(float[] x, int? study)
    {
        PersonScorer scorer = NewScorer();
        return new OutcomeScorer(_state, scorer).AtSite(
            x,
            study,
            EffectsBy(contrast => scorer.AtSite(x, study, contrast))
        );
    }

    private float[] EffectsBy(Func<Contrast, Estimate> effectOf) =>
        Array.ConvertAll(_state.Arms.AgainstControl, contrast => (float)effectOf(contrast).Value);
}
