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

/// <summary>Cross-fits the models of the event and of censoring, and from them completes the outcomes that were not seen.</summary>
internal sealed class OutcomeCompleter(SplitData split, NuisanceSettings options)
{
    private const string Own = "your learner";

    private readonly Sample _sample = split.Sample;

    public Completion Complete() => _sample.FollowUp is { } followUp ? OfTimes(followUp) : OfMissing();

    /// <summary>m_k = Σ_j e_kj μ_kj, from the event's hazards.</summary>
    public static NuisanceFit MeanOutcome(FoldFits<HazardOutcomes> hazards, NuisanceFit propensity, ArmCoding coding) =>
        new(
            "hazard model",
            [
                .. propensity.ByFold.Select<StudyFunction, StudyFunction>(
                    (chancesAt, fold) =>
                        (x, first, byStudy) =>
                        {
                            HazardOutcomes model = hazards.Without(fold);
                            Span<double> chances = stackalloc double[coding.Columns * byStudy.Length],
                                values = stackalloc double[model.Width];
                            chancesAt(x, first, chances);
                            byStudy.Clear();
                            model.Evaluate(x, values);
                            for (int k = 0; k < byStudy.Length; k++)
                            {
                                for (int arm = 0; arm < coding.Arms; arm++)
                                {
                                    byStudy[k] += coding.Chance(chances, k, arm) is > 0 and var chance
                                        ? chance * model.Mean(values, first + k, arm)
                                        : 0;
                                }
                            }
                        }
                ),
            ]
        );

    /// <summary>Says what the result rests on where many outcomes were not seen.</summary>
    public static void Warn(Sample sample, CompletedOutcomes completed, Work work)
    {
        const double Poor = 0.2,
            Many = 0.05;
        int[] rows = [.. sample.AllRows.Where(row => sample.Compares(sample.Study[row]))];
        double Share(Func<int, bool> holds) => Stats.Mean(rows, row => holds(row) ? 1 : 0, sample.Weights);
        double unlikely = Share(row => completed.ChanceSeen[row] < Poor);
        if (
            sample.FollowUp is { } followUp
            && Share(row => followUp.ByHorizon(row) == Ending.Censored) is var censored
            && (censored > 0.5 || unlikely > Many)
        )
        {
            work.Warn(
                FitWarningKind.Censoring,
                $"Censoring is heavy: {100 * censored:F0}% of rows are censored before the horizon, and {100 * unlikely:F0}% had under a 20% chance of being followed to it. The effect rests on the event model there; an earlier {Option.Horizon} is safer."
            );
        }
        else if (sample.FollowUp is null && unlikely > Many)
        {
            work.Warn(
                FitWarningKind.MissingValues,
                $"{100 * unlikely:F0}% of rows had under a 20% chance that their outcome would be seen, so the effect rests on the outcome model there."
            );
        }
    }

    private Completion OfTimes(FollowUp followUp)
    {
        var grid = new TimeGrid(
            followUp,
            options is { Event: null, Censoring: null } ? EventHazards.MostCells : PeriodLearner.MostCells
        );
        RowHazards censoring = Censoring(grid.AtRiskOf(Ending.Censored));
        if (options.Event is { } source)
        {
            RowHazards Learned(Ending kind) =>
                new PeriodLearner(split, source.For("event", LabelKind.Boolean), grid.Cells).Hazards(
                    grid.AtRiskOf(kind)
                );
            RowHazards? competing = grid.Endings.Contains(Ending.Competing) ? Learned(Ending.Competing) : null;
            return new Completion(
                PseudoOutcomes.OfTimes(grid, Learned(Ending.Event), competing, censoring, split.Work),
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
        RowHazards missing = Censoring(
            new RiskSet(Array.ConvertAll(isMissing, gap => gap ? 0 : 1), isMissing, Cells: 1)
        );
        Func<int, double> expected = options.Event is { } source
            ? new PeriodLearner(
                split,
                source.For("event", _sample.Kind.IsRisk ? [LabelKind.Number, LabelKind.Boolean] : [LabelKind.Number]),
                cells: 1
            ).Expected(_sample.Recorded)
            : new JointOutcomeModel(
                new SplitData(Seen(isMissing), split.Folds, split.Builder, split.Work),
                mayBend: true
            ).OutOfFold;
        return new Completion(
            PseudoOutcomes.OfMissing(_sample.Recorded, expected, missing, split.Work),
            options.Event is null ? JointOutcomeModel.Name : Own,
            CensoringName
        );
    }

    private string CensoringName => options.Censoring is null ? FittedHazards.Name : Own;

    private RowHazards Censoring(RiskSet risks) =>
        risks.Count == 0 ? (_, byCell) => byCell.Clear()
        : options.Censoring is { } source
            ? new PeriodLearner(split, source.For("censoring", LabelKind.Boolean), risks.Cells).Hazards(risks)
        : new FittedHazards(split, risks, RiskSet.Intervals(risks), split.Folds.LeavingOneOut).OutOfFold;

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
