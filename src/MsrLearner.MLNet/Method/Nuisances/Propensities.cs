using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;

namespace MsrLearner.MLNet.Method.Nuisances;

/// <summary>Decides which propensities are known and which are fitted, and clips the fitted ones.</summary>
internal sealed class Propensities
{
    private readonly Sample _sample;
    private readonly ArmCoding _coding;
    private readonly double _clip;
    private readonly List<double>? _knownByRow;
    private readonly Work _work;

    // By study and arm; null where they are fitted.
    private readonly double[]?[] _fixedByStudy;
    private readonly double[][] _least;

    public Propensities(Sample sample, NuisanceSettings options, Work work)
    {
        List<double>? knownByRow = options.KnownByRow;
        (_sample, _coding, _clip, _knownByRow, _work) = (
            sample,
            sample.Coding,
            options.PropensityClip,
            knownByRow,
            work
        );
        _fixedByStudy = KnownAllocations.Of(sample, options);
        FitOptions.Require(
            knownByRow is null || _coding.Arms == 2,
            "With three or more arms, KnownPropensityColumnName",
            options.KnownByRowName,
            "left out: use KnownAllocations"
        );
        if (knownByRow?.FindIndex(share => share is <= 0 or >= 1) is >= 0 and int bad)
        {
            throw new InvalidInputException(
                $"The known propensity column '{options.KnownByRowName}' is {knownByRow[bad]} in row {bad + 1}. It must be above 0 and below 1, or NaN to have it fitted."
            );
        }

        KnownStudies =
        [
            .. sample.StudyNames.Where(
                (_, k) =>
                    _fixedByStudy[k] is not null
                    || (knownByRow is not null && sample.RowsOfStudy[k].All(row => !double.IsNaN(knownByRow[row])))
            ),
        ];
        for (int k = 0; k < sample.Studies; k++)
        {
            WarnOfConflict(k);

            // With e = a, a one-arm study's rows say nothing about the effect, which is the truth.
            _fixedByStudy[k] = sample.HasTwoArms(k)
                ? _fixedByStudy[k]
                : Array.ConvertAll(sample.ArmRows[k], rows => rows > 0 ? 1.0 : 0);
        }

        // One of several arms may be rare by design, which is no lack of overlap.
        _least = Array.ConvertAll(sample.ArmRows, counts =>
            Array.ConvertAll(counts, rows => _coding.Arms == 2 ? _clip : Math.Min(_clip, rows / (3.0 * counts.Sum())))
        );
        ToFit = !_fixedByStudy.Contains(null)
            ? []
            :
            [
                .. Enumerable
                    .Range(0, _coding.Columns)
                    .Select(column => new NuisanceTask(
                        "propensity",
                        [.. sample.AllRows.Select(row => sample.IsIn(row, column))],
                        IsProbability: true,
                        [
                            .. sample.Weights.Select(
                                (weight, row) =>
                                    IsFitted(sample.Study[row])
                                    && sample.ArmRows[sample.Study[row]][_coding.ArmOf(column)] > 0
                                        ? weight
                                        : 0
                            ),
                        ]
                    )),
            ];
    }

    public string[] KnownStudies { get; }

    /// <summary>Each column's arm against the rest, in the studies that have it; none when every study's propensity is known.</summary>
    public NuisanceTask[] ToFit { get; }

