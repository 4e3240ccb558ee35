using System.Numerics.Tensors;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Tuning;

namespace MsrLearner.MLNet.Regression.Boosting;

/// <summary>
/// Boosts a shared function and then study deviations with any weighted regressor. Held-out loss sets the schedule:
/// which rounds to run, and how many trees of each to keep.
/// </summary>
internal sealed class Booster
{
    /// <summary>More rows than this add time and little else to small trees.</summary>
    public const int MostRows = 100_000;

    private const int MostRoundsInARow = 12;
    private const int FewestRows = 50;

    private readonly Folds _folds;
    private readonly BoostingProblem _problem;
    private readonly IRoundLearner _learner;
    private readonly Work _work;
    private readonly int[] _rows;
    private readonly FeatureMatrix _inputs;
    private readonly Lazy<Track>[] _tracks;
    private readonly List<(BoostingTarget Target, int Parts, double Step)> _schedule = [];

    public Booster(Folds folds, BoostingProblem problem, BoostingMethod method, Work work)
    {
        (_folds, _problem) = (folds, problem);

        // Drawn at random, because evenly spaced rows could all fall in one arm of a file that alternates.
        var random = new Random(work.SeedFor("boosting rows", 0));
        int rows = problem.Features.Rows;
        _rows =
        [
            .. Enumerable
                .Range(0, rows)
                .Where(row => random.NextDouble() * rows < MostRows && problem.Weights[row] > 0),
        ];
        _inputs =
            _rows.Length == rows && problem.Inputs.Length == problem.Features.Width
                ? problem.Features
                : Gather(problem, _rows);
        _learner = method.For(problem.Role, _inputs, work);
        _work = _learner.Work;
        _tracks = Array.ConvertAll(folds.LeavingOneOut, set => new Lazy<Track>(() => StartTrack(set)));
    }

    public bool FoundAnything => _schedule.Count > 0;

    /// <summary>For each fold, the function fitted without it.</summary>
    public BoostedFunction[] ByFold => Array.ConvertAll(_tracks, track => ToFunction(track.Value));

    /// <summary>
    /// Runs rounds on one study's deviation, or the shared function, if the first cuts the held-out loss by the given
    /// z.
    /// </summary>
    public bool Improve(BoostingTarget target, double evidenceNeeded)
    {
        int[] touched = Touched(target);
        int before = _schedule.Count;
        bool mayGainMore = touched.Length >= FewestRows && _problem.Inputs.Length > 0;
        for (int round = 0; mayGainMore && round < MostRoundsInARow; round++)
        {
            mayGainMore = TryRound(target, touched, round == 0 ? evidenceNeeded : _problem.EvidenceToGoOn);
        }

        return _schedule.Count > before;
    }

    /// <summary>Repeats the schedule on both halves of each split, so that every row is used equally.</summary>
    public BoostedFunction[] OnHalfSamples(Folds[] halves)
    {
        Track start = StartTrack(_folds.AllRows);
        return _work.Map(2 * halves.Length, resample =>
        {
            var track = new Track([.. start.Residuals], start.Factors, []);
            foreach ((BoostingTarget target, int parts, double step) in _schedule)
            {
                int[] half = [.. Touched(target).Where(i => halves[resample / 2].OfRow[_rows[i]] == resample % 2)];
                (BoostingRound round, RoundParts available) = Fit(track, target, half, _folds.Count + resample);
                Apply(track, round with { Step = round.Step * step, Parts = [.. available.Parts.Take(parts)] }, half);
            }

            return ToFunction(track);
        });
    }

    private static FeatureMatrix Gather(BoostingProblem problem, int[] rows)
    {
        var inputs = new FeatureMatrix(problem.Inputs.Length);
        foreach (int row in rows)
        {
            Span<float> x = problem.Features[row],
                kept = inputs.Append();
            for (int j = 0; j < kept.Length; j++)
            {
                kept[j] = x[problem.Inputs[j]];
            }
        }

        return inputs;
    }

    private BoostedFunction ToFunction(Track track) => new(_problem.Inputs, [.. track.Rounds]);

    private int[] Touched(BoostingTarget target) =>
        [.. Enumerable.Range(0, _rows.Length).Where(i => Math.Abs(_problem.Multiplier(_rows[i], target)) > 1e-4)];

    private double Multiplier(Track track, int i, BoostingTarget target) =>
        track.Factors[i] * _problem.Multiplier(_rows[i], target);

    private Track StartTrack(TrainingSet set)
    {
        (double[] residuals, double[] factors) = _problem.Start(set, _rows);
        return new Track(residuals, factors, []);
    }

