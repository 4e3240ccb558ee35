using Microsoft.ML;
using MsrLearner.MLNet.Method.Evaluation;
using MsrLearner.MLNet.Method.Fitting;
using MsrLearner.MLNet.Method.Nuisances;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Pipeline.CrossFitting;
using MsrLearner.MLNet.Pipeline.Scoring;
using MsrLearner.MLNet.Regression.Design;

namespace MsrLearner.MLNet.Pipeline.Catalog;

/// <summary>Judges a column of predicted effects, on rows that get nuisance models of their own.</summary>
internal static class ScoreEvaluation
{
    /// <param name="data">The scored rows.</param>
    /// <param name="options">Their columns, and how to cross-fit.</param>
    /// <param name="scoreColumnName">The predicted effect.</param>
    /// <param name="model">What scored them, if known: the checks within studies then use its effect in each.</param>
    public static EffectEvaluation Of(
        IDataView data,
        CrossFitOptions options,
        string scoreColumnName,
        MultiStudyRLearnerModel? model
    )
    {
        options.Validate();
        var reader = new SampleReader(data, options.Columns);
        List<double> scores = reader.Reader.Numbers(scoreColumnName, "score");
        CrossFitResult nuisances = CrossFitStep.Run(reader, options, trials: model?.Summary.Randomised);
        Sample sample = nuisances.Filled;
        ArmCoding coding = sample.Coding;
        Contrast main = sample.Arms.Main;
        double[] EffectsIn(int column) =>
            [.. scores.Select(score => score * coding.Weight(main, column) / Math.Min(2, coding.Columns))];

        double[][] effects = [.. Enumerable.Range(0, coding.Columns).Select(EffectsIn)];
        var aipw = new DoublyRobustScores(new ArmScores(sample, nuisances.Values, effects), main);
        PredictedEffects Predicted(Contrast contrast)
        {
            if (contrast != main)
            {
                throw new InvalidInputException(
                    "A score column holds one contrast. "
                        + "For another, evaluate its scores, with TreatedValue and ControlValue naming its arms."
                );
            }

            bool hasItsFeatures = model?.Features.Count == sample.Features.Width;
            return new PredictedEffects(
                [.. scores],
                hasItsFeatures ? InOwnStudy(nuisances.Sample, model!) : [.. scores]
            );
        }

        return new EffectEvaluation(aipw, Predicted, folds: null)
        {
            Warnings = [.. nuisances.Notes.Warnings, .. Unanchored(sample, model)],
            Randomised = options.Randomised,
        };
    }

    private static IEnumerable<FitWarning> Unanchored(Sample sample, MultiStudyRLearnerModel? model)
    {
        if (
            model is { Summary.IsAnchored: true }
            && sample.StudyNames.Except(model.Summary.Randomised).ToArray() is [_, ..] others
        )
        {
            yield return new FitWarning(
                FitWarningKind.HiddenConfounding,
                $"The model is anchored to trials, but these checks take {InvalidInputException.List(others)} at face "
                    + $"value. Evaluate it on randomised rows alone."
            );
        }
    }

    private static double[] InOwnStudy(Sample sample, MultiStudyRLearnerModel model)
    {
        var scorer = new PersonScorer(model.State);
        int?[] fitted = Array.ConvertAll(sample.StudyNames, new StudyNames(model.State.Studies).Find);
        double Effect(int row) =>
            fitted[sample.Study[row]] is { } study
                ? scorer.InStudy(sample.Features[row], study)
                : model.TypicalEffect(sample.Features[row]);

        return [.. sample.AllRows.Select(Effect)];
    }
}
