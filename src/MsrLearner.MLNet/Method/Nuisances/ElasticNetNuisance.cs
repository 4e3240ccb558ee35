using System.Numerics.Tensors;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Bases;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.ElasticNet;

namespace MsrLearner.MLNet.Method.Nuisances;

/// <summary>Outcome and propensity models from a cross-validated elastic net.</summary>
internal static class ElasticNetNuisance
{
    private const int FewestRows = 15;

    /// <summary>Those of the linear basis, then if the task knows the arm, that of 1{a = j} − ½ for each arm but the first.</summary>
    private delegate double[] Coefficients(int fold, int study);

    /// <summary>The nets that a way of pooling asks for: per study, then pooled.</summary>
    public static NuisanceFit[] Fit(SplitData split, NuisanceTask task, NuisancePooling pooling)
    {
        Block<float>[] blocks = Design(split, task);
        var pooled = new Lazy<Coefficients?>(() => Pooled(split, task, blocks));
        NuisanceFit PooledFit() =>
            pooled.Value is { } coefficients
                ? Assemble("pooled elastic net", split, task, coefficients)
                : task.StudyMeans(split);
        NuisanceFit PerStudyFit() =>
            Assemble("elastic net per study", split, task, PerStudy(split, task, blocks, pooled));
        return pooling == NuisancePooling.PerStudy || split.Sample.Studies == 1 ? [PerStudyFit()]
            : pooling == NuisancePooling.Pooled ? [PooledFit()]
            : [PerStudyFit(), PooledFit()];
    }

    private static int Width(SplitData split, NuisanceTask task) =>
        split.Linear.Width + (task.ReadAt is null ? 0 : split.Sample.Coding.Arms - 1);

    private static Block<float>[] Design(SplitData split, NuisanceTask task) =>
        Array.ConvertAll(split.LinearBlocks(row => task.Target[row], task.Weights), block =>
            task.ReadAt is null
                ? block
                : block with
                {
                    Columns =
                    [
                        .. block.Columns,
                        .. Enumerable
                            .Range(1, split.Sample.Coding.Arms - 1)
                            .Select(arm =>
                                Array.ConvertAll(block.Group.Rows, row => split.Sample.Arm[row] == arm ? 0.5f : -0.5f)
                            ),
                    ],
                }
        );

    private static Coefficients PerStudy(
        SplitData split,
        NuisanceTask task,
        Block<float>[] blocks,
        Lazy<Coefficients?> pooled
    )
    {
        Sample sample = split.Sample;
        bool HasItsArms(IEnumerable<int> rows) =>
            rows.Where(row => task.Weights[row] > 0)
                .DistinctBy(row => sample.Arm[row])
                .Skip(Math.Max(2, sample.ArmsOf(sample.Study[rows.First()]).Count()) - 1)
                .Any();
        bool CanLearn(IEnumerable<int> rows) =>
            task.CanLearnFrom(rows, FewestRows) && (task.ReadAt is null || HasItsArms(rows));
        ILookup<int, Block<float>> ofStudy = blocks.ToLookup(block => block.Group.Study);
        double[][]?[] own = split.Work.Map(sample.Studies, study =>
            split.Folds.LeavingOneOut.All(set => CanLearn(split.Folds.Within(sample.RowsOfStudy[study], set)))
                ? CrossValidate(split, task, [.. ofStudy[study]])
                : null
        );

        // A study's plain mean follows its share treated, so where that matters the pooled net stands in.
        Coefficients? standIn = task.ReadAt is not null && own.Contains(null) ? pooled.Value : null;
        double[][] means = split.Work.Map(split.Folds.Count, fold => task.StudyMeans(split, fold));
        return (fold, study) =>
            own[study]?[fold] ?? standIn?.Invoke(fold, study) ?? Constant(task, means[fold][study], Width(split, task));
    }

    private static Coefficients? Pooled(SplitData split, NuisanceTask task, Block<float>[] blocks)
    {
        Sample sample = split.Sample;
        if (
            !split.Folds.LeavingOneOut.All(set =>
                task.CanLearnFrom(split.Folds.Within(sample.AllRows, set), FewestRows)
            )
        )
        {
            return null;
        }

        // A tiny study's own level would be fitted to a row or two, and predict the opposite of its held-out rows.
        int[] levelled =
        [
            .. Enumerable.Range(0, sample.Studies).Where(k => sample.RowsOfStudy[k].Length >= FewestRows),
        ];
        var zeros = new Dictionary<int, float[]>();
        double[][] byFold = CrossValidate(split, task, Array.ConvertAll(blocks, block =>
            {
                zeros.TryAdd(block.Target.Length, new float[block.Target.Length]);
                return block with
                {
                    Columns =
                    [
                        .. block.Columns,
                        .. levelled.Select(k => k == block.Group.Study ? block.Columns[0] : zeros[block.Target.Length]),
                    ],
                };
            }));
        int width = Width(split, task);
        return (fold, study) =>
        {
            double[] coefficients = byFold[fold][..width];
            coefficients[0] += Array.IndexOf(levelled, study) is >= 0 and var level ? byFold[fold][width + level] : 0;
            return coefficients;
        };
    }