    /// <returns>Whether another round may help.</returns>
    private bool TryRound(BoostingTarget target, int[] touched, double evidenceNeeded)
    {
        int screened = LargeSamples.FirstFolds(_rows.Length, _folds.Count);
        HeldOutRound[] trials = _work.Map(screened, fold => Try(fold, target, touched));
        (int parts, double step) = BestLength(trials, touched.Length);
        if (parts > 0 && screened < _folds.Count)
        {
            trials =
            [
                .. trials,
                .. _work.Map(_folds.Count - screened, later => Try(screened + later, target, touched)),
            ];
            (parts, step) = BestLength(trials, touched.Length);
        }

        if (parts == 0)
        {
            return false;
        }

        BoostingRound[] rounds = Array.ConvertAll(trials, trial => trial.Cut(parts, step));
        var gains = new double[_rows.Length];
        _work.ForRanges(touched.Length, (from, to) =>
        {
            foreach (int i in touched.AsSpan(from..to))
            {
                int fold = _folds.OfRow[_rows[i]];
                double fitted = Multiplier(_tracks[fold].Value, i, target) * rounds[fold].At(_inputs[i]);
                gains[i] = _problem.Weights[_rows[i]] * fitted * (2 * _tracks[fold].Value.Residuals[i] - fitted);
            }
        });
        if (
            _problem.Units.ZOfSum(Array.ConvertAll(touched, i => _rows[i]), row =>
                gains[Array.BinarySearch(_rows, row)]
            ) <= evidenceNeeded
        )
        {
            return false;
        }

        _schedule.Add((target, parts, step));
        _work.For(_folds.Count, fold => Apply(_tracks[fold].Value, rounds[fold], touched));
        return parts >= 0.8 * trials.Max(trial => trial.Most);
    }

    // Parts are added until the held-out gain has not risen for a while.
    private (int Parts, double Step) BestLength(HeldOutRound[] trials, int rows)
    {
        double Cross(int t) => trials.Sum(trial => trial.Cross[t]);
        double Squares(int t) => trials.Sum(trial => trial.Squares[t]);

        // With many rows the gain is less noisy, and a part costs more.
        int available = trials.Max(trial => trial.Most);
        int patience = Math.Max(1, available / (rows > 20_000 ? 6 : 3));
        int parts = 0;
        double step = 1;
        for (int tried = 0; tried < Math.Min(available, parts + patience); )
        {
            tried = Math.Min(available, parts + patience);
            _work.For(trials.Length, fold => trials[fold].Extend(tried));
            if (!double.IsFinite(Squares(tried)))
            {
                throw new InvalidInputException(
                    $"The {_problem.Role} learner predicts values that are not finite. "
                        + $"Lower its learning rate, or normalise the features in its chain."
                );
            }

            // A learner that cannot be cut short is damped instead.
            step = available == 1 ? Math.Clamp(Stats.Ratio(Cross(1), Squares(1)), 0, 1) : 1;
            parts = Enumerable.Range(0, tried + 1).MaxBy(t => 2 * step * Cross(t) - step * step * Squares(t));
        }

        return (parts, step);
    }

    private HeldOutRound Try(int fold, BoostingTarget target, int[] touched)
    {
        Track track = _tracks[fold].Value;
        (BoostingRound round, RoundParts parts) = Fit(
            track,
            target,
            Array.FindAll(touched, i => _folds.OfRow[_rows[i]] != fold),
            fold
        );
        return new HeldOutRound(
            round,
            parts,
            _inputs,
            Array.ConvertAll(Array.FindAll(touched, i => _folds.OfRow[_rows[i]] == fold), i => new HeldOutRow(
                i,
                _problem.Weights[_rows[i]],
                track.Residuals[i],
                Multiplier(track, i, target)
            ))
        );
    }

    private void Apply(Track track, BoostingRound round, int[] touched)
    {
        track.Rounds.Add(round);
        foreach (int i in touched)
        {
            track.Residuals[i] -= Multiplier(track, i, new(round.Study, round.Column)) * round.At(_inputs[i]);
        }
    }

    // The weighted regression of residual / multiplier, in units that make the learner indifferent to the outcome's
    // scale.
    private (BoostingRound Empty, RoundParts Parts) Fit(Track track, BoostingTarget target, int[] training, int task)
    {
        (double[] labels, double[] weights, double totalWeight, double squares) = (
            new double[training.Length],
            new double[training.Length],
            0,
            0
        );
        for (int t = 0; t < training.Length; t++)
        {
            (double multiplier, double weight, double residual) = (
                Multiplier(track, training[t], target),
                _problem.Weights[_rows[training[t]]],
                track.Residuals[training[t]]
            );
            (labels[t], weights[t]) = (residual / multiplier, weight * multiplier * multiplier);
            (totalWeight, squares) = (totalWeight + weights[t], squares + weight * residual * residual);
        }

        var round = new BoostingRound(target.Study, Math.Sqrt(Stats.Ratio(squares, totalWeight)), [])
        {
            Column = target.Column,
        };
        if (training.Length < FewestRows / 2 || round.Step == 0)
        {
            return (round, new RoundParts(0, []));
        }

        TensorPrimitives.Divide(labels, round.Step, labels);
        TensorPrimitives.Multiply(weights, training.Length / totalWeight, weights);
        string description =
            target.Study == BoostingRound.AllStudies ? "all studies" : $"study '{_problem.StudyNames[target.Study]}'";
        return (
            round,
            _learner.Fit(
                new RoundRows(
                    training,
                    labels,
                    weights,
                    _work.SeedFor(_problem.Role, (task * 1000) + track.Rounds.Count),
                    description
                )
            )
        );
    }

    private sealed record Track(double[] Residuals, double[] Factors, List<BoostingRound> Rounds);
}
