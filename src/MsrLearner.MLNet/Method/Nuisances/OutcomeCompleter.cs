using MsrLearner.MLNet.Method.Censoring;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Hazards;
using MsrLearner.MLNet.Regression.Learners;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Method.Nuisances;

/// <summary>One split's completed outcomes, with the two models in words and any built-in event model.</summary>
internal sealed record Completion(
    CompletedOutcomes Outcomes,
    string EventLearner,
    string CensoringLearner,
    FoldFits<HazardOutcomes>? Hazards = null
);

/// <summary>
/// Cross-fits the models of the event and of censoring, and from them completes the outcomes that were not seen.
/// </summary>
/// <param name="split">The rows and folds.</param>
/// <param name="eventLearner">Null for the built-in model.</param>
/// <param name="censoringLearner">Likewise.</param>
internal sealed class OutcomeCompleter(SplitData split, ILearnerSource? eventLearner, ILearnerSource? censoringLearner)
{
    private const string Own = "your learner";

    private readonly Sample _sample = split.Sample;

    public Completion Complete() => _sample.FollowUp is { } followUp ? OfTimes(followUp) : OfMissing();

    /// <summary>m_k = Σ_j e_kj μ_kj, from the event's hazards.</summary>
    public static NuisanceFit MeanOutcome(FoldFits<HazardOutcomes> hazards, NuisanceFit propensity, ArmCoding coding) =>
        new(
            "hazard model",
            [.. propensity.ByFold.Select((chances, fold) => MeanOverArms(hazards.Without(fold), chances, coding))]
        );

    /// <summary>Says what the result rests on where many outcomes were not seen.</summary>
    public static void Warn(Sample sample, CompletedOutcomes completed, Work work)
    {
        const double Poor = 0.2;
        const double Many = 0.05;
        int[] rows = [.. sample.AllRows.Where(row => sample.Compares(sample.Study[row]))];
        double Share(Func<int, bool> holds) => Stats.Mean(rows, row => holds(row) ? 1 : 0, sample.Weights);
        double unlikely = Share(row => completed.ChanceSeen[row] < Poor);
        if (sample.FollowUp is { } followUp)
        {
            double censored = Share(row => followUp.ByHorizon(row) == Ending.Censored);
            if (censored > 0.5 || unlikely > Many)
            {
                work.Warn(
                    FitWarningKind.Censoring,
                    $"Censoring is heavy: {100 * censored:F0}% of rows are censored before the horizon, "
                        + $"and {100 * unlikely:F0}% had under a 20% chance of being followed to it. "
                        + $"The effect rests on the event model there; an earlier {Option.Horizon} is safer."
                );
            }
        }
        else if (unlikely > Many)
        {
            work.Warn(
                FitWarningKind.MissingValues,
                $"{100 * unlikely:F0}% of rows had under a 20% chance that their outcome would be seen, "
                    + $"so the effect rests on the outcome model there."
            );
        }
    }

    private static StudyFunction MeanOverArms(HazardOutcomes model, StudyFunction propensity, ArmCoding coding) =>
        (x, first, byStudy) =>
        {
            Span<double> chances = stackalloc double[coding.Columns * byStudy.Length];
            Span<double> values = stackalloc double[model.Width];
            propensity(x, first, chances);
            byStudy.Clear();
            model.Evaluate(x, values);
            for (int k = 0; k < byStudy.Length; k++)
            {
                for (int arm = 0; arm < coding.Arms; arm++)
                {
                    double chance = coding.Chance(chances, k, arm);
                    byStudy[k] += chance > 0 ? chance * model.Mean(values, first + k, arm) : 0;
                }
            }
        };

    private Completion OfTimes(FollowUp followUp)
    {
        bool areBuiltIn = eventLearner is null && censoringLearner is null;
        var grid = new TimeGrid(followUp, areBuiltIn ? EventHazards.MostCells : PeriodLearner.MostCells);
        RowHazards censoring = Censoring(grid.AtRiskOf(Ending.Censored));
        if (eventLearner is { } source)
        {
            RowHazards Learned(Ending kind) => FromLearner(source, "event", grid.AtRiskOf(kind));

            RowHazards? competing = grid.Endings.Contains(Ending.Competing) ? Learned(Ending.Competing) : null;
            RowHazards events = Learned(Ending.Event);
            return new Completion(
                PseudoOutcomes.OfTimes(grid, events, competing, censoring, split.Work),
                Own,
                CensoringName
            );
        }

        var hazards = new EventHazards(split, grid);
        CompletedOutcomes completed = PseudoOutcomes.OfTimes(
            grid,
            hazards.Event.OutOfFold,
            hazards.Competing is { } rival ? rival.OutOfFold : null,
            censoring,
            split.Work
        );
        return new Completion(completed, FittedHazards.Name, CensoringName, hazards.Outcomes);
    }

    private Completion OfMissing()
    {
        bool[] isMissing = Array.ConvertAll(_sample.Recorded, double.IsNaN);
        int[] cellsSurvived = Array.ConvertAll(isMissing, gap => gap ? 0 : 1);
        RowHazards missing = Censoring(new RiskSet(cellsSurvived, isMissing, Cells: 1));
        return new Completion(
            PseudoOutcomes.OfMissing(_sample.Recorded, ExpectedOutcome(isMissing), missing, split.Work),
            eventLearner is null ? JointOutcomeModel.Name : Own,
            CensoringName
        );
    }

    // By row, E[y | x, a, k] from the outcomes that were seen in the other folds.
    private Func<int, double> ExpectedOutcome(bool[] isMissing)
    {
        if (eventLearner is { } source)
        {
            LabelKind[] kinds = _sample.Kind.IsRisk ? [LabelKind.Number, LabelKind.Boolean] : [LabelKind.Number];
            return new PeriodLearner(split, source.For("event", kinds), cells: 1).Expected(_sample.Recorded);
        }

        var seen = new SplitData(Seen(isMissing), split.Folds, split.Builder, split.Work);
        return new JointOutcomeModel(seen, mayBend: true).OutOfFold;
    }

    private string CensoringName => censoringLearner is null ? FittedHazards.Name : Own;

    private RowHazards Censoring(RiskSet risks)
    {
        if (risks.Count == 0)
        {
            return (_, byCell) => byCell.Clear();
        }

        return censoringLearner is { } source
            ? FromLearner(source, "censoring", risks)
            : new FittedHazards(split, risks, RiskSet.Intervals(risks), split.Folds.LeavingOneOut).OutOfFold;
    }

    private RowHazards FromLearner(ILearnerSource source, string role, RiskSet risks) =>
        new PeriodLearner(split, source.For(role, LabelKind.Boolean), risks.Cells).Hazards(risks);

    private Sample Seen(bool[] isMissing)
    {
        double share = _sample.Mean(row => isMissing[row] ? 0 : 1);
        return _sample with
        {
            Outcome = [.. _sample.Recorded.Select((value, row) => isMissing[row] ? 0 : value)],
            Weights = [.. _sample.Weights.Select((weight, row) => isMissing[row] ? 0 : weight / share)],
        };
    }
}
