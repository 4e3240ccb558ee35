using MsrLearner.MLNet.Method.Blanks;
using MsrLearner.MLNet.Method.Model;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;

namespace MsrLearner.MLNet.Method.Fitting;

/// <summary>
/// Scores one person or a block of them, for any pair of arms. With blanks, it averages over what those might be, and
/// widens the interval to hold the effect that the person would have with them measured. It holds scratch space, so
/// serves one thread.
/// </summary>
internal sealed class PersonScorer(ModelState state)
{
    private readonly Dictionary<Contrast, ContrastScorers> _byContrast = [];
    private readonly Predictor _predictor = state.Predictor;
    private PossiblePeople? _people;

    /// <summary>τ, with τ_k and p_k.</summary>
    public double Predict(ReadOnlySpan<float> x, Span<double> effects, Span<double> membership)
    {
        if (Possible(x) is not { } people)
        {
            return _predictor.Predict(x, effects, membership);
        }

        _predictor.Check(people.Centre);
        var drawn = new DrawnEffects(_predictor, people);
        drawn.ByStudy().CopyTo(effects);
        for (int k = 0; k < membership.Length; k++)
        {
            membership[k] = drawn.ChanceOf(k);
        }

        return drawn.OverMix().Mean;
    }

    /// <summary>τ_k alone.</summary>
    public double InStudy(ReadOnlySpan<float> x, int study) =>
        Possible(x) is { } people ? new DrawnEffects(_predictor, people).InStudy(study).Mean : ByStudy(x)[study];

    /// <summary>The studies' effects, in fixed shares.</summary>
    public double InShares(ReadOnlySpan<float> x, double[] shares) =>
        Possible(x) is { } people
            ? new DrawnEffects(_predictor, people).InShares(shares).Mean
            : Dense.Dot(ByStudy(x), shares);

    /// <summary>The effect over the mix of studies.</summary>
    public Estimate OverMix(ReadOnlySpan<float> x, Contrast contrast) =>
        OverMix([new Patient(x.ToArray())], contrast)[0].Estimate;

    /// <summary>The same for a block of people.</summary>
    public ScoredEffect[] OverMix(Patient[] patients, Contrast contrast)
    {
        ContrastScorers scorers = For(contrast);
        return Score(patients, scorers.Mix, scorers.Predictor);
    }

    /// <param name="x">The features.</param>
    /// <param name="study">Null for a new one.</param>
    /// <param name="contrast">The arms.</param>
    public Estimate AtSite(ReadOnlySpan<float> x, int? study, Contrast contrast) =>
        AtSites([new Patient(x.ToArray(), study)], contrast)[0].Estimate;

    /// <summary>The same for a block of people.</summary>
    public ScoredEffect[] AtSites(Patient[] patients, Contrast contrast)
    {
        ContrastScorers scorers = For(contrast);
        SiteEffects sites = scorers.Sites;
        foreach (Patient patient in patients.Where(patient => state.Blanks?.HasBlank(patient.Inputs) != true))
        {
            _predictor.CheckFeatures(patient.Inputs);
        }

        return Score(patients, sites, scorers.Predictor);
    }

