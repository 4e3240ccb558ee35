namespace MsrLearner.MLNet;

/// <summary>The effects fitted without each fold and last on all rows, with each row's held-out error.</summary>
internal sealed record EffectCandidate(string Name, FittedEffects[] ByFold, double[] HeldOutErrors);

/// <summary>Step 3 of the method: fits the requested form of effect, or lets the held-out R-loss choose one.</summary>
internal sealed class EffectFitter
{
    /// <summary>Partial pooling gives a place to at most this many modifiers, chosen within each training set.</summary>
    public const int MostModifiers = 80;

    // Standard errors of held-out gain needed to displace the form in hand. A linear effect already shrinks toward
    // a constant and has the safer intervals, and splines shrink toward it; trees do neither.
    private const double EvidenceForConstant = 2.5;
    private const double EvidenceForSplines = 0.75;
    private const double EvidenceForTrees = 2;

    private readonly RLoss _loss;
    private readonly Sample _sample;
    private readonly BasisBuilder _builder;
    private readonly RLearnerOptions _options;
    private readonly IEffectSolver _solver;
    private readonly Work _work;
    private readonly Basis _linear;
    private readonly double[] _precisionWeights;
    private readonly List<EffectCandidate> _tried = [];

    public EffectFitter(RLoss loss, BasisBuilder builder, RLearnerOptions options, IEffectSolver solver, Work work)
    {
        (_loss, _sample, _builder, _options, _solver, _work) = (loss, loss.Sample, builder, options, solver, work);
        _linear = builder.Linear(options.EffectModifiers?.SelectMany(FeaturesOf).Distinct().Order().ToArray() ?? builder.Varying);

        // Weights may depend on the study only where the loss conditions on it.
        double[] noise = Array.ConvertAll(_sample.RowsOfStudy, rows => loss.IsCoupled
            ? 1 : Math.Max(0.2, (rows.Length * Stats.Mean(rows, row => Stats.Square(loss.Residuals[row]), _sample.Weights) + 20) / (rows.Length + 20)));
        _precisionWeights = [.. loss.Weights.Select((weight, row) => weight / noise[_sample.Study[row]])];
    }

    /// <summary>The held-out R-loss of each form tried, in the outcome's squared units.</summary>
    public EffectFormLoss[] Tried => [.. _tried.Select(candidate => new EffectFormLoss(
        candidate.Name, Stats.Square(_loss.Scale) * Stats.Mean(_sample.AllRows, row => Stats.Square(candidate.HeldOutErrors[row]), _precisionWeights)))];

    private int Fits => _loss.Folds.Count + 1;

    public EffectCandidate Fit()
    {
        EffectForm form = _options.Effect;
        if (form.IsBasis)
        {
            var bases = new FormBases(_sample, _builder);
            var byStudy = (_options as MultiStudyRLearnerOptions)?.StudyEffects;
            Basis[] linear = form.Knots is not null || byStudy is { Count: > 0 } || form.Degree == 0 ? Repeat(_linear) : LinearBases(form == EffectForm.Linear ? MostModifiers : MostModifiers / 2);
            return OnBases(byStudy is { Count: > 0 } ? "by study" : form.ToString(), Array.ConvertAll(linear, basis => bases.Build(basis, form, byStudy)));
        }

        EffectCandidate constant = OnBases("constant", Repeat(_builder.Linear([])));
        if (form == EffectForm.Auto)
        {
            return _linear.Features.Length == 0 ? constant : Choose(constant);
        }

        TreeLibrary library = form.Learner is { } learner ? new TreeLibrary("your regressor", learner) : TreeLibrary.FirstAvailable(_work) ?? TreeLibrary.LightGbm.Required();
        if (Boost(constant, library, evidenceNeeded: 0, alwaysTryStudies: true) is { } boosted)
        {
            return boosted;
        }

        _work.Warn(FitWarningKind.Learner, $"Boosting with {library.Name} did not lower the held-out R-loss, so the effect is constant within each study.");
        return constant;
    }

    // A covariate's name stands for its indicators too.
    private int[] FeaturesOf(string modifier)
    {
        int[] features = [.. Enumerable.Range(0, _sample.FeatureNames.Length).Where(j => Indicators.BelongsTo(_sample.FeatureNames[j], modifier))];
        return features.Length > 0 ? features : [_sample.FeatureIndex(modifier, nameof(_options.EffectModifiers))];
    }

