using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;

namespace MsrLearner.MLNet.Method.Nuisances;

/// <summary>Decides which propensities are known and which are fitted, and clips the fitted ones.</summary>
internal sealed class Propensities
{
    private readonly Sample _sample;
    private readonly double _clip;
    private readonly List<double>? _knownByRow;
    private readonly Work _work;
    private readonly double?[] _fixedByStudy;

    public Propensities(Sample sample, NuisanceSettings options, Work work)
    {
        List<double>? knownByRow = options.KnownByRow;
        (_sample, _clip, _knownByRow, _work) = (sample, options.PropensityClip, knownByRow, work);
        _fixedByStudy = new double?[sample.Studies];
        foreach ((string study, double share) in options.KnownPropensities ?? new Dictionary<string, double>())
        {
            _fixedByStudy[sample.StudyIndex(study, "A known propensity")] = share;
        }

        if (knownByRow?.FindIndex(share => share is <= 0 or >= 1) is >= 0 and int bad)
        {
            throw InvalidInputException.Because($"The known propensity column '{options.KnownByRowName}' is {knownByRow[bad]} in row {bad + 1}. It must be above 0 and below 1, or NaN to have it fitted.");
        }

        for (int k = 0; k < sample.Studies; k++)
        {
            WarnOfConflict(k);

            // With e = a, a one-arm study's rows say nothing about the effect, which is the truth.
            _fixedByStudy[k] = sample.HasBothArms(k) ? _fixedByStudy[k] : sample.Arms[k].Treated > 0 ? 1 : 0;
        }

        double[] weights = [.. sample.Weights.Select((weight, row) => _fixedByStudy[sample.Study[row]] is null ? weight : 0)];
        ToFit = _fixedByStudy.Contains(null) ? new NuisanceTask("propensity", sample.Treatment, true, weights) : null;
    }

    /// <summary>Null when every study's propensity is known.</summary>
    public NuisanceTask? ToFit { get; }

    public NuisanceFit Apply(int folds, NuisanceFit? fitted)
    {
        (double?[] known, double clip) = (_fixedByStudy, _clip);
        return new NuisanceFit(fitted?.Name ?? "known", [.. Enumerable.Range(0, folds).Select<int, StudyFunction>(fold => (x, byStudy) =>
        {
            fitted?.ByFold[fold](x, byStudy);
            for (int k = 0; k < byStudy.Length; k++)
            {
                byStudy[k] = known[k] ?? Math.Clamp(byStudy[k], clip, 1 - clip);
            }
        })]);
    }

    /// <summary>Writes the per-row known values, and counts the rows whose own fitted propensity was clipped.</summary>
    public int Finish(StudyMatrix propensities)
    {
        int clipped = 0;
        for (int row = 0; row < _sample.Rows; row++)
        {
            int study = _sample.Study[row];
            ref double own = ref propensities[row][study];
            if (_sample.HasBothArms(study) && Known(row) is { } known)
            {
                own = known;
            }
            else if (_fixedByStudy[study] is null && Math.Min(own, 1 - own) <= _clip + 1e-12)
            {
                clipped++;
            }
        }

        if (clipped > 0)
        {
            _work.Warn(FitWarningKind.PoorOverlap, $"{clipped} of {_sample.Rows} rows had a fitted propensity clipped to [{_clip}, {1 - _clip}]. People like them almost always get the same treatment, so their effects are extrapolated.");
        }

        return clipped;
    }

    private double? Known(int row) => _knownByRow?[row] is { } share && !double.IsNaN(share) ? share : _fixedByStudy[_sample.Study[row]];

    private void WarnOfConflict(int study)
    {
        int[] rows = Array.FindAll(_sample.RowsOfStudy[study], row => Known(row) is not null);
        double[] surplus = _sample.Units.Totals(rows, row => _sample.Treatment[row] - Known(row)!.Value);
        if (Math.Abs(surplus.Sum()) > 3.5 * Math.Sqrt(surplus.Sum(Stats.Square)))
        {
            _work.Warn(FitWarningKind.PropensityConflict, $"The known propensity of '{_sample.StudyNames[study]}' is {rows.Average(row => Known(row)):F2}, but {rows.Average(row => _sample.Treatment[row]):F2} of its rows were treated. Check the allocation; a wrong one biases the effect.");
        }
    }
}
