using MsrLearner.MLNet.Method.Blanks;
using MsrLearner.MLNet.Method.Censoring;
using MsrLearner.MLNet.Method.Nuisances;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Bases;
using MsrLearner.MLNet.Regression.Design;

namespace MsrLearner.MLNet.Method.Fitting;

/// <summary>Some rows' outcomes, with the cross-fitted values that go with them.</summary>
internal sealed record CrossFittedOutcome(Sample Sample, NuisanceValues Nuisances);

/// <summary>
/// The other outcomes of a follow-up with a competing event: that event alone, and either. They keep the fit's
/// propensities and folds, and get built-in hazard models of their own.
/// </summary>
internal sealed class CompetingEvents
{
    private readonly CrossFittedOutcome _main;
    private readonly FollowUp _followUp;
    private readonly BlankFit _blanks;
    private readonly Work _work;

    private CompetingEvents(CrossFittedOutcome main, FollowUp followUp, BlankFit blanks, Work work)
    {
        _main = main;
        _followUp = followUp;
        _blanks = blanks;
        _work = work;
    }

    /// <returns>Null if nobody had a competing event by the horizon.</returns>
    public static CompetingEvents? Of(CrossFittedOutcome main, BlankFit blanks, Work work) =>
        main.Sample.FollowUp is { } followUp
        && main.Sample.AllRows.Any(row => followUp.ByHorizon(row) == Ending.Competing)
            ? new CompetingEvents(main, followUp, blanks, work)
            : null;

    /// <summary>The competing event by the horizon, whose mean is its cumulative incidence.</summary>
    public CrossFittedOutcome Alone() =>
        Completed(
            _followUp.Relabelled(ofEvent: Ending.Competing, ofCompeting: Ending.Event) with
            {
                Measure = SurvivalMeasure.Risk,
            },
            OutcomeKind.Of(columns: null, isYesOrNo: true)
        );

    /// <summary>The fit's own measure, of whichever event comes first.</summary>
    public CrossFittedOutcome Either() =>
        Completed(_followUp.Relabelled(ofEvent: Ending.Event, ofCompeting: Ending.Event), _main.Sample.Kind);

    /// <summary>Whether a rule must go by <see cref="Either"/>, since both events are bad or both are good.</summary>
    public bool CountAlike(RuleOptions options)
    {
        bool isEventGood = (options.Better == Better.Higher) == (_followUp.Measure == SurvivalMeasure.Risk);
        return isEventGood == options.IsCompetingEventGood;
    }

    /// <summary>Says where the competing event may be the cause of the effect.</summary>
    public void Warn(IEnumerable<ArmComparison> againstControl)
    {
        OutcomeKind risk = OutcomeKind.Of(columns: null, isYesOrNo: true);
        foreach (ArmComparison pair in againstControl)
        {
            Estimate competing = pair.CompetingEffect!;
            bool hasMoreEvents = pair.AverageEffect.Value > 0 == (_followUp.Measure == SurvivalMeasure.Risk);
            if (competing.Lower > 0 || (competing.Upper < 0 && hasMoreEvents))
            {
                (string moves, string mayHave) = competing.Lower > 0 ? ("raises", "fewer") : ("lowers", "more");
                _work.Warn(
                    FitWarningKind.CompetingEvent,
                    $"Against '{pair.Against}', the arm '{pair.Arm}' {moves} the risk of the competing event by "
                        + $"{risk.Amount(Math.Abs(competing.Value))}. Whoever has that cannot go on to have the event, "
                        + $"so the arm may have {mayHave} events for this reason alone. The effects shown count only "
                        + $"the event: weigh both."
                );
            }
        }
    }

    private CrossFittedOutcome Completed(FollowUp followUp, OutcomeKind kind)
    {
        double[] recorded = [.. _main.Sample.AllRows.Select(followUp.Recorded)];
        Sample With(Sample rows, double[] outcome) =>
            rows with
            {
                FollowUp = followUp,
                Kind = kind,
                Recorded = recorded,
                Outcome = outcome,
            };

        Sample drawn = With(_blanks.Drawn(repeat: 0), recorded);
        var split = new SplitData(drawn, _main.Nuisances.Folds, new BasisBuilder(drawn.Spread), _work.Apart());
        Completion completion = new OutcomeCompleter(split, eventLearner: null, censoringLearner: null).Complete();

        // The allowance for blanks is that of the fit's own outcome.
        NuisanceValues nuisances = _main.Nuisances with
        {
            Outcome = Means(completion.Hazards!),
            Hazards = null,
            Blanks = null,
        };
        return new CrossFittedOutcome(With(_main.Sample, completion.Outcomes.Values), nuisances);
    }

    // m = Σ_j e_j μ_j, out of fold and in each row's own study, which is all that their loss reads.
    private StudyMatrix Means(FoldFits<HazardOutcomes> hazards)
    {
        (Sample sample, NuisanceValues nuisances) = _main;
        var means = new StudyMatrix(sample.Rows, sample.Studies);
        void Add(int row, ReadOnlySpan<float> x, double shareOfRow)
        {
            HazardOutcomes model = hazards.Without(nuisances.Folds.OfRow[row]);
            Span<double> values = stackalloc double[model.Width];
            model.Evaluate(x, values);
            int study = sample.Study[row];
            foreach (int arm in sample.ArmsOf(study))
            {
                means[row][study] += shareOfRow * nuisances.Chance(sample, row, arm) * model.Mean(values, study, arm);
            }
        }

        _work.ForRanges(sample.Rows, (from, to) => _blanks.VisitPossible(from, to, repeat: 0, Add));
        return means;
    }
}
