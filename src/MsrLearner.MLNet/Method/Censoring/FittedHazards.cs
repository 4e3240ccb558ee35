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
        _split = split;
        _intervalOfCell = intervalOfCell;
        _baseline = risks.Baseline(split.Sample.Weights);
        Models = new HazardFitter(split, risks, intervalOfCell).Fit(sets);
    }

    public FoldFits<HazardModel> Models { get; }

    /// <summary>A row's discrete-time hazard in each cell, from the model without its fold.</summary>
    public void OutOfFold(int row, Span<double> byCell)
    {
        Sample sample = _split.Sample;
        HazardModel model = Models.Without(_split.Folds.OfRow[row]);
        Span<double> values = stackalloc double[model.Basis.Width];
        Span<double> ratios = stackalloc double[model.Intervals];
        model.Basis.Evaluate(sample.Features[row], values);
        model.Ratios(values, sample.Study[row], sample.Arm[row], ratios);
        for (int cell = 0; cell < byCell.Length; cell++)
        {
            byCell[cell] = 1 - Math.Exp(-_baseline[cell] * ratios[_intervalOfCell[cell]]);
        }
    }
}

/// <summary>The built-in cause-specific hazards of the event and of any competing one, on the same intervals.</summary>
internal sealed class EventHazards
{
    /// <summary>The built-in models cost the same on any grid, and one this fine loses nothing.</summary>
    public const int MostCells = 48;

    public EventHazards(SplitData split, TimeGrid grid)
    {
        RiskSet events = grid.AtRiskOf(Ending.Event);
        RiskSet competing = grid.AtRiskOf(Ending.Competing);
        int[] intervals = RiskSet.Intervals(events, competing);
        Event = new FittedHazards(split, events, intervals, split.Folds.AllSets);
        Competing = competing.Count == 0 ? null : new FittedHazards(split, competing, intervals, split.Folds.AllSets);
        double[] values = ValueOfEventByInterval(grid, intervals);
        Outcomes = Event.Models.Select(
            (set, model) => new HazardOutcomes(values, grid.FollowUp.WithoutEvent, model, Competing?.Models[set])
        );
    }

    public FittedHazards Event { get; }

    public FittedHazards? Competing { get; }

    public FoldFits<HazardOutcomes> Outcomes { get; }

    private static double[] ValueOfEventByInterval(TimeGrid grid, int[] intervalOfCell)
    {
        IEnumerable<int> cellOfEachEvent = grid.LastCell.Where((_, row) => grid.Endings[row] < Ending.Censored);
        var byInterval = cellOfEachEvent.GroupBy(cell => intervalOfCell[cell]).OrderBy(cells => cells.Key);
        return [.. byInterval.Select(cells => cells.Average(cell => grid.ValueOfEvent[cell]))];
    }
}
