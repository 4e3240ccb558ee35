using System.Numerics.Tensors;
using MsrLearner.MLNet.Method.Censoring;
using MsrLearner.MLNet.Method.Membership;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Bases;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Learners;
using MsrLearner.MLNet.Regression.Tuning;

namespace MsrLearner.MLNet.Method.Nuisances;

/// <summary>Steps 1 and 2 of the method.</summary>
internal sealed class CrossFitter
{
    private readonly NuisanceSettings _options;
    private readonly Sample _given;
    private readonly Sample _sample;
    private readonly Work _work;
    private readonly BasisBuilder _builder;
    private readonly Propensities _propensities;

    public CrossFitter(Sample sample, NuisanceSettings options, Work work)
    {
        (_options, _given, _work) = (options, sample, work);
        _sample = sample.WithoutWildValues(work);
        _builder = new BasisBuilder(_sample.Spread);
        _propensities = new Propensities(sample, options, work);
    }

    /// <param name="foldsOfRepeat">Splits the rows.</param>
    public CrossFitResult Fit(Func<int, Folds> foldsOfRepeat)
    {
        (int rows, int studies) = (_sample.Rows, _sample.Studies);
        Folds firstFolds = foldsOfRepeat(0);
        SplitFit first = FitSplit(firstFolds, 0);
        _work.Report("Predicting out of fold", 0.95 / _options.Repeats);
        var values = new NuisanceValues(
            new(rows, studies),
            new(rows, _sample.Coding.Columns * studies),
            new(rows, studies),
            firstFolds
        );
        CompletedOutcomes? completed = first.Completion?.Outcomes;
        Accumulate(values, values.Folds, first.Models);
        for (int repeat = 1; repeat < _options.Repeats; repeat++)
        {
            Folds folds = foldsOfRepeat(repeat);
            SplitFit next = FitSplit(folds, repeat);
            Accumulate(values, folds, next.Models);
            if (completed is not null)
            {
                TensorPrimitives.Lerp(
                    completed.Values,
                    next.Completion!.Outcomes.Values,
                    1.0 / (repeat + 1),
                    completed.Values
                );
            }
        }

        if (completed is not null)
        {
            OutcomeCompleter.Warn(_sample, completed, _work);
        }

        int clipped = _propensities.Finish(values.Propensity);
        _work.Report("Cross-fitted", 1);
        double[] outcome = completed?.Values ?? _given.Outcome;
        return new CrossFitResult(
            _given with
            {
                Outcome = outcome,
            },
            _sample with
            {
                Outcome = outcome,
            },
            values with
            {
                Hazards = first.Completion?.Hazards,
                KnownStudies = _propensities.KnownStudies,
            },
            first.Notes with
            {
                ClippedRows = clipped,
                Warnings = [.. _work.Warnings],
            },
            first.Membership,
            first.Models
        );
    }

    private SplitFit FitSplit(Folds folds, int repeat)
    {
        var split = new SplitData(_sample, folds, _builder, _work);
        Completion? completion = null;
        if (_sample.IsIncomplete)
        {
            _work.Report("Fitting the chance of seeing each outcome", (repeat + 0.02) / _options.Repeats);
            completion = new OutcomeCompleter(split, _options).Complete();
            split.ForgetLinearColumns();
            split = new SplitData(_sample with { Outcome = completion.Outcomes.Values }, folds, _builder, _work);
        }

        (NuisanceFit, NuisanceFit) FitBoth()
        {
            _work.Report("Fitting the propensity", (repeat + (completion is null ? 0.05 : 0.2)) / _options.Repeats);
            NuisanceFit chances = _propensities.Apply(folds.Count, FitPropensities(split, _propensities.ToFit));
            _work.Report("Fitting the outcome", (repeat + 0.35) / _options.Repeats);
            NuisanceFit means = FitOutcome(split, chances, completion?.Hazards);
            _work.Report("Fitting study membership", (repeat + 0.7) / _options.Repeats);
            return (chances, means);
        }

        // The user's learners might share state between roles, so theirs waits its turn.
        ((NuisanceFit propensity, NuisanceFit outcome), MembershipFit membership) = _options.Membership is { } learner
            ? (FitBoth(), MembershipFitter.FromLearner(split, learner.For("membership", LabelKind.Key)))
            : _work.Both(FitBoth, () =>
                MembershipFitter.Multinomial(
                    split,
                    mayBend: _options.Learners == NuisanceLearners.Auto,
                    mayRelax: _options.Learners != NuisanceLearners.ElasticNet
                )
            );
        split.ForgetLinearColumns();
        FoldNuisances[] models =
        [
            .. outcome.ByFold.Select(
                (mean, fold) => new FoldNuisances(mean, propensity.ByFold[fold], membership.Models.Without(fold))
            ),
        ];
        var notes = new NuisanceNotes(outcome.Name, propensity.Name, membership.Name)
        {
            Event = completion?.EventLearner,
            Censoring = completion?.CensoringLearner,
        };
        return new SplitFit(models, membership.Models.OnAllRows, notes, completion);
    }

    private NuisanceFit[] FitPropensities(SplitData split, NuisanceTask[] tasks)
    {
        if (_options.Propensity is not { } source || tasks.Length == 0)
        {
            return Array.ConvertAll(tasks, task => FitPropensity(split, task));
        }

        ILearner learner = source.For(
            tasks[0].Role,
            tasks.Length == 1 ? [LabelKind.Boolean, LabelKind.Number] : [LabelKind.Key, LabelKind.Boolean]
        );
        if (learner.Kind != LabelKind.Key)
        {
            return Array.ConvertAll(tasks, task => FromLearner(split, task, learner));
        }

        var multiclass = new MulticlassPropensity(split, tasks, learner);
        NuisanceFit[][] candidates = ByPooling(multiclass.PerStudy, multiclass.Pooled);
        return
        [
            .. tasks.Select(
                (task, column) =>
                    Blending.Blend(split, task, Array.ConvertAll(candidates, fits => fits[column]), (_, row) =>
                        task.Target[row]
                    )
            ),
        ];
    }

