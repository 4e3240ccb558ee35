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
        Correction?[] corrections = split.Work.Map(split.Folds.Count, fold =>
            Fit(split, task, start, target, basisOfFold(fold), fold)
        );
        if (corrections.Contains(null))
        {
            return start;
        }

        Bounds bounds = task.Bounds;
        var smooth = new NuisanceFit(
            "smooth",
            [
                .. corrections.Select<Correction?, StudyFunction>(
                    (correction, fold) =>
                        (x, first, byStudy) =>
                        {
                            start.ByFold[fold](x, first, byStudy);
                            double added = correction!.At(x);
                            foreach (ref double value in byStudy)
                            {
                                value = bounds.Clamp(value + added);
                            }
                        }
                ),
            ]
        );
        double Gain(int row)
        {
            int fold = split.Folds.OfRow[row];
            double observed = target(fold, row),
                fitted = split.Own(start.ByFold[fold], row);
            return Stats.Square(observed - fitted)
                - Stats.Square(observed - bounds.Clamp(fitted + corrections[fold]!.At(split.Sample.Features[row])));
        }

        int[] judged = Stats.Spread(split.Sample.Rows, 50_021);
        var gains = new double[judged.Length];
        split.Work.ForRanges(judged.Length, (from, to) =>
            Array.ConvertAll(judged[from..to], row => task.Weights[row] * Gain(row)).CopyTo(gains, from)
        );
        double gain = split.Sample.Units.ZOfSum(judged, row => gains[Array.BinarySearch(judged, row)]);
        return gain > EvidenceNeeded.SmoothOutcome
            ? smooth with
            {
                Name = $"{start.Name}, plus a smooth function",
            }
            : start;
    }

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
        int stride = 1 + split.Sample.Rows / 50_000;
        var moments = Moments.Of(
            basis.Width,
            split
                .Folds.Groups.Where(
                    (group, g) => set.Includes(group.Fold) && (g % stride == 0 || group.Rows.Length < RowGroup.MaxRows)
                )
                .Select(group => new Block(
                    group,
                    basis.Columns(split.Sample.Features, group),
                    group.Gather(Residual),
                    group.Gather(row => task.Weights[row])
                ))
        );
        bool IsAnInput(int feature) =>
            terms.Projection.Any(input => input[feature] != 0 && input.Count(value => value != 0) == 1);
        for (int j = 1; j < basis.Width; j++)
        {
            moments.Gram[j][j] +=
                j >= basis.FirstSmooth ? learner.Ridge
                : IsAnInput(j - 1) ? Smoothness.LinearRidgeFactor * learner.Ridge
                : HeldAtZero;
        }

        // One row of whitening then gives the whole smooth part.
        double[] coefficients = Dense.Times(Cholesky.Inverse(moments.Gram), moments.Cross),
            ofPoints = new double[terms.Points[0].Length];
        Dense.AddCombination(ofPoints, coefficients.AsSpan(basis.FirstSmooth), terms.Whitening);
        return new Correction(
            basis with
            {
                Smooth = terms with { Whitening = [ofPoints] },
            },
            [.. coefficients[..basis.FirstSmooth], 1]
        );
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
