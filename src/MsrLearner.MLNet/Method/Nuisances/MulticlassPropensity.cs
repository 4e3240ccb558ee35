using MsrLearner.MLNet.Method.Membership;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Learners;

namespace MsrLearner.MLNet.Method.Nuisances;

/// <summary>
/// The user's multiclass learner as a fit for each arm's column, from models per study or one pooled model.
/// </summary>
internal sealed class MulticlassPropensity(SplitData split, NuisanceTask[] tasks, ILearner learner)
{
    // Below this, stock trainers fail or predict nonsense without complaint.
    private const int FewestRows = 25;

    private readonly Sample _sample = split.Sample;
    private readonly Work _fits = learner.Schedule(split.Work);

    public NuisanceFit[] PerStudy()
    {
        int studies = _sample.Studies;

        LearnedMembership? FitOne(int index)
        {
            (int fold, int study) = Math.DivRem(index, studies);
            return Fit(_sample.RowsOfStudy[study], fold, levels: 0, index, $"study '{_sample.StudyNames[study]}'");
        }

        LearnedMembership?[][] models = [.. _fits.Map(split.Folds.Count * studies, FitOne).Chunk(studies)];
        return ByColumn("your learner per study", models, levels: 0);
    }

    public NuisanceFit[] Pooled()
    {
        int studies = _sample.Studies;
        LearnedMembership?[] byFold = _fits.Map(split.Folds.Count, fold =>
            Fit(_sample.AllRows, fold, studies, ~fold, "the pooled studies")
        );
        LearnedMembership?[][] models = Array.ConvertAll(byFold, model => Enumerable.Repeat(model, studies).ToArray());
        return ByColumn("your learner pooled", models, levels: studies);
    }

    /// <param name="name">The models in words.</param>
    /// <param name="models">By fold and study.</param>
    /// <param name="levels">How many indicators of the study follow the features.</param>
    private NuisanceFit[] ByColumn(string name, LearnedMembership?[][] models, int levels)
    {
        NuisanceFit OfColumn(NuisanceTask task, int column)
        {
            StudyFunction[] means = task.StudyMeans(split).ByFold;
            StudyFunction Without(int fold) => ChanceOfArm(column, tasks.Length, models[fold], levels, means[fold]);

            return new NuisanceFit(name, [.. Enumerable.Range(0, means.Length).Select(Without)]);
        }

        return [.. tasks.Select(OfColumn)];
    }

    // A study's mean stands in where it has no model, or one that never saw the arm.
    private static StudyFunction ChanceOfArm(
        int arm,
        int arms,
        LearnedMembership?[] models,
        int levels,
        StudyFunction means
    ) =>
        (x, first, byStudy) =>
        {
            means(x, first, byStudy);
            var inputs = new float[x.Length + levels];
            var chances = new double[arms];
            for (int k = 0; k < byStudy.Length; k++)
            {
                if (models[first + k] is { } model && model.Studies.Contains(arm))
                {
                    Fill(x, first + k, inputs);
                    model.Predict(inputs, chances);
                    byStudy[k] = chances[arm];
                }
            }
        };

    private static void Fill(ReadOnlySpan<float> x, int study, Span<float> inputs)
    {
        x.CopyTo(inputs);
        for (int k = 0; x.Length + k < inputs.Length; k++)
        {
            inputs[x.Length + k] = k == study ? 1 : 0;
        }
    }

    private LearnedMembership? Fit(IEnumerable<int> candidates, int fold, int levels, int index, string whichRows)
    {
        int[] rows = split.Folds.Training(
            candidates.Where(row => tasks[_sample.Arm[row]].Weights[row] > 0),
            TrainingSet.Without(fold)
        );
        int[] arms = [.. rows.Select(row => _sample.Arm[row]).Distinct().Order()];
        if (rows.Length < FewestRows || arms.Length < 2)
        {
            if (rows.Length > 0)
            {
                split.Work.Warn(
                    FitWarningKind.Learner,
                    $"There are too few rows for the propensity learner in {whichRows}, so the mean stands in for it."
                );
            }

            return null;
        }

        var data = new LearnerRows(
            rows.Length,
            _sample.Features.Width + levels,
            (i, x) => Fill(_sample.Features[rows[i]], _sample.Study[rows[i]], x),
            i => Array.BinarySearch(arms, _sample.Arm[rows[i]]),
            i => _sample.Weights[rows[i]],
            arms.Length
        );
        LearnerFit fit = learner.Fit(data, split.Work.SeedFor(learner.Role, index), whichRows);
        split.WarnIfWeightsIgnored(learner, fit);
        return new LearnedMembership(fit.Model, arms);
    }
}