    private NuisanceFit FitPropensity(SplitData split, NuisanceTask task)
    {
        double Target(int fold, int row) => task.Target[row];

        NuisanceFit[] nets = ElasticNetNuisance.Fit(
            split,
            HasExtraCandidate ? task with { LogLikelihoodNeeded = EvidenceNeeded.FittedPropensity } : task,
            _options.Pooling
        );
        if (!HasExtraCandidate)
        {
            return WithTrees(split, task, Blending.Blend(split, task, nets, Target), Target);
        }

        var guard = new OverlapGuard(split, task);
        NuisanceFit blend = Blending.Blend(split, task, [.. nets, task.StudyMeans(split)], Target);
        if (guard.PerStudySeparatesArms(blend, nets[^1]))
        {
            return nets[^1];
        }

        NuisanceFit boosted = WithTrees(split, task, blend, Target);
        return boosted == blend || guard.TreesSeparateArms(boosted, blend)
            ? blend
            : guard.Tempered(boosted, blend, _options.PropensityClip);
    }

    private NuisanceFit FitOutcome(SplitData split, NuisanceFit propensity, FoldFits<HazardOutcomes>? hazards)
    {
        var task = new NuisanceTask("outcome", split.Sample.Outcome, _sample.IsBinary, _sample.Weights);
        if (_options.Outcome is { } learner)
        {
            return FromLearner(
                split,
                task,
                learner.For(task.Role, _sample.IsBinary ? [LabelKind.Number, LabelKind.Boolean] : [LabelKind.Number])
            );
        }

        NuisanceFit[] candidates = ElasticNetNuisance.Fit(
            split,
            _options.OutcomeKnowsTheArm ? task with { ReadAt = propensity } : task,
            _options.Pooling
        );
        if (!_options.OutcomeKnowsTheArm)
        {
            return Blending.Blend(split, task, candidates, (_, row) => task.Target[row]);
        }

        // Taking (a − e) τ out of y leaves its mean m unchanged and its noise smaller.
        bool isAutomatic = _options.Learners == NuisanceLearners.Auto;
        var joint = new JointOutcomeModel(split, mayBend: isAutomatic);
        double Target(int fold, int row) =>
            task.Target[row] - joint.EffectOfSurprise(fold, row, propensity.ByFold[fold]);
        NuisanceFit[] extras = hazards is null
            ? [joint.MeanOutcome(propensity)]
            : [joint.MeanOutcome(propensity), OutcomeCompleter.MeanOutcome(hazards, propensity, _sample.Coding)];
        NuisanceFit fit = Blending.Blend(
            split,
            task,
            HasExtraCandidate ? [.. candidates, .. extras] : candidates,
            Target
        );
        fit = isAutomatic ? SmoothCorrection.Apply(split, task, fit, Target, joint.BasisWithout) : fit;
        return WithTrees(split, task, fit, Target);
    }

    private bool HasExtraCandidate =>
        _options is { Pooling: NuisancePooling.Blend, Learners: NuisanceLearners.Auto or NuisanceLearners.Linear };

    private NuisanceFit FromLearner(SplitData split, NuisanceTask task, ILearner learner)
    {
        var fitter = new LearnerNuisance(split, task, learner);
        return Blending.Blend(split, task, ByPooling(fitter.PerStudy, fitter.Pooled), (_, row) => task.Target[row]);
    }

    private NuisanceFit WithTrees(SplitData split, NuisanceTask task, NuisanceFit linear, Func<int, int, double> target)
    {
        double evidenceNeeded = _options.Learners == NuisanceLearners.Auto ? EvidenceNeeded.NuisanceTrees : 0;
        return _options.Trees is { } method
            ? TreeCorrection.Apply(split, task, linear, target, method, _options.Pooling, evidenceNeeded)
            : linear;
    }

    private T[] ByPooling<T>(Func<T> perStudy, Func<T> pooled) =>
        _options.Pooling == NuisancePooling.PerStudy || _sample.Studies == 1 ? [perStudy()]
        : _options.Pooling == NuisancePooling.Pooled ? [pooled()]
        : [perStudy(), pooled()];

    private void Accumulate(NuisanceValues values, Folds folds, FoldNuisances[] models) =>
        _work.ForRanges(_sample.Rows, (from, to) =>
        {
            double share = 1.0 / _options.Repeats;
            double[] byStudy = new double[_sample.Studies],
                chances = new double[values.Propensity.Width];
            for (int row = from; row < to; row++)
            {
                FoldNuisances model = models[folds.OfRow[row]];
                model.Outcome(_sample.Features[row], 0, byStudy);
                Dense.AddScaled(values.Outcome[row], share, byStudy);
                model.Propensity(_sample.Features[row], 0, chances);
                Dense.AddScaled(values.Propensity[row], share, chances);
                model.Membership.Predict(_sample.Features[row], byStudy);
                Dense.AddScaled(values.Membership[row], share, byStudy);
            }
        });

    private sealed record SplitFit(
        FoldNuisances[] Models,
        MembershipModel Membership,
        NuisanceNotes Notes,
        Completion? Completion
    );
}
