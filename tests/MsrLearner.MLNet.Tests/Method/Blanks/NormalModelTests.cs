using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Statistics;
using MsrLearner.MLNet.Method.Blanks;
using MsrLearner.MLNet.Method.Model;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Pipeline.CrossFitting;

namespace MsrLearner.MLNet.Tests;

public class NormalModelTests
{
    [Fact]
    public void BlanksHaveTheTextbookMeanAndCovariance()
    {
        var random = new Random(1);
        Matrix<double> root = Matrix<double>.Build.Dense(6, 9, (_, _) => random.NextDouble() - 0.5);
        Matrix<double> covariance = root * root.Transpose();
        var conditional = new Conditional(covariance.Inverse().ToRowArrays());
        Matrix<double> Part(int[] rows, int[] columns) =>
            Matrix<double>.Build.Dense(rows.Length, columns.Length, (i, j) => covariance[rows[i], columns[j]]);

        foreach (int[] blank in new int[][] { [0, 2, 5], [0, 2, 5], [1, 2, 5], [3], [0, 1, 2, 3, 4] })
        {
            int[] known = [.. Enumerable.Range(0, 6).Except(blank)];
            double[] values =
            [
                .. Enumerable.Range(0, 6).Select(i => blank.Contains(i) ? double.NaN : random.NextDouble()),
            ];
            Matrix<double> slopes = Part(blank, known) * Part(known, known).Inverse();
            var means = new double[blank.Length];

            conditional.Given(values);
            conditional.Means(means);

            Close(slopes * Vector<double>.Build.DenseOfEnumerable(known.Select(i => values[i])), means, 1e-9);
            Close(
                (Part(blank, blank) - slopes * Part(known, blank)).ToRowMajorArray(),
                conditional.Covariance.Take(blank.Length).SelectMany(row => row.Take(blank.Length)),
                1e-9
            );
        }
    }

    // Anderson, "Maximum likelihood estimates for a multivariate normal distribution when some observations are
    // missing".
    [Fact]
    public void TheFitMatchesTheClosedFormForOneIncompleteCovariate()
    {
        Visit[] visits = new Gappy { Rows = 6000, ChanceOfNoLab = visit => visit.Age > 0 ? 0.7 : 0.1 }.Draw(2);
        IDataView data = Gappy.Featurizer.Fit(Gappy.View(visits)).Transform(Gappy.View(visits));
        var blanks = new BlankFit(
            new SampleReader(data, new CausalColumns()).Read(new Work()),
            new bool[4],
            new Work()
        );
        Sample sample = blanks.Sample;
        Axis[] ageAndLab = Array.FindAll(Axis.Of(sample, blanks.Covariates, _ => true), axis => !axis.IsTwoValued);

        NormalFit fit = NormalFitter.Fit(
            new NormalData(
                sample,
                ageAndLab,
                [
                    [.. sample.AllRows],
                ]
            ),
            new Work()
        );

        Visit[] complete = Array.FindAll(visits, visit => !float.IsNaN(visit.Lab));
        (double intercept, double slope) = MathNet.Numerics.Fit.Line(
            [.. complete.Select(visit => (double)visit.Age)],
            [.. complete.Select(visit => (double)visit.Lab)]
        );
        double noise = complete.Select(visit => visit.Lab - slope * visit.Age).PopulationVariance();
        (double mean, double variance) = visits.Select(visit => (double)visit.Age).MeanVariance();
        Close([mean, intercept + slope * mean], fit.MeansOfCell[0], 0.005);
        Close([slope * variance, noise + slope * slope * variance], fit.Covariance[1], 0.005);
        Assert.InRange(complete.Average(visit => visit.Lab), -1, -0.1);
    }

    [Fact]
    public void EachBlankIsTriedAtEveryQuantileAndApartFromTheFirstFewOthers()
    {
        double[] Column(int blank) => Array.ConvertAll(FixedPlaces.ByDraw, draw => draw[blank].Z);

        Assert.All(Enumerable.Range(0, 100), blank =>
        {
            Close(
                Enumerable.Range(0, 32).Select(i => (i + 0.5) / 32),
                FixedPlaces.ByDraw.Select(draw => draw[blank].Share).Order(),
                1e-12
            );
            Close([1, 1], Column(blank).Take(FixedPlaces.DrawsForVariance).Select(Math.Abs), 0.06);
        });
        IEnumerable<double> correlations =
            from one in Enumerable.Range(0, 5)
            from other in Enumerable.Range(0, one)
            select Correlation.Pearson(Column(one), Column(other));
        Assert.InRange(correlations.Max(Math.Abs), 0, 0.15);
    }

    [Fact]
    public void AnIntervalEndsAtTheQuantilesOfTheMixture()
    {
        var doubt = new Doubt(Variance: 0.01, SquaredMargin: 0.04);

        Estimate known = new PossibleEffects([3, 3], [0.5, 0.5]).ToEstimate(doubt);
        Estimate either = new PossibleEffects([0, 10], [0.95, 0.05]).ToEstimate(doubt);

        Close([3, 0.1, 2.8, 3.2], [known.Value, known.StandardError, known.Lower, known.Upper], 1e-6);

        // Half of the rarer effect's 5% lies above it. Of the other's 95%, one part in 38 lies below the lower end.
        Close([0.5, -0.2 * Math.Log(37) / Math.Log(39), 10], [either.Value, either.Lower, either.Upper], 1e-5);
    }

    [Fact]
    public void AStudyWithoutMeasurementsBorrowsTheImbalanceUnlessItWasRandomised()
    {
        Offset[] none = [default, default];
        Offset[][] found =
        [
            [new(0, 1e4), new(0.6, 1e4)],
            [new(1, 1e4), new(1.6, 1e4)],
            none,
            none,
        ];

        var pooled = new PooledOffsets(found, [false, false, false, true]);

        Close([0, 0.6, 1, 1.6, 0.5, 1.1, 0.8, 0.8], pooled.Values.SelectMany(study => study), 0.01);
        double VarianceIn(int study) =>
            pooled.VarianceOfSum([.. found.Select((_, k) => k == study ? [-1, 1] : new double[2])]);
        Assert.InRange(VarianceIn(0), 1.5e-4, 2.1e-4);
        Assert.InRange(VarianceIn(2), 0.01, 0.025);
        Assert.Equal(0, VarianceIn(3));
    }
}
