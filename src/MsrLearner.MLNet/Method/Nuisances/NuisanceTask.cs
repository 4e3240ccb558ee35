using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Method.Nuisances;

/// <summary>A nuisance function for each fold, fitted without that fold.</summary>
internal sealed record NuisanceFit(string Name, StudyFunction[] ByFold);

/// <summary>The regression of an outcome or a treatment on the covariates, for every study.</summary>
/// <param name="Role">"outcome" or "propensity".</param>
/// <param name="Target">The value to predict.</param>
/// <param name="IsProbability">Whether the target is 0/1.</param>
/// <param name="Weights">0 for rows that the models need not fit.</param>
internal sealed record NuisanceTask(string Role, double[] Target, bool IsProbability, double[] Weights)
{
    /// <summary>
    /// The held-out gain that a logistic model must show over a constant. The best of many penalties always shows a
    /// little.
    /// </summary>
    public double LogLikelihoodNeeded { get; init; }

    /// <summary>
    /// For an outcome: the propensity at which a model of y given x and a is read. A model of y given x alone follows
    /// the share treated among its training rows, which in a blocked trial moves against the held-out rows' arm and
    /// inflates the effect.
    /// </summary>
    public NuisanceFit? ReadAt { get; init; }

    /// <summary>The bounds of a prediction.</summary>
    public Bounds Bounds => IsProbability ? Bounds.OfChance : Bounds.None;

    /// <summary>Whether these rows can carry a model with covariates.</summary>
    public bool CanLearnFrom(IEnumerable<int> rows, int fewestRows)
    {
        const int FewestOfAClass = 6;
        IEnumerable<int> counted = rows.Where(row => Weights[row] > 0);
        static bool AtLeast(int count, IEnumerable<int> among) => among.Skip(count - 1).Any();

        if (!AtLeast(fewestRows, counted))
        {
            return false;
        }

        if (IsProbability)
        {
            return AtLeast(FewestOfAClass, counted.Where(row => Target[row] == 1))
                && AtLeast(FewestOfAClass, counted.Where(row => Target[row] != 1));
        }

        return AtLeast(2, rows.DistinctBy(row => Target[row]));
    }

    /// <summary>
    /// Each study's training mean. Two rows' worth of the overall mean keep a tiny study's defined and off 0 and 1.
    /// </summary>
    public double[] StudyMeans(SplitData split, int fold)
    {
        var sums = new double[split.Sample.Studies];
        var weights = new double[split.Sample.Studies];
        for (int row = 0; row < Target.Length; row++)
        {
            double weight = split.Folds.OfRow[row] == fold ? 0 : Weights[row];
            sums[split.Sample.Study[row]] += weight * Target[row];
            weights[split.Sample.Study[row]] += weight;
        }

        double overall = Stats.Ratio(sums.Sum(), weights.Sum(), 0.5);
        double Mean(double sum, double weight) =>
            IsProbability ? (sum + 2 * overall) / (weight + 2) : Stats.Ratio(sum, weight, overall);

        return [.. sums.Zip(weights, Mean)];
    }

    /// <summary>
    /// How many times over some rows count their evidence against a fit, through clusters and weights.
    /// </summary>
    public double DesignEffect(Sample sample, int[] rows, double[] fitted)
    {
        double Error(int row) => Target[row] - fitted[row];

        double inUnits = sample.Units.Totals(rows, row => Weights[row] * Error(row)).Sum(Stats.Square);
        return Math.Max(1, Stats.Ratio(inUnits, rows.Sum(row => Weights[row] * Stats.Square(Error(row)))));
    }

    public NuisanceFit StudyMeans(SplitData split) =>
        new("study mean", split.Work.Map(split.Folds.Count, fold => Constant(StudyMeans(split, fold))));

    private static StudyFunction Constant(double[] means) =>
        (_, first, byStudy) => means.AsSpan(first, byStudy.Length).CopyTo(byStudy);
}
