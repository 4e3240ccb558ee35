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

    /// <summary>
    /// Those of the linear basis, then if the task knows the arm, that of 1{a = j} − ½ for each arm but the first.
    /// </summary>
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

        return pooling.Fits(split.Sample.Studies, PerStudyFit, PooledFit);
    }

    private static int Width(SplitData split, NuisanceTask task) =>
        split.Linear.Width + (task.ReadAt is null ? 0 : split.Sample.Coding.Arms - 1);

    private static Block<float>[] Design(SplitData split, NuisanceTask task)
    {
        Block<float>[] linear = split.LinearBlocks(row => task.Target[row], task.Weights);
        return task.ReadAt is null ? linear : Array.ConvertAll(linear, block => WithArms(split.Sample, block));
    }

    private static Block<float> WithArms(Sample sample, Block<float> block)
    {
        float[] Column(int arm) => Array.ConvertAll(block.Group.Rows, row => sample.Arm[row] == arm ? 0.5f : -0.5f);

        IEnumerable<float[]> ofArms = Enumerable.Range(1, sample.Coding.Arms - 1).Select(Column);
        return block with { Columns = [.. block.Columns, .. ofArms] };
    }

    private static Coefficients PerStudy(
        SplitData split,
        NuisanceTask task,
        Block<float>[] blocks,
        Lazy<Coefficients?> pooled
    )
    {
        Sample sample = split.Sample;

        bool HasItsArms(IEnumerable<int> rows, int study)
        {
            int needed = Math.Max(2, sample.ArmsOf(study).Count());
            IEnumerable<int> arms = rows.Where(row => task.Weights[row] > 0).Select(row => sample.Arm[row]).Distinct();
            return arms.Skip(needed - 1).Any();
        }

        bool CanLearn(int study, TrainingSet set)
        {
            IEnumerable<int> rows = split.Folds.Within(sample.RowsOfStudy[study], set);
            return task.CanLearnFrom(rows, FewestRows) && (task.ReadAt is null || HasItsArms(rows, study));
        }

        ILookup<int, Block<float>> ofStudy = blocks.ToLookup(block => block.Group.Study);
        double[][]?[] own = split.Work.Map(sample.Studies, study =>
            split.Folds.LeavingOneOut.All(set => CanLearn(study, set))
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
        bool CanLearn(TrainingSet set) => task.CanLearnFrom(split.Folds.Within(sample.AllRows, set), FewestRows);
        if (!split.Folds.LeavingOneOut.All(CanLearn))
        {
            return null;
        }

        // A tiny study's own level would be fitted to a row or two, and predict the opposite of its held-out rows.
        int[] levelled =
        [
            .. Enumerable.Range(0, sample.Studies).Where(k => sample.RowsOfStudy[k].Length >= FewestRows),
        ];
        double[][] byFold = CrossValidate(split, task, WithStudyLevels(blocks, levelled));
        int width = Width(split, task);
        return (fold, study) =>
        {
            double[] coefficients = byFold[fold][..width];
            int level = Array.IndexOf(levelled, study);
            coefficients[0] += level >= 0 ? byFold[fold][width + level] : 0;
            return coefficients;
        };
    }

    // An indicator of each study is a block's own column of ones, or zeros that all blocks of its length share.
    private static Block<float>[] WithStudyLevels(Block<float>[] blocks, int[] studies)
    {
        var zeros = new Dictionary<int, float[]>();
        return Array.ConvertAll(blocks, block =>
        {
            int rows = block.Target.Length;
            zeros.TryAdd(rows, new float[rows]);
            IEnumerable<float[]> levels = studies.Select(k => k == block.Group.Study ? block.Columns[0] : zeros[rows]);
            return block with { Columns = [.. block.Columns, .. levels] };
        });
    }

    private static double[] Constant(NuisanceTask task, double mean, int width)
    {
        static double Held(double chance) => Math.Clamp(chance, 1e-9, 1 - 1e-9);

        var coefficients = new double[width];
        coefficients[0] = task.IsProbability ? Math.Log(Held(mean) / Held(1 - mean)) : mean;
        return coefficients;
    }

    /// <returns>By fold, the coefficients fitted without it.</returns>
    private static double[][] CrossValidate(SplitData split, NuisanceTask task, Block<float>[] blocks)
    {
        blocks = Block.Packed(blocks);
        double[] factors = PenaltyFactors.Standardising(blocks[0].Columns.Length, blocks);
        for (int j = split.Linear.Width; j < Width(split, task); j++)
        {
            // Whatever a penalty took from an arm's coefficient would go back into the levels. An absent arm stays out.
            factors[j] = double.IsFinite(factors[j]) ? 0 : factors[j];
        }

        return task.IsProbability ? Logistic(split, task, blocks, factors) : Gaussian(split, task, blocks, factors);
    }

    private static double[][] Logistic(SplitData split, NuisanceTask task, Block<float>[] blocks, double[] factors)
    {
        LogisticSolver Solver(TrainingSet set) => new(blocks, set, 1, factors, Penalty.UsualAlpha);

        FoldFits<LogisticSolver> solvers = FoldFits.Of(split.Folds.LeavingOneOut, split.Work, Solver);
        int rows = blocks.Sum(block => block.Target.Length);
        PathChoice choice = PenaltyPath.CrossValidate(solvers, rows, split.Work, task.LogLikelihoodNeeded);
        return [.. choice.Coefficients.Values.Select(outputs => outputs[0])];
    }

    private static double[][] Gaussian(SplitData split, NuisanceTask task, Block<float>[] blocks, double[] factors)
    {
        IEnumerable<int> rows = blocks.SelectMany(block => block.Group.Rows);
        double mean = Stats.Mean(rows, row => task.Target[row], task.Weights);
        double scale = Math.Sqrt(Stats.Mean(rows, row => Stats.Square(task.Target[row] - mean), task.Weights));
        double InOwnUnits(double coefficient, int j) => coefficient * scale + (j == 0 ? mean : 0);

        var standardised = blocks.ToDictionary(
            block => block.Group,
            block => block with { Target = Array.ConvertAll(block.Target, y => Stats.Ratio(y - mean, scale)) }
        );
        var solvers = GaussianSolver.ForFolds(
            [.. standardised.Keys],
            group => standardised[group],
            split.Folds.LeavingOneOut,
            factors,
            Penalty.UsualAlpha,
            split.Work
        );
        PathChoice choice = PenaltyPath.CrossValidate(solvers, blocks.Sum(block => block.Target.Length), split.Work);
        return [.. choice.Coefficients.Values.Select(outputs => outputs[0].Select(InOwnUnits).ToArray())];
    }

    private static NuisanceFit Assemble(string name, SplitData split, NuisanceTask task, Coefficients coefficientsOf)
    {
        StudyFunction Without(int fold)
        {
            double[][] all = [.. Enumerable.Range(0, split.Sample.Studies).Select(k => coefficientsOf(fold, k))];
            return Function(split.Linear, split.Sample.Coding, task.IsProbability, task.ReadAt?.ByFold[fold], all);
        }

        return new NuisanceFit(name, [.. Enumerable.Range(0, split.Folds.Count).Select(Without)]);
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
                // The dot product comes first: with AVX-512, an exponential straight after it is far slower.
                double ofFeatures = Dense.Dot(values, all[first + k].AsSpan(0, values.Length));
                ReadOnlySpan<double> ofArms = all[first + k].AsSpan(values.Length);
                double sumOfArms = ofArms is [var only] ? only : TensorPrimitives.Sum(ofArms);
                double inFirstArm = ofFeatures - sumOfArms / 2;
                if (readAt is null)
                {
                    byStudy[k] = Mean(inFirstArm);
                    continue;
                }

                // m = Σ_j e_j μ_j.
                byStudy[k] = 0;
                for (int arm = 0; arm < coding.Arms; arm++)
                {
                    byStudy[k] += coding.Chance(chances, k, arm) * Mean(inFirstArm + (arm == 0 ? 0 : ofArms[arm - 1]));
                }
            }
        };
    }
}