    private EffectCandidate Choose(EffectCandidate constant)
    {
        EffectCandidate linear = OnBases("linear", LinearBases(MostModifiers));
        if (_sample.IsBinary && _solver is PartialPoolingSolver)
        {
            // Most treatments act on the odds, so this is the likelier of the two, and need only do as well.
            var scale = RiskScale.Fit(_loss, linear.ByFold[^1].Basis);
            EffectCandidate scaled = OnBases("linear, scaled by risk", Array.ConvertAll(linear.ByFold, fit => fit.Basis with { RiskScale = scale }));
            linear = Gain(linear, scaled) > 0 ? scaled : linear;
        }

        EffectCandidate best = Gain(linear, constant) > EvidenceForConstant ? constant : linear;
        _work.Report("Trying curved effects", 0.4);
        Basis[] bent = _work.Map(Fits, fold => Bend(linear.ByFold[fold], fold));
        if (bent[^1].Curves.Length > 0 && OnBases(bent[^1].RiskScale is null ? "spline" : "spline, scaled by risk", bent) is var spline && Gain(best, spline) > EvidenceForSplines)
        {
            best = spline;
        }

        _work.Report("Trying boosted effects", 0.6);
        return (TreeLibrary.FirstAvailable(_work) is { } library ? Boost(best, library, EvidenceForTrees, alwaysTryStudies: false) : null) ?? best;
    }

    private double Gain(EffectCandidate from, EffectCandidate to) =>
        _sample.ZOfSum(_sample.AllRows, row => _precisionWeights[row] * (Stats.Square(from.HeldOutErrors[row]) - Stats.Square(to.HeldOutErrors[row])));

    private Basis[] Repeat(Basis basis) => [.. Enumerable.Repeat(basis, Fits)];

    private Basis[] LinearBases(int limit)
    {
        if (_solver is not PartialPoolingSolver || _linear.Features.Length <= limit)
        {
            return Repeat(_linear);
        }

        Block[] blocks = _work.Map(_loss.Folds.Groups.Length, g => _loss.SharedDesign(_linear, _loss.Folds.Groups[g]));
        return _work.Map(Fits, fold => Screening.Strongest(_builder, _linear, blocks, fold, limit));
    }

    private Basis Bend(FittedEffects linear, int fold)
    {
        var effects = new double[_sample.Studies];
        IEnumerable<Block> errors = _loss.Folds.Groups.Where(group => group.Fold != fold).Select(group => new Block(
            group, linear.Basis.Columns(_sample.Features, group), group.Gather(row => Error(linear, row, effects)), group.Gather(row => _precisionWeights[row] * _loss.TotalMultipliers[row])));
        return Screening.WithBends(_builder, linear.Basis, Screening.BendStatistics(linear.Basis, errors));
    }

    private EffectCandidate? Boost(EffectCandidate start, TreeLibrary library, double evidenceNeeded, bool alwaysTryStudies)
    {
        const int FewestRowsForOwnTrees = 100, MostCycles = 4;
        var problem = new BoostingProblem
        {
            Inputs = _linear.Features,
            Weights = _precisionWeights,
            Multiplier = _loss.Multiplier,
            Start = (fold, row) => (_loss.Scale * Error(start.ByFold[fold], row, stackalloc double[_sample.Studies]), 1),
        };
        var booster = new Booster(_sample, _loss.Folds, problem, new Learner(library.Create, "effect", LabelKind.Number), _work);
        bool improved = (booster.Improve(BoostingRound.AllStudies, evidenceNeeded) || alwaysTryStudies) && _sample.Studies > 1;

        // Under a coupled weighting, each study's update changes the others' residuals.
        for (int cycle = 0; improved && cycle < (_loss.IsCoupled ? MostCycles : 1); cycle++)
        {
            improved = false;
            for (int k = 0; k < _sample.Studies; k++)
            {
                improved |= _sample.RowsOfStudy[k].Length >= FewestRowsForOwnTrees && booster.Improve(k, Math.Max(1.5, evidenceNeeded));
            }
        }

        if (!booster.FoundAnything)
        {
            return null;
        }

        _work.Report("Resampling the boosted effect", 0.7);
        BoostedFunction[][] functions = [.. booster.ByFold.Select(function => new[] { function }), booster.OnHalfSamples(_options.Resamples)];
        return Judge($"{start.Name}, boosted with {library.Name}", [.. start.ByFold.Select((fit, fold) => fit with { Boosted = functions[fold] })]);
    }

    private EffectCandidate OnBases(string name, Basis[] bases) => Judge(name, FoldBases.Fit(bases, _work, _solver.Prepare));

    private EffectCandidate Judge(string name, FittedEffects[] byFold)
    {
        var errors = new double[_sample.Rows];
        _work.ForRanges(_sample.Rows, (from, to) =>
        {
            var effects = new double[_sample.Studies];
            for (int row = from; row < to; row++)
            {
                errors[row] = Error(byFold[_loss.Folds.OfRow[row]], row, effects);
            }
        });
        _tried.Add(new EffectCandidate(name, byFold, errors));
        return _tried[^1];
    }

    private double Error(FittedEffects fit, int row, Span<double> effects)
    {
        fit.Predict(_sample.Features[row], effects);
        return _loss.Error(row, effects);
    }
}