    /// <summary>
    /// Whether the effects at this site show another arm with support to beat the rule's, after costs. Effects on the
    /// event alone cannot gainsay a rule that counts a competing one too.
    /// </summary>
    public bool ContradictsRule(ReadOnlySpan<float> x, int? study)
    {
        if (
            state is not { Rule: { } rule, Summary.Rule: { Options: { } options, CountsCompetingEvent: false } }
            || state.ArmFor(rule, Measured(x)) is not { } given
        )
        {
            return false;
        }

        double[] costs = options.Costs(state.Arms);
        var parts = new int[costs.Length];
        state.Support?.Link(Measured(x), parts);
        for (int arm = 0; arm < costs.Length; arm++)
        {
            bool isRival = arm != given && parts[arm] == parts[given];
            if (isRival && options.Gain(AtSite(x, study, new Contrast(arm, given))).Lower > costs[arm] - costs[given])
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>The inputs with NaN for each blank, as a rule and the support take them.</summary>
    public ReadOnlySpan<float> Measured(ReadOnlySpan<float> x)
    {
        if (Possible(x) is { } people)
        {
            return people.Measured;
        }

        _predictor.CheckFeatures(x);
        return x;
    }

    /// <summary>
    /// The inputs with each blank at its mean, and no longer flagged unless that modifies the effect.
    /// </summary>
    public float[] Filled(ReadOnlySpan<float> x)
    {
        if (Possible(x) is not { } people)
        {
            return x.ToArray();
        }

        float[] filled = [.. people.Centre];
        foreach (CovariateFeatures covariate in state.Blanks!.Covariates)
        {
            if (covariate.Indicator is { } indicator && !state.Blanks.Telling.Contains(indicator))
            {
                filled[indicator] = covariate.WhenMeasured;
            }
        }

        return filled;
    }

    /// <summary>Visits the people over whom one person's effect is averaged, each with their weight.</summary>
    public void VisitPossible(float[] x, Action<float[], double> visit)
    {
        if (Possible(x) is not { } people)
        {
            _predictor.CheckFeatures(x);
            visit(x, 1);
            return;
        }

        foreach (float[] draw in people.Draws)
        {
            visit(draw, 1.0 / people.Draws.Length);
        }
    }

    /// <summary>
    /// The blank covariate that leaves the effect most in doubt; null if none adds much to its interval.
    /// </summary>
    public string? WorthMeasuring(ReadOnlySpan<float> x) =>
        Possible(x) is { } people ? new MeasurementAdvice(state, people).WorthMeasuring() : null;

    /// <summary>Whom a person might be; null if they have no blanks.</summary>
    public PossiblePeople? Possible(ReadOnlySpan<float> x)
    {
        if (state.Blanks is not { } model || !model.HasBlank(x))
        {
            return null;
        }

        _people ??= new PossiblePeople(model);
        _people.Take(x);
        _predictor.CheckFeatures(_people.Centre);
        return _people;
    }

    private double[] ByStudy(ReadOnlySpan<float> x)
    {
        _predictor.CheckFeatures(x);
        var effects = new double[_predictor.Studies];
        _predictor.Mixture.Predict(x, _predictor.Contrast, effects);
        return effects;
    }

    private ScoredEffect[] Score(Patient[] patients, IEffectSetting setting, Predictor predictor)
    {
        // In the block, a few draws stand in for each person with blanks.
        var drawn = new DrawnEffects?[patients.Length];
        var block = new List<Patient>(patients.Length);
        for (int i = 0; i < patients.Length; i++)
        {
            Patient patient = patients[i];
            if (Possible(patient.Inputs) is not { } people)
            {
                block.Add(patient);
                continue;
            }

            drawn[i] = new DrawnEffects(predictor, people);
            block.AddRange(people.Draws.Take(FixedPlaces.DrawsForVariance).Select(x => patient with { Inputs = x }));
        }

        var ofBlock = new Queue<ScoredEffect>(setting.Of([.. block]));
        var scored = new ScoredEffect[patients.Length];
        for (int i = 0; i < patients.Length; i++)
        {
            scored[i] = drawn[i] is { } own
                ? WithBlanks(setting.Of(own, patients[i].Study), DoubtOfNextDraws(ofBlock), own.ByStudy())
                : ofBlock.Dequeue();
        }

        return scored;
    }

    private static Doubt DoubtOfNextDraws(Queue<ScoredEffect> scored)
    {
        var doubts = new Doubt[FixedPlaces.DrawsForVariance];
        for (int draw = 0; draw < doubts.Length; draw++)
        {
            doubts[draw] = scored.Dequeue().Doubt;
        }

        return Doubt.Mean(doubts);
    }

    private ScoredEffect WithBlanks(PossibleEffects possible, Doubt doubt, double[] byStudy)
    {
        Estimate estimate = double.IsNaN(doubt.Variance)
            ? new Estimate(possible.Mean, double.NaN, double.NaN, double.NaN)
            : _predictor.Mixture.Scorable(possible.ToEstimate(doubt));
        return new ScoredEffect(estimate, doubt, byStudy);
    }

    private ContrastScorers For(Contrast contrast)
    {
        if (!_byContrast.TryGetValue(contrast, out ContrastScorers? scorers))
        {
            _byContrast[contrast] = scorers = new ContrastScorers(state, contrast);
        }

        return scorers;
    }

    private sealed class ContrastScorers(ModelState state, Contrast contrast)
    {
        // A predictor of two arms does not name them, so it could not give the reverse contrast by itself.
        public Predictor Predictor => field ??= (state.Predictor with { Arms = state.Arms }).For(contrast);

        public MixEffects Mix => field ??= new MixEffects(Predictor);

        public SiteEffects Sites =>
            field ??= new SiteEffects(state.Predictor.Mixture, contrast, state.SpreadForSites());
    }
}
