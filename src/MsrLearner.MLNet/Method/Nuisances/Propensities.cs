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

    // By study and arm, the smallest chance that a fitted one may have.
    private readonly double[][] _least;

    // By row. A mean over the splits would hide a chance that only some of them clipped.
    private readonly bool[] _wasClipped;

    public Propensities(Sample sample, NuisanceSettings options, Work work)
    {
        _sample = sample;
        _wasClipped = new bool[sample.Rows];
        _coding = sample.Coding;
        _clip = options.PropensityClip;
        _knownByRow = options.KnownByRow;
        _work = work;
        _fixedByStudy = KnownAllocations.Of(sample, options);
        CheckKnownByRow(options.KnownByRowName);

        KnownStudies =
        [
            .. sample.StudyNames.Where((_, k) => sample.RowsOfStudy[k].All(row => Known(row, 0) is not null)),
        ];
        for (int k = 0; k < sample.Studies; k++)
        {
            WarnOfConflict(k);
            if (!sample.HasTwoArms(k))
            {
                // With e = a, a one-arm study's rows say nothing about the effect, which is the truth.
                _fixedByStudy[k] = Array.ConvertAll(sample.ArmRows[k], rows => rows > 0 ? 1.0 : 0);
            }
        }

        _least = Array.ConvertAll(sample.ArmRows, LeastChances);
        ToFit = _fixedByStudy.Contains(null) ? [.. Enumerable.Range(0, _coding.Columns).Select(TaskOf)] : [];
    }

    public string[] KnownStudies { get; }

    /// <summary>
    /// Each column's arm against the rest, in the studies that have it; none if every propensity is known.
    /// </summary>
    public NuisanceTask[] ToFit { get; }

    /// <summary>Joins the columns' fits into chances that sum to 1 over each study's arms.</summary>
    public NuisanceFit Apply(int folds, NuisanceFit[] fitted)
    {
        string name = fitted switch
        {
            [] => "known",
            [var only] => only.Name,
            _ => string.Join("; ", fitted.Select((fit, arm) => $"{_sample.Arms.Names[arm]}: {fit.Name}")),
        };

        StudyFunction Without(int fold)
        {
            StudyFunction[] columns = Array.ConvertAll(fitted, fit => fit.ByFold[fold]);
            return new LastAnswer(new JoinedChances(columns, _coding, _fixedByStudy, _least).At).At;
        }

        return new NuisanceFit(name, [.. Enumerable.Range(0, folds).Select(Without)]);
    }

    /// <summary>Takes note of a row's chances in one split.</summary>
    public void Observe(int row, ReadOnlySpan<double> chances)
    {
        int study = _sample.Study[row];
        _wasClipped[row] |= IsFitted(study) && IsClipped(chances, study);
    }

    /// <summary>
    /// Writes the per-row known values, and counts the rows whose own fitted one was clipped in any split.
    /// </summary>
    public int Finish(StudyMatrix propensities)
    {
        int clipped = 0;
        for (int row = 0; row < _sample.Rows; row++)
        {
            int study = _sample.Study[row];
            if (_sample.HasTwoArms(study) && KnownForRow(row) is { } known)
            {
                propensities[row][study] = known;
            }
            else if (_wasClipped[row] || (IsFitted(study) && IsClipped(propensities[row], study)))
            {
                clipped++;
            }
        }

        if (clipped > 0)
        {
            string habit = _sample.Arms.AreSeveral ? "never get one of the arms" : "always get the same treatment";
            _work.Warn(
                FitWarningKind.PoorOverlap,
                $"{_sample.Cells.InWords(clipped, startsSentence: true)} of {_sample.Rows} rows had a fitted "
                    + $"propensity clipped to [{_clip}, {1 - _clip}]. "
                    + $"People like them almost {habit}, so their effects are extrapolated."
            );
        }

        return clipped;
    }

    private void CheckKnownByRow(string? column)
    {
        if (_knownByRow is null)
        {
            return;
        }

        FitOptions.Require(
            !_sample.Arms.AreSeveral,
            "With three or more arms, KnownPropensityColumnName",
            column,
            "left out: use KnownAllocations"
        );
        int bad = _knownByRow.FindIndex(share => share is <= 0 or >= 1);
        if (bad >= 0)
        {
            throw new InvalidInputException(
                $"The known propensity column '{column}' is {_knownByRow[bad]} in row {bad + 1}. "
                    + $"It must be above 0 and below 1, or NaN to have it fitted."
            );
        }
    }

    // One of several arms may be rare by design, which is no lack of overlap.
    private double[] LeastChances(int[] rowsInArm)
    {
        double Least(int rows) => _sample.Arms.AreSeveral ? Math.Min(_clip, rows / (3.0 * rowsInArm.Sum())) : _clip;

        return Array.ConvertAll(rowsInArm, Least);
    }

    private NuisanceTask TaskOf(int column)
    {
        bool Counts(int study) => IsFitted(study) && _sample.ArmRows[study][_coding.ArmOf(column)] > 0;

        double[] isInArm = [.. _sample.AllRows.Select(row => _sample.IsIn(row, column))];
        double[] weights = [.. _sample.Weights.Select((weight, row) => Counts(_sample.Study[row]) ? weight : 0)];
        return new NuisanceTask("propensity", isInArm, IsProbability: true, weights);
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

    private double? KnownForRow(int row) => _knownByRow?[row] is { } share && !double.IsNaN(share) ? share : null;

    private double? Known(int row, int column) =>
        KnownForRow(row) ?? _fixedByStudy[_sample.Study[row]]?[_coding.ArmOf(column)];

    // A z test, by cluster, of the rows in each arm against the number that the known chances expect.
    private void WarnOfConflict(int study)
    {
        const double LargestZ = 3.5;
        foreach (int column in Enumerable.Range(0, _coding.Columns))
        {
            int[] rows = Array.FindAll(_sample.RowsOfStudy[study], row => Known(row, column) is not null);
            double[] surplus = _sample.Units.Totals(rows, row => _sample.IsIn(row, column) - Known(row, column)!.Value);
            if (Math.Abs(surplus.Sum()) <= LargestZ * Math.Sqrt(surplus.Sum(Stats.Square)))
            {
                continue;
            }

            double? expected = rows.Average(row => Known(row, column));
            double seen = rows.Average(row => _sample.IsIn(row, column));
            string were = _sample.Arms.AreSeveral ? $"in the arm '{_sample.Arms.Names[column]}'" : "treated";
            _work.Warn(
                FitWarningKind.PropensityConflict,
                $"The known propensity of '{_sample.StudyNames[study]}' is {expected:F2}, but {seen:F2} of its rows "
                    + $"were {were}. Check the allocation; a wrong one biases the effect."
            );
        }
    }
}