    private static double[] Constant(NuisanceTask task, double mean, int width) =>
        [
            task.IsProbability
                ? Math.Log(Math.Clamp(mean, 1e-9, 1 - 1e-9) / Math.Clamp(1 - mean, 1e-9, 1 - 1e-9))
                : mean,
            .. new double[width - 1],
        ];

    private static double[][] CrossValidate(SplitData split, NuisanceTask task, Block<float>[] blocks)
    {
        TrainingSet[] sets = split.Folds.LeavingOneOut;
        blocks = Block.Packed(blocks);
        (IEnumerable<int> rows, int count) = (
            blocks.SelectMany(block => block.Group.Rows),
            blocks.Sum(block => block.Target.Length)
        );
        double[] factors = PenaltyFactors.Standardising(blocks[0].Columns.Length, blocks);
        for (int j = split.Linear.Width; j < Width(split, task); j++)
        {
            // Whatever a penalty took from an arm's coefficient would go back into the levels. An arm that is absent stays out.
            factors[j] = double.IsFinite(factors[j]) ? 0 : factors[j];
        }

        if (task.IsProbability)
        {
            var solvers = FoldFits.Of(sets, split.Work, set => new LogisticSolver(
                blocks,
                set,
                1,
                factors,
                Penalty.UsualAlpha
            ));
            return
            [
                .. PenaltyPath
                    .CrossValidate(solvers, count, split.Work, task.LogLikelihoodNeeded)
                    .Coefficients.Values.Select(outputs => outputs[0]),
            ];
        }

        double mean = Stats.Mean(rows, row => task.Target[row], task.Weights);
        double scale = Math.Sqrt(Stats.Mean(rows, row => Stats.Square(task.Target[row] - mean), task.Weights));
        var standardised = blocks.ToDictionary(
            block => block.Group,
            block => block with { Target = Array.ConvertAll(block.Target, y => Stats.Ratio(y - mean, scale)) }
        );
        var gaussian = GaussianSolver.ForFolds(
            [.. standardised.Keys],
            group => standardised[group],
            sets,
            factors,
            Penalty.UsualAlpha,
            split.Work
        );
        return
        [
            .. PenaltyPath
                .CrossValidate(gaussian, count, split.Work)
                .Coefficients.Values.Select(outputs =>
                    outputs[0].Select((value, j) => value * scale + (j == 0 ? mean : 0)).ToArray()
                ),
        ];
    }

    private static NuisanceFit Assemble(string name, SplitData split, NuisanceTask task, Coefficients coefficientsOf)
    {
        double[][][] byFold =
        [
            .. Enumerable
                .Range(0, split.Folds.Count)
                .Select(fold =>
                    Enumerable.Range(0, split.Sample.Studies).Select(study => coefficientsOf(fold, study)).ToArray()
                ),
        ];
        return new NuisanceFit(
            name,
            [
                .. byFold.Select(
                    (all, fold) =>
                        Function(split.Linear, split.Sample.Coding, task.IsProbability, task.ReadAt?.ByFold[fold], all)
                ),
            ]
        );
    }

    // Apart from the fitting, so that the function keeps no design alive.
    private static StudyFunction Function(
        Basis basis,
        ArmCoding coding,
        bool isProbability,
        StudyFunction? readAt,
        double[][] all
    )
    {
        double Mean(double linear) => isProbability ? Stats.Expit(linear) : linear;
        return (x, first, byStudy) =>
        {
            Span<double> chances = stackalloc double[readAt is null ? 0 : coding.Columns * byStudy.Length];
            Span<double> values = basis.Width <= 512 ? stackalloc double[basis.Width] : new double[basis.Width];
            readAt?.Invoke(x, first, chances);
            basis.Evaluate(x, values);
            for (int k = 0; k < byStudy.Length; k++)
            {
                ReadOnlySpan<double> ofArms = all[first + k].AsSpan(values.Length);
                double inFirstArm =
                    Dense.Dot(values, all[first + k].AsSpan(0, values.Length))
                    - (ofArms is [var only] ? only : TensorPrimitives.Sum(ofArms)) / 2;
                byStudy[k] = readAt is null ? Mean(inFirstArm) : 0;
                for (int arm = 0; readAt is not null && arm < coding.Arms; arm++)
                {
                    byStudy[k] += coding.Chance(chances, k, arm) * Mean(inFirstArm + (arm == 0 ? 0 : ofArms[arm - 1]));
                }
            }
        };
    }
}
