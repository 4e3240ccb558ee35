using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Hazards;

namespace MsrLearner.MLNet.Method.Censoring;

/// <summary>The built-in model of one kind of ending, for each training set.</summary>
internal sealed class FittedHazards
{
    public const string Name = "partially pooled hazard model";

    private readonly SplitData _split;
    private readonly int[] _intervalOfCell;
    private readonly double[] _baseline;

    public FittedHazards(SplitData split, RiskSet risks, int[] intervalOfCell, TrainingSet[] sets)
    {
        (_split, _intervalOfCell, _baseline) = (split, intervalOfCell, risks.Baseline(split.Sample.Weights));
        Models = new HazardFitter(split, risks, intervalOfCell).Fit(sets);
    }

    public FoldFits<HazardModel> Models { get; }

    public void OutOfFold(int row, Span<double> byCell)
    {
        Sample sample = _split.Sample;
        HazardModel model = Models.Without(_split.Folds.OfRow[row]);
        Span<double> values = stackalloc double[model.Basis.Width],
            ratios = stackalloc double[model.Intervals];
        model.Basis.Evaluate(sample.Features[row], values);
        model.Ratios(values, sample.Study[row], sample.Arm[row], ratios);
        for (int cell = 0; cell < byCell.Length; cell++)
        {
            byCell[cell] = 1 - Math.Exp(-_baseline[cell] * ratios[_intervalOfCell[cell]]);
        }
    }
}

/// <summary>The built-in models of the event and of any competing one, on the same intervals.</summary>
internal sealed class EventHazards
{
    /// <summary>The built-in models cost the same on any grid, and one this fine loses nothing.</summary>
    public const int MostCells = 48;

    public EventHazards(SplitData split, TimeGrid grid)
    {
        (RiskSet events, RiskSet competing) = (grid.AtRiskOf(Ending.Event), grid.AtRiskOf(Ending.Competing));
        int[] intervals = RiskSet.Intervals(events, competing);
        Event = new FittedHazards(split, events, intervals, split.Folds.AllSets);
        Competing = competing.Count == 0 ? null : new FittedHazards(split, competing, intervals, split.Folds.AllSets);
        double[] values =
        [
            .. Enumerable
                .Range(0, grid.LastCell.Length)
                .Where(row => grid.Endings[row] < Ending.Censored)
                .GroupBy(row => intervals[grid.LastCell[row]])
                .OrderBy(rows => rows.Key)
                .Select(rows => rows.Average(row => grid.ValueOfEvent[grid.LastCell[row]])),
        ];
        Outcomes = Event.Models.Select(
            (set, model) => new HazardOutcomes(values, grid.FollowUp.WithoutEvent, model, Competing?.Models[set])
        );
    }

    public FittedHazards Event { get; }

    public FittedHazards? Competing { get; }

    public FoldFits<HazardOutcomes> Outcomes { get; }
}
