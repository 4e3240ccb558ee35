using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Terms;
using MsrLearner.MLNet.Regression.Tuning;

namespace MsrLearner.MLNet.Method.Nuisances;

/// <summary>Log odds: a level for each cell of the rows, plus terms that all share.</summary>
internal sealed record Logit(double[] Levels, TermSum Terms);

/// <summary>
/// A logistic regression on a few terms, by one Newton step from a simpler fit. A second step
/// would follow the few surprising rows that the first put near 0 or 1.
/// </summary>
internal sealed class SparseLogit
{
    // Nearer to 0 or 1, one surprising row's working value would outweigh all the others.
    private const double LeastChance = 0.005;

    // A cell's level is drawn toward the others' by this much information, which is that of eight rows at even odds.
    private const double PriorInformation = 2;

    private readonly Sample _sample;
    private readonly Folds _folds;
    private readonly NuisanceTask _task;
    private readonly Work _work;
    private readonly int[] _rows;
    private readonly Summand _summand;

    public SparseLogit(Sample sample, Folds folds, int[] features, NuisanceTask task, Work work)
    {
        _sample = sample;
        _folds = folds;
        _task = task;
        _work = work;
        _rows = [.. sample.AllRows.Where(row => task.Weights[row] > 0)];
        InputRamps[] ramps = InputRamps.Of(sample.Features, features, _rows);
        _summand = new Summand(InputRamps.Candidates(ramps), Sparsity.MostNuisanceTerms, Sparsity.UsualLogitVariance)
        {
            Factors = sample.Cells.IsOn ? [] : ramps,
        };
    }

    /// <summary>One step for each training set.</summary>
    /// <param name="chances">By row, where the step starts.</param>
    /// <param name="cells">By row.</param>
    /// <param name="sets">The training sets.</param>
    public Logit[] Step(double[] chances, int[] cells, TrainingSet[] sets)
    {
        double[] held = Array.ConvertAll(chances, chance => Math.Clamp(chance, LeastChance, 1 - LeastChance));
        double Variance(int row) => held[row] * (1 - held[row]);
        double Working(int row) =>
            Math.Log(held[row] / (1 - held[row])) + (_task.Target[row] - held[row]) / Variance(row);

        var problem = new TermProblem
        {
            Inputs = _sample.Features,
            Rows = _rows,
            Folds = _folds,
            Target = [.. _sample.AllRows.Select(Working)],
            Weights = [.. _task.Weights.Select((weight, row) => weight * Variance(row))],
            Cells = cells,
            Summands = [_summand],
            IsNoiseKnown = true,
            DesignEffect = _task.DesignEffect(_sample, _rows, held),
        };
        FoldFits<TermSum[]> sums = new TermLearner(problem, _work).Fit(sets, _ => Sparsity.ChainForMean);
        return _work.Map(sets.Length, s => WithLevels(problem, sums.Values[s][0], sets[s]));
    }

    private Logit WithLevels(TermProblem problem, TermSum terms, TrainingSet set)
    {
        var sums = new double[problem.Cells.Max() + 1];
        var information = new double[sums.Length];
        foreach (int row in _folds.Within(_rows, set))
        {
            sums[problem.Cells[row]] += problem.Weights[row] * (problem.Target[row] - terms.At(_sample.Features[row]));
            information[problem.Cells[row]] += problem.Weights[row];
        }

        double overall = Stats.Ratio(sums.Sum(), information.Sum());
        double Level(double sum, double own) => (sum + PriorInformation * overall) / (own + PriorInformation);

        return new Logit([.. sums.Zip(information, Level)], terms);
    }
}
