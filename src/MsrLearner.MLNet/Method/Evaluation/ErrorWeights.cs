using MsrLearner.MLNet.Method.Nuisances;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;

namespace MsrLearner.MLNet.Method.Evaluation;

/// <summary>What multiplies a row's error over its chance, where some rows have blanks.</summary>
internal sealed class ErrorWeights
{
    private readonly Sample _sample;
    private readonly NuisanceValues _nuisances;

    // By study and arm.
    private readonly double[][] _factors;

    // Null if rows count alike.
    private readonly double[]? _reliance;

    private ErrorWeights(Sample sample, NuisanceValues nuisances, double[][] factors, double[]? reliance)
    {
        _sample = sample;
        _nuisances = nuisances;
        _factors = factors;
        _reliance = reliance;
    }

    public double this[int row] => _factors[_sample.Study[row]][_sample.Arm[row]] * (_reliance?[row] ?? 1);

    /// <summary>
    /// The inverse of an averaged chance falls short of the average inverse. So as far as a study's chances are
    /// averages, each arm's inverses are scaled to add up to the study, as in Hájek's estimator.
    /// </summary>
    /// <returns>Null unless some rows' nuisance values are averages.</returns>
    public static ErrorWeights? Of(Sample sample, NuisanceValues nuisances)
    {
        if (nuisances.Blanks is not { Reliance: not null } blanks)
        {
            return null;
        }

        double[][] inverses = SumsOfInverses(sample, nuisances, sample.AllRows, _ => 1);
        double[] FactorsOf(int study)
        {
            double size = sample.RowsOfStudy[study].Sum(row => sample.Weights[row]);
            double share = blanks.ShareAveraged(study);
            return Array.ConvertAll(inverses[study], sum => double.Lerp(1, Stats.Ratio(size, sum, 1), share));
        }

        return new ErrorWeights(sample, nuisances, [.. sample.AllStudies.Select(FactorsOf)], reliance: null);
    }

    /// <summary>Those for an average of some rows: each counts by its reliance, and each arm keeps its total.</summary>
    public ErrorWeights Among(IEnumerable<int> rows)
    {
        double[] reliance = _nuisances.Blanks!.Reliance!;
        double[][] factors = SumsOfInverses(_sample, _nuisances, rows, row => this[row]);
        double[][] relied = SumsOfInverses(_sample, _nuisances, rows, row => reliance[row]);
        for (int study = 0; study < factors.Length; study++)
        {
            factors[study] = [.. factors[study].Zip(relied[study], (total, sum) => Stats.Ratio(total, sum, 1))];
        }

        return new ErrorWeights(_sample, _nuisances, factors, reliance);
    }

    private static double[][] SumsOfInverses(
        Sample sample,
        NuisanceValues nuisances,
        IEnumerable<int> rows,
        Func<int, double> factor
    )
    {
        double[][] sums = Dense.Zeros(sample.Studies, sample.Coding.Arms);
        foreach (int row in rows.Where(row => sample.Weights[row] > 0))
        {
            int arm = sample.Arm[row];
            sums[sample.Study[row]][arm] += sample.Weights[row] * factor(row) / nuisances.Chance(sample, row, arm);
        }

        return sums;
    }
}
