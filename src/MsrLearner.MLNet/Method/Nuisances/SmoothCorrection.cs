using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Bases;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Smoothing;
using MsrLearner.MLNet.Regression.Tuning;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Method.Nuisances;

/// <summary>Adds a Gaussian process to an outcome model, as far as that lowers its out-of-fold loss.</summary>
internal static class SmoothCorrection
{
    private const double HeldAtZero = 1e12;

    public static NuisanceFit Apply(
        SplitData split,
        NuisanceTask task,
        NuisanceFit start,
        Func<int, int, double> target,
        Func<int, Basis> basisOfFold
    )
    {
        Correction? Without(int fold) => Fit(split, task, start, target, basisOfFold(fold), fold);
        bool Gain(Correction?[] tried, double evidenceNeeded) =>
            !tried.Contains(null) && HeldOutGain(split, task, start, target, tried!) > evidenceNeeded;

        int screened = LargeSamples.FirstFolds(split.Sample.Rows, split.Folds.Count);
        Correction?[] fitted = split.Work.Map(screened, Without);
        if (screened < split.Folds.Count && !Gain(fitted, evidenceNeeded: 0))
        {
            return start;
        }

        fitted = [.. fitted, .. split.Work.Map(split.Folds.Count - screened, later => Without(screened + later))];
        if (!Gain(fitted, EvidenceNeeded.SmoothOutcome))
        {
            return start;
        }

        return new NuisanceFit(
            $"{start.Name}, plus a smooth function",
            [.. fitted.Select((correction, fold) => Sum(start.ByFold[fold], correction!, task.Bounds))]
        );
    }

    // The fall in out-of-fold squared error, as a z statistic, on the folds that have a correction so far.
    private static double HeldOutGain(
        SplitData split,
        NuisanceTask task,
        NuisanceFit start,
        Func<int, int, double> target,
        Correction[] corrections
    )
    {
        Bounds bounds = task.Bounds;

        double Gain(int row)
        {
            int fold = split.Folds.OfRow[row];
            double observed = target(fold, row);
            double before = split.Own(start.ByFold[fold], row);
            double after = bounds.Clamp(before + corrections[fold].At(split.Sample.Features[row]));
            return task.Weights[row] * (Stats.Square(observed - before) - Stats.Square(observed - after));
        }

        int[] judged = Array.FindAll(Stats.Spread(split.Sample.Rows, 50_021), row =>
            split.Folds.OfRow[row] < corrections.Length
        );
        var gains = new double[judged.Length];
        split.Work.ForRanges(judged.Length, (from, to) => Array.ConvertAll(judged[from..to], Gain).CopyTo(gains, from));
        return split.Sample.Units.ZOfSum(judged, row => gains[Array.BinarySearch(judged, row)]);
    }

    private static StudyFunction Sum(StudyFunction start, Correction correction, Bounds bounds) =>
        (x, first, byStudy) =>
        {
            start(x, first, byStudy);
            double added = correction.At(x);
            foreach (ref double value in byStudy)
            {
                value = bounds.Clamp(value + added);
            }
        };

    private static Correction? Fit(
        SplitData split,
        NuisanceTask task,
        NuisanceFit start,
        Func<int, int, double> target,
        Basis basis,
        int fold
    )
    {
        var set = TrainingSet.Without(fold);
        var rows = new SmoothRows(split.Sample, split.Folds, set, basis, task.Weights, split.Work);
        double Fitted(int row) => split.Own(start.ByFold[fold], row);
        double Residual(int row) => target(fold, row) - Fitted(row);
        SmoothLearner? learner = rows.AreEnough ? rows.Learner(_ => 1, Array.ConvertAll(rows.Rows, Residual)) : null;
        if (learner?.Learn([rows.IndexOf(Fitted)]) is not { } terms)
        {
            return null;
        }

        // The linear terms are fitted again beside the smooth ones, which then need not mimic them.
        basis = basis with { Curves = [], Smooth = terms };
        Block Design(RowGroup group) =>
            new(
                group,
                basis.Columns(split.Sample.Features, group),
                group.Gather(Residual),
                group.Gather(row => task.Weights[row])
            );

        var moments = Moments.Of(basis.Width, SomeTrainingGroups(split, set).Select(Design));
        AddRidge(moments.Gram, basis.FirstSmooth, terms, learner.Ridge);
        double[] coefficients = Dense.Times(Cholesky.Inverse(moments.Gram), moments.Cross);

        // One row of whitening then gives the whole smooth part.
        var ofPoints = new double[terms.Points[0].Length];
        Dense.AddCombination(ofPoints, coefficients.AsSpan(basis.FirstSmooth), terms.Whitening);
        Basis collapsed = basis with { Smooth = terms with { Whitening = [ofPoints] } };
        return new Correction(collapsed, [.. coefficients[..basis.FirstSmooth], 1]);
    }

    private static IEnumerable<RowGroup> SomeTrainingGroups(SplitData split, TrainingSet set)
    {
        int stride = 1 + split.Sample.Rows / 50_000;
        return split.Folds.Groups.Where(
            (group, g) => set.Includes(group.Fold) && (g % stride == 0 || group.Rows.Length < RowGroup.MaxRows)
        );
    }

    // The intercept is free, and only a feature that is an input of the smooth terms gets a slope.
    private static void AddRidge(double[][] gram, int firstSmooth, SmoothTerms terms, double ridge)
    {
        bool IsAnInput(int feature) =>
            terms.Projection.Any(input => input[feature] != 0 && input.Count(value => value != 0) == 1);

        for (int j = 1; j < firstSmooth; j++)
        {
            gram[j][j] += IsAnInput(j - 1) ? Smoothness.LinearRidgeFactor * ridge : HeldAtZero;
        }

        for (int j = firstSmooth; j < gram.Length; j++)
        {
            gram[j][j] += ridge;
        }
    }

    private sealed record Correction(Basis Basis, double[] Coefficients)
    {
        public double At(ReadOnlySpan<float> x)
        {
            Span<double> values = stackalloc double[Basis.Width];
            Basis.Evaluate(x, values);
            return Dense.Dot(values, Coefficients);
        }
    }
}
