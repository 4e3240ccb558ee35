using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Learners;

namespace MsrLearner.MLNet.Regression.Boosting;

/// <summary>A row's residual under one training set's fit, and a factor on all its multipliers.</summary>
internal delegate (double Residual, double Factor) StartingResidual(TrainingSet set, int row);

/// <summary>The function that a round adds to: one study's or, with <see cref="BoostingRound.AllStudies"/>, the shared one.</summary>
internal readonly record struct BoostingTarget(int Study, int Column = 0);

/// <summary>Minimise Σ_i weight_i (residual_i − Σ_k multiplier_ik f_k(x_i))², where a starting fit per fold left the residuals.</summary>
internal sealed record BoostingProblem
{
    public required FeatureMatrix Features { get; init; }

    /// <summary>The features that the functions may depend on.</summary>
    public required int[] Inputs { get; init; }

    public required Units Units { get; init; }

    /// <summary>For messages.</summary>
    public required string[] StudyNames { get; init; }

    /// <summary>The z of held-out gain that lets a run of rounds go on.</summary>
    public required double EvidenceToGoOn { get; init; }

    public required double[] Weights { get; init; }

    /// <summary>What the starting fit left.</summary>
    public required StartingResidual Start { get; init; }

    public required Func<int, BoostingTarget, double> Multiplier { get; init; }
}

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
    private readonly ILearner _learner;
    private readonly Work _work;
    private readonly int[] _rows;
    private readonly FeatureMatrix _inputs;
    private readonly Track[] _tracks;
    private readonly List<(BoostingTarget Target, int Parts, double Step)> _schedule = [];

    public Booster(Folds folds, BoostingProblem problem, ILearner learner, Work work)
    {
        (_folds, _problem, _learner, _work) = (folds, problem, learner, learner.Schedule(work));

        // Drawn at random, because evenly spaced rows could all fall in one arm of a file that alternates.
        var random = new Random(work.SeedFor("boosting rows", 0));
        int rows = problem.Features.Rows;
        _rows = [.. Enumerable.Range(0, rows).Where(row => random.NextDouble() * rows < MostRows && problem.Weights[row] > 0)];
        _inputs = new FeatureMatrix(problem.Inputs.Length);
        foreach (int row in _rows)
        {
            Span<float> inputs = _inputs.Append();
            for (int j = 0; j < inputs.Length; j++)
            {
                inputs[j] = problem.Features[row][problem.Inputs[j]];
            }
        }

        _tracks = work.Map(folds.Count, fold => StartTrack(TrainingSet.Without(fold)));
    }

    public bool FoundAnything => _schedule.Count > 0;

    /// <summary>For each fold, the function fitted without it.</summary>
    public BoostedFunction[] ByFold => Array.ConvertAll(_tracks, ToFunction);

    /// <summary>Runs rounds on one study's deviation, or the shared function, if the first cuts the held-out loss by the given z.</summary>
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
                BoostingRound round = Fit(track, target, half, _folds.Count + resample);
                Apply(track, round with { Step = round.Step * step, Parts = [.. round.Parts.Take(parts)] }, half);
            }

            return ToFunction(track);
        });
    }

    private BoostedFunction ToFunction(Track track) => new(_problem.Inputs, [.. track.Rounds]);

    private int[] Touched(BoostingTarget target) => [.. Enumerable.Range(0, _rows.Length).Where(i => Math.Abs(_problem.Multiplier(_rows[i], target)) > 1e-4)];

    private double Multiplier(Track track, int i, BoostingTarget target) => track.Factors[i] * _problem.Multiplier(_rows[i], target);

    private Track StartTrack(TrainingSet set)
    {
        (double Residual, double Factor)[] start = Array.ConvertAll(_rows, row => _problem.Start(set, row));
        return new Track(Array.ConvertAll(start, row => row.Residual), Array.ConvertAll(start, row => row.Factor), []);
    }

    /// <returns>Whether another round may help.</returns>
    private bool TryRound(BoostingTarget target, int[] touched, double evidenceNeeded)
    {
        BoostingRound[] rounds = _work.Map(_folds.Count, fold => Fit(_tracks[fold], target, [.. touched.Where(i => _folds.OfRow[_rows[i]] != fold)], fold));
        int available = rounds.Max(round => round.Parts.Length);

        // With f the sum of the first t parts, the held-out gain of a step s is 2 s Σ w r d f − s² Σ w d² f².
        double[] cross = new double[available + 1], squares = new double[available + 1];
        foreach (int i in touched)
        {
            int fold = _folds.OfRow[_rows[i]];
            double scale = rounds[fold].Step * Multiplier(_tracks[fold], i, target), fitted = 0, weight = _problem.Weights[_rows[i]];
            for (int t = 0; t < available; t++)
            {
                fitted += t < rounds[fold].Parts.Length ? scale * rounds[fold].Parts[t].At(_inputs[i]) : 0;
                cross[t + 1] += weight * _tracks[fold].Residuals[i] * fitted;
                squares[t + 1] += weight * fitted * fitted;
            }
        }

        if (!double.IsFinite(squares[available]))
        {
            throw InvalidInputException.Because($"The {_learner.Role} learner predicts values that are not finite. Lower its learning rate, or normalise the features in its chain.");
        }

        // A learner that cannot be cut short is damped instead.
        double step = available == 1 ? Math.Clamp(Stats.Ratio(cross[1], squares[1]), 0, 1) : 1;
        int parts = Enumerable.Range(0, available + 1).MaxBy(t => 2 * step * cross[t] - step * step * squares[t]);
        rounds = Array.ConvertAll(rounds, round => round with { Step = round.Step * step, Parts = [.. round.Parts.Take(parts)] });
        Dictionary<int, double> gains = touched.ToDictionary(i => _rows[i], i =>
        {
            int fold = _folds.OfRow[_rows[i]];
            double fitted = Multiplier(_tracks[fold], i, target) * rounds[fold].At(_inputs[i]);
            return _problem.Weights[_rows[i]] * fitted * (2 * _tracks[fold].Residuals[i] - fitted);
        });
        if (parts == 0 || _problem.Units.ZOfSum(gains.Keys, row => gains[row]) <= evidenceNeeded)
        {
            return false;
        }

        _schedule.Add((target, parts, step));
        _work.For(_folds.Count, fold => Apply(_tracks[fold], rounds[fold], touched));
        return parts >= 0.8 * available;
    }

    private void Apply(Track track, BoostingRound round, int[] touched)
    {
        track.Rounds.Add(round);
        foreach (int i in touched)
        {
            track.Residuals[i] -= Multiplier(track, i, new(round.Study, round.Column)) * round.At(_inputs[i]);
        }
    }

    // The weighted regression of residual / multiplier, in units that make the learner indifferent to the outcome's scale.
    private BoostingRound Fit(Track track, BoostingTarget target, int[] training, int task)
    {
        double[] multipliers = Array.ConvertAll(training, i => Multiplier(track, i, target));
        double[] weights = [.. training.Select((i, t) => _problem.Weights[_rows[i]] * multipliers[t] * multipliers[t])];
        double totalWeight = weights.Sum();
        double unit = Math.Sqrt(Stats.Ratio(training.Sum(i => _problem.Weights[_rows[i]] * Stats.Square(track.Residuals[i])), totalWeight));
        if (training.Length < FewestRows / 2 || unit == 0)
        {
            return new BoostingRound(target.Study, 0, []) { Column = target.Column };
        }

        LearnerFit fit = _learner.Fit(
            new LearnerRows(
                training.Length, _inputs.Width, (t, x) => _inputs[training[t]].CopyTo(x),
                t => track.Residuals[training[t]] / (multipliers[t] * unit), t => weights[t] * training.Length / totalWeight),
            _work.SeedFor(_learner.Role, (task * 1000) + track.Rounds.Count),
            target.Study == BoostingRound.AllStudies ? "all studies" : $"study '{_problem.StudyNames[target.Study]}'");
        return fit.UsedWeights
            ? new BoostingRound(target.Study, unit, fit.Parts) { Column = target.Column }
            : throw InvalidInputException.Because($"The {_learner.Role} learner ignored the weights, without which the R-loss is not minimised. Create it with exampleWeightColumnName: \"{LearnerRows.WeightName}\".");
    }

    private sealed record Track(double[] Residuals, double[] Factors, List<BoostingRound> Rounds);
}
