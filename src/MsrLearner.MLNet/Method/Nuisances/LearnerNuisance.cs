using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Learners;

namespace MsrLearner.MLNet.Method.Nuisances;

/// <summary>Outcome and propensity models from the user's learner.</summary>
internal sealed class LearnerNuisance(SplitData split, NuisanceTask task, ILearner learner)
{
    // Below this, stock trainers fail or predict 0 without complaint.
    private const int FewestRows = 25;

    private readonly Sample _sample = split.Sample;
    private readonly Work _fits = learner.Schedule(split.Work);
    private readonly double[][] _means = split.Work.Map(split.Folds.Count, fold => task.StudyMeans(split, fold));

    public NuisanceFit PerStudy()
    {
        int studies = _sample.Studies;

        ILearnedModel? FitOne(int index)
        {
            (int fold, int study) = Math.DivRem(index, studies);
            return Fit(_sample.RowsOfStudy[study], fold, levels: 0, index, $"study '{_sample.StudyNames[study]}'");
        }

        IEnumerable<ILearnedModel?[]> byFold = _fits.Map(split.Folds.Count * studies, FitOne).Chunk(studies);
        Func<double, double> check = Check(task, learner);
        return new NuisanceFit(
            "your learner per study",
            [.. byFold.Select((models, fold) => FromOwnModels(models, _means[fold], check))]
        );
    }

    public NuisanceFit Pooled()
    {
        ILearnedModel?[] byFold = _fits.Map(split.Folds.Count, fold =>
            Fit(_sample.AllRows, fold, _sample.Studies, ~fold, "the pooled studies")
        );
        Func<double, double> check = Check(task, learner);
        return new NuisanceFit(
            "your learner pooled",
            [.. byFold.Select((model, fold) => FromPooledModel(model, _means[fold], check))]
        );
    }

    private static StudyFunction FromOwnModels(ILearnedModel?[] models, double[] means, Func<double, double> check) =>
        (x, first, byStudy) =>
        {
            for (int k = 0; k < byStudy.Length; k++)
            {
                byStudy[k] = models[first + k] is { } model ? check(model.At(x)) : means[first + k];
            }
        };

    // The model sees the features, and then an indicator of each study.
    private static StudyFunction FromPooledModel(ILearnedModel? model, double[] means, Func<double, double> check) =>
        (x, first, byStudy) =>
        {
            var inputs = new float[x.Length + means.Length];
            x.CopyTo(inputs);
            for (int k = 0; k < byStudy.Length; k++)
            {
                inputs[x.Length + first + k] = 1;
                byStudy[k] = model is null ? means[first + k] : check(model.At(inputs));
                inputs[x.Length + first + k] = 0;
            }
        };

    // A regression on a 0/1 outcome may overshoot a little; a propensity that does is the wrong kind of output.
    private static Func<double, double> Check(NuisanceTask task, ILearner learner)
    {
        bool mayOvershoot = task.IsProbability && learner.Kind == LabelKind.Number && task.Role == "outcome";
        return value =>
        {
            if (!double.IsFinite(value))
            {
                throw new InvalidInputException(
                    $"The {learner.Role} learner predicted {value}. "
                        + $"Normalise the features in its chain, or regularise it."
                );
            }

            if (mayOvershoot)
            {
                return Math.Clamp(value, 0, 1);
            }

            if (task.IsProbability && value is < 0 or > 1)
            {
                throw new InvalidInputException(
                    $"The {learner.Role} learner predicted {value:G4}, which is not a probability. "
                        + $"Use a calibrated binary classifier."
                );
            }

            return value;
        };
    }

    private ILearnedModel? Fit(IEnumerable<int> candidates, int fold, int levels, int index, string whichRows)
    {
        int[] rows = split.Folds.Training(candidates.Where(row => task.Weights[row] > 0), TrainingSet.Without(fold));
        if (!task.CanLearnFrom(rows, FewestRows))
        {
            if (rows.Length > 0)
            {
                split.Work.Warn(
                    FitWarningKind.Learner,
                    $"There are too few rows for the {task.Role} learner in {whichRows}, so the mean stands in for it."
                );
            }

            return null;
        }

        int width = _sample.Features.Width;
        var data = new LearnerRows(
            rows.Length,
            width + levels,
            Fill,
            i => task.Target[rows[i]],
            i => task.Weights[rows[i]]
        );
        LearnerFit fit = learner.Fit(data, split.Work.SeedFor(task.Role, index), whichRows);
        split.WarnIfWeightsIgnored(learner, fit);

        var inputs = new float[data.Inputs];
        double[] fitted = Array.ConvertAll(Stats.Spread(rows.Length, 200), i =>
        {
            Fill(i, inputs);
            return fit.Model.At(inputs);
        });

        // A tree learner that finds no split predicts 0, or a probability of one half, whatever the labels were.
        if (fitted.All(value => value == fitted[0]) && fitted[0] == (learner.Kind == LabelKind.Boolean ? 0.5 : 0))
        {
            split.Work.Warn(
                FitWarningKind.Learner,
                $"The {task.Role} learner learned nothing from {whichRows}, so the mean stands in for it."
            );
            return null;
        }

        return fit.Model;

        void Fill(int i, Span<float> x)
        {
            _sample.Features[rows[i]].CopyTo(x);
            for (int k = 0; k < levels; k++)
            {
                x[width + k] = k == _sample.Study[rows[i]] ? 1 : 0;
            }
        }
    }
}
