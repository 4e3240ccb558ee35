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

    public static NuisanceFit PerStudy(SplitData split, NuisanceTask task)
    {
        (Sample sample, int folds) = (split.Sample, split.Folds.Count);
        double[][] means = split.Work.Map(folds, fold => task.StudyMeans(split, fold));
        var blocks = split.LinearBlocks(row => task.Target[row], task.Weights).ToLookup(block => block.Group.Study);
        double[][][] byStudy = split.Work.Map(sample.Studies, study =>
            split.Folds.LeavingOneOut.All(set => task.CanLearnFrom(split.Folds.Training(sample.RowsOfStudy[study], set), FewestRows))
                ? CrossValidate(split, task, [.. blocks[study]])
                : Array.ConvertAll(means, mean => Constant(task, mean[study], split.Linear.Width)));
        return Assemble("elastic net per study", split, task, (fold, study) => byStudy[study][fold]);
    }

    public static NuisanceFit Pooled(SplitData split, NuisanceTask task)
    {
        Sample sample = split.Sample;
        if (!split.Folds.LeavingOneOut.All(set => task.CanLearnFrom(split.Folds.Training(sample.AllRows, set), FewestRows)))
        {
            return task.StudyMeans(split);
        }

        // A tiny study's own level would be fitted to a row or two, and predict the opposite of its held-out rows.
        int[] levelled = [.. Enumerable.Range(0, sample.Studies).Where(k => sample.RowsOfStudy[k].Length >= FewestRows)];
        var zeros = new Dictionary<int, double[]>();
        Block[] blocks = Array.ConvertAll(split.LinearBlocks(row => task.Target[row], task.Weights), block =>
        {
            zeros.TryAdd(block.Target.Length, new double[block.Target.Length]);
            return block with { Columns = [.. block.Columns, .. levelled.Select(k => k == block.Group.Study ? block.Columns[0] : zeros[block.Target.Length])] };
        });
        double[][] byFold = CrossValidate(split, task, blocks);
        int width = split.Linear.Width;
        return Assemble("pooled elastic net", split, task, (fold, study) =>
        {
            double[] coefficients = byFold[fold][..width];
            coefficients[0] += Array.IndexOf(levelled, study) is >= 0 and var level ? byFold[fold][width + level] : 0;
            return coefficients;
        });
    }

    private static double[] Constant(NuisanceTask task, double mean, int width) =>
        [task.IsProbability ? Math.Log(Math.Clamp(mean, 1e-9, 1 - 1e-9) / Math.Clamp(1 - mean, 1e-9, 1 - 1e-9)) : mean, .. new double[width - 1]];

    private static double[][] CrossValidate(SplitData split, NuisanceTask task, Block[] blocks)
    {
        TrainingSet[] sets = split.Folds.LeavingOneOut;
        blocks = Block.Packed(blocks);
        int[] rows = [.. blocks.SelectMany(block => block.Group.Rows)];
        double[] factors = PenaltyFactors.Standardising(blocks[0].Columns.Length, blocks);
        if (task.IsProbability)
        {
            var solvers = FoldFits.Of(sets, split.Work, set => new LogisticSolver(blocks, set, 1, factors, Penalty.UsualAlpha));
            return [.. PenaltyPath.CrossValidate(solvers, rows.Length, split.Work, task.LogLikelihoodNeeded).Coefficients.Values.Select(outputs => outputs[0])];
        }

        double mean = Stats.Mean(rows, row => task.Target[row], task.Weights);
        double scale = Math.Sqrt(Stats.Mean(rows, row => Stats.Square(task.Target[row] - mean), task.Weights));
        var standardised = blocks.ToDictionary(block => block.Group, block => block with { Target = Array.ConvertAll(block.Target, y => Stats.Ratio(y - mean, scale)) });
        var gaussian = GaussianSolver.ForFolds([.. standardised.Keys], group => standardised[group], sets, factors, Penalty.UsualAlpha, split.Work);
        return [.. PenaltyPath.CrossValidate(gaussian, rows.Length, split.Work).Coefficients.Values
            .Select(outputs => outputs[0].Select((value, j) => value * scale + (j == 0 ? mean : 0)).ToArray())];
    }

    private static NuisanceFit Assemble(string name, SplitData split, NuisanceTask task, Func<int, int, double[]> coefficientsOf)
    {
        (Basis basis, bool isProbability) = (split.Linear, task.IsProbability);
        return new NuisanceFit(name, [.. Enumerable.Range(0, split.Folds.Count).Select<int, StudyFunction>(fold =>
        {
            double[][] coefficients = [.. Enumerable.Range(0, split.Sample.Studies).Select(study => coefficientsOf(fold, study))];
            return (x, byStudy) =>
            {
                basis.Predict(x, coefficients, byStudy);
                for (int k = 0; isProbability && k < byStudy.Length; k++)
                {
                    byStudy[k] = Stats.Expit(byStudy[k]);
                }
            };
        })]);
    }
}
