using System.Numerics.Tensors;
using MsrLearner.MLNet.Method.Blanks;
using MsrLearner.MLNet.Method.Censoring;
using MsrLearner.MLNet.Method.Membership;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Bases;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Learners;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Method.Nuisances;

/// <summary>Cross-fitting: gives each row m_k, e_k and p_k from models that were fitted without its fold.</summary>
internal sealed class CrossFitter
{
    private readonly NuisanceSettings _options;
    private readonly Sample _given;
    private readonly BlankFit _blanks;
    private readonly Work _work;
    private readonly Propensities _propensities;

    public CrossFitter(Sample sample, NuisanceSettings options, Work work)
    {
        _options = options;
        _work = work;
        _given = sample;
        _propensities = new Propensities(sample, options, work);
        bool[] isRandomised = sample.Flagged(
            [.. options.Randomised, .. _propensities.KnownStudies],
            $"{Option.Randomised}"
        );
        _blanks = new BlankFit(sample, isRandomised, work);
    }

    /// <param name="foldsOfRepeat">Splits the rows.</param>
    public CrossFitResult Fit(Func<int, Folds> foldsOfRepeat)
    {
        SplitFit first = FitSplit(foldsOfRepeat(0), repeat: 0);
        _work.Report("Predicting out of fold", 0.95 / _options.Repeats);
        NuisanceValues values = Empty(first.Folds);
        AddOutOfFold(values, first, repeat: 0);

        // Later splits only join the averages. The first one's folds and models are those that are kept.
        CompletedOutcomes? completed = first.Completion?.Outcomes;
        for (int repeat = 1; repeat < _options.Repeats; repeat++)
        {
            SplitFit next = FitSplit(foldsOfRepeat(repeat), repeat);
            AddOutOfFold(values, next, repeat);
            if (completed is not null)
            {
                double[] runningMean = completed.Values;
                TensorPrimitives.Lerp(runningMean, next.Completion!.Outcomes.Values, 1.0 / (repeat + 1), runningMean);
            }
        }

        if (completed is not null)
        {
            OutcomeCompleter.Warn(_given, completed, _work);
        }

        _blanks.Allowance?.Warn(_work);
        int clipped = _propensities.Finish(values.Propensity);
        _work.Report("Cross-fitted", 1);
        Sample given = _given with { Outcome = completed?.Values ?? _given.Outcome };
        NuisanceNotes notes = first.Notes with { ClippedRows = clipped, Warnings = [.. _work.Warnings] };
        values = values with
        {
            Hazards = first.Completion?.Hazards,
            KnownStudies = _propensities.KnownStudies,
            Blanks = _blanks.Allowance,
        };
        return new CrossFitResult(given, _blanks, values, notes, first.Membership, first.Models);
    }

    private SplitFit FitSplit(Folds folds, int repeat)
    {
        void Report(string step, double share) => _work.Report(step, (repeat + share) / _options.Repeats);

        Sample drawn = _blanks.Drawn(repeat);
        var builder = new BasisBuilder(drawn.Spread);
        var split = new SplitData(drawn, folds, builder, _work);
        Completion? completion = null;
        if (_given.IsIncomplete)
        {
            Report("Fitting the chance of seeing each outcome", 0.02);
            completion = new OutcomeCompleter(split, _options.Event, _options.Censoring).Complete();
            split.ForgetLinearColumns();
            split = new SplitData(drawn with { Outcome = completion.Outcomes.Values }, folds, builder, _work);
        }

        // The outcome model is read at the propensity, so that comes first.
        (NuisanceFit, NuisanceFit) FitPropensityAndOutcome()
        {
            Report("Fitting the propensity", completion is null ? 0.05 : 0.2);
            NuisanceFit chances = _propensities.Apply(
                folds.Count,
                new PropensityFitter(split, _options).Fit(_propensities.ToFit)
            );
            Report("Fitting the outcome", 0.35);
            NuisanceFit means = new OutcomeFitter(split, _options).Fit(chances, completion?.Hazards);
            Report("Fitting study membership", 0.7);
            return (chances, means);
        }

        // The user's learners might share state between roles, so theirs waits its turn.
        ((NuisanceFit propensity, NuisanceFit outcome), MembershipFit membership) = _options.Membership is null
            ? _work.Both(FitPropensityAndOutcome, () => FitMembership(split))
            : (FitPropensityAndOutcome(), FitMembership(split));
        split.ForgetLinearColumns();

        FoldNuisances Without(int fold) =>
            new(outcome.ByFold[fold], propensity.ByFold[fold], membership.Models.Without(fold));
        FoldNuisances[] models = [.. Enumerable.Range(0, folds.Count).Select(Without)];
        var notes = new NuisanceNotes(outcome.Name, propensity.Name, membership.Name)
        {
            Event = completion?.EventLearner,
            Censoring = completion?.CensoringLearner,
        };
        return new SplitFit(folds, models, membership.Models.OnAllRows, notes, completion);
    }

    private MembershipFit FitMembership(SplitData split)
    {
        if (_options.Membership is { } learner)
        {
            return MembershipFitter.FromLearner(split, learner.For("membership", LabelKind.Key));
        }

        bool mayBend = _options.Learners == NuisanceLearners.Auto;
        return MembershipFitter.Multinomial(split, mayBend, mayRelax: _options.Learners != NuisanceLearners.ElasticNet);
    }

    private NuisanceValues Empty(Folds folds)
    {
        StudyMatrix PerStudy(int columns = 1) => new(_given.Rows, columns * _given.Studies);

        return new NuisanceValues(
            Outcome: PerStudy(),
            Propensity: PerStudy(_given.Coding.Columns),
            Membership: PerStudy(),
            folds
        );
    }

    // Adds one split's share of the mean over the splits.
    private void AddOutOfFold(NuisanceValues values, SplitFit split, int repeat)
    {
        void AddRows(int from, int to)
        {
            var byStudy = new double[_given.Studies];
            var chances = new double[values.Propensity.Width];
            void Add(int row, ReadOnlySpan<float> x, double shareOfRow)
            {
                FoldNuisances model = split.Models[split.Folds.OfRow[row]];
                double share = shareOfRow / _options.Repeats;

                model.Outcome(x, 0, byStudy);
                Dense.AddScaled(values.Outcome[row], share, byStudy);

                model.Propensity(x, 0, chances);
                Dense.AddScaled(values.Propensity[row], share, chances);

                // One extreme among the values that a blank might have says nothing of overlap.
                if (shareOfRow == 1)
                {
                    _propensities.Observe(row, chances);
                }

                model.Membership.Predict(x, byStudy);
                Dense.AddScaled(values.Membership[row], share, byStudy);
            }

            _blanks.VisitPossible(from, to, repeat, Add);
        }

        _work.ForRanges(_given.Rows, AddRows);
    }

    private sealed record SplitFit(
        Folds Folds,
        FoldNuisances[] Models,
        MembershipModel Membership,
        NuisanceNotes Notes,
        Completion? Completion
    );
}