    /// <summary>Joins the columns' fits into chances that sum to 1 over each study's arms.</summary>
    public NuisanceFit Apply(int folds, NuisanceFit[] fitted)
    {
        (double[]?[] known, double[][] least, ArmCoding coding) = (_fixedByStudy, _least, _coding);
        string name = fitted switch
        {
            [] => "known",
            [var only] => only.Name,
            _ => string.Join("; ", fitted.Select((fit, arm) => $"{_sample.Arms.Names[arm]}: {fit.Name}")),
        };
        return new NuisanceFit(
            name,
            [
                .. Enumerable
                    .Range(0, folds)
                    .Select<int, StudyFunction>(fold =>
                        (x, first, chances) =>
                        {
                            int studies = chances.Length / coding.Columns;
                            for (int column = 0; column < fitted.Length; column++)
                            {
                                fitted[column].ByFold[fold](x, first, chances.Slice(column * studies, studies));
                            }

                            Span<double> byArm = stackalloc double[coding.Arms];
                            for (int k = 0; k < studies; k++)
                            {
                                for (int arm = 0; arm < coding.Arms; arm++)
                                {
                                    byArm[arm] = known[first + k]?[arm]
                                        ?? (
                                            least[first + k][arm] > 0
                                                ? Math.Max(1e-9, coding.Chance(chances, k, arm))
                                                : 0
                                        );
                                }

                                Clip(byArm, known[first + k] is null ? least[first + k] : []);
                                for (int column = 0; column < coding.Columns; column++)
                                {
                                    chances[column * studies + k] = byArm[coding.ArmOf(column)];
                                }
                            }
                        }
                    ),
            ]
        );
    }

    /// <summary>Writes the per-row known values, and counts the rows whose own fitted propensity was clipped.</summary>
    public int Finish(StudyMatrix propensities)
    {
        int clipped = 0;
        for (int row = 0; row < _sample.Rows; row++)
        {
            int study = _sample.Study[row];
            if (_sample.HasTwoArms(study) && _knownByRow?[row] is { } known && !double.IsNaN(known))
            {
                propensities[row][study] = known;
            }
            else if (IsFitted(study) && IsClipped(propensities[row], study))
            {
                clipped++;
            }
        }

        if (clipped > 0)
        {
            _work.Warn(
                FitWarningKind.PoorOverlap,
                $"{clipped} of {_sample.Rows} rows had a fitted propensity clipped to [{_clip}, {1 - _clip}]. People like them almost {(_coding.Arms == 2 ? "always get the same treatment" : "never get one of the arms")}, so their effects are extrapolated."
            );
        }

        return clipped;
    }

    // What raises an arm to its least chance comes from the likeliest one.
    private static void Clip(Span<double> chances, double[] least)
    {
        (double total, int likeliest) = (0, 0);
        for (int arm = 0; arm < chances.Length; arm++)
        {
            (total, likeliest) = (total + chances[arm], chances[arm] > chances[likeliest] ? arm : likeliest);
        }

        foreach (ref double chance in chances)
        {
            chance /= total;
        }

        for (int arm = 0; arm < least.Length; arm++)
        {
            double raise = Math.Clamp(least[arm] - chances[arm], 0, Math.Max(0, chances[likeliest] - least[likeliest]));
            chances[arm] += raise;
            chances[likeliest] -= raise;
        }
    }

    private bool IsClipped(ReadOnlySpan<double> chances, int study)
    {
        for (int arm = 0; arm < _coding.Arms; arm++)
        {
            if (_sample.ArmRows[study][arm] > 0 && _coding.Chance(chances, study, arm) <= _least[study][arm] + 1e-12)
            {
                return true;
            }
        }

        return false;
    }

    private bool IsFitted(int study) => _fixedByStudy[study] is null;

    private void WarnOfConflict(int study)
    {
        foreach (int column in Enumerable.Range(0, _coding.Columns))
        {
            double? Known(int row) =>
                _knownByRow?[row] is { } share && !double.IsNaN(share)
                    ? share
                    : _fixedByStudy[study]?[_coding.ArmOf(column)];
            int[] rows = Array.FindAll(_sample.RowsOfStudy[study], row => Known(row) is not null);
            double[] surplus = _sample.Units.Totals(rows, row => _sample.IsIn(row, column) - Known(row)!.Value);
            if (Math.Abs(surplus.Sum()) > 3.5 * Math.Sqrt(surplus.Sum(Stats.Square)))
            {
                string were = _coding.Arms == 2 ? "treated" : $"in the arm '{_sample.Arms.Names[column]}'";
                _work.Warn(
                    FitWarningKind.PropensityConflict,
                    $"The known propensity of '{_sample.StudyNames[study]}' is {rows.Average(Known):F2}, but {rows.Average(row => _sample.IsIn(row, column)):F2} of its rows were {were}. Check the allocation; a wrong one biases the effect."
                );
            }
        }
    }
}
