using MsrLearner.MLNet.Method.Membership;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Learners;

namespace MsrLearner.MLNet.Method.Nuisances;

/// <summary>The user's multiclass learner as a fit for each arm's column, from models per study or one pooled model.</summary>
internal sealed class MulticlassPropensity(SplitData split, NuisanceTask[] tasks, ILearner learner)
{
    // Below this, stock trainers fail or predict nonsense without complaint.
    private const int FewestRows = 25;

    private readonly Sample _sample = split.Sample;
    private readonly Work _fits = learner.Schedule(split.Work);

    public NuisanceFit[] PerStudy()
    {
        int studies = _sample.Studies;
        LearnedMembership?[][] models =
        [
            .. _fits
                .Map(split.Folds.Count * studies, index =>
                    Fit(
                        _sample.RowsOfStudy[index % studies],
                        index / studies,
                        levels: 0,
                        index,
                        $"study '{_sample.StudyNames[index % studies]}'"
                    )
                )
                .Chunk(studies),
        ];
        return ByColumn("your learner per study", (fold, study) => models[fold][study], levels: 0);
    }

    public NuisanceFit[] Pooled()
    {
        LearnedMembership?[] models = _fits.Map(split.Folds.Count, fold =>
            Fit(_sample.AllRows, fold, _sample.Studies, ~fold, "the pooled studies")
        );
        return ByColumn("your learner pooled", (fold, _) => models[fold], _sample.Studies);
    }

    private NuisanceFit[] ByColumn(string name, Func<int, int, LearnedMembership?> modelOf, int levels) =>
        [
            .. tasks.Select(
                (task, column) =>
                    new NuisanceFit(
                        name,
                        [
                            .. task.StudyMeans(split)
                                .ByFold.Select<StudyFunction, StudyFunction>(
                                    (means, fold) =>
                                        (x, first, byStudy) =>
                                        {
                                            means(x, first, byStudy);
                                            (float[] inputs, double[] chances) = (
                                                new float[x.Length + levels],
                                                new double[tasks.Length]
                                            );
                                            for (int k = 0; k < byStudy.Length; k++)
                                            {
                                                if (
                                                    modelOf(fold, first + k) is { } model
                                                    && model.Studies.Contains(column)
                                                )
                                                {
                                                    Fill(x, first + k, inputs);
                                                    model.Predict(inputs, chances);
                                                    byStudy[k] = chances[column];
                                                }
                                            }
                                        }
                                ),
                        ]
                    )
            ),
        ];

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
