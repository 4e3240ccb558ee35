using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Method.Blanks;

/// <summary>
/// What estimates must allow for, when the nuisance values of a row with blanks are averages over what those might be,
/// or are those of one draw.
/// </summary>
/// <param name="sample">The rows.</param>
/// <param name="features">Those that have blanks.</param>
/// <param name="isRandomised">By study.</param>
/// <param name="reliance">By row.</param>
internal sealed class BlankAllowance(Sample sample, BlankFeature[] features, bool[] isRandomised, double[] reliance)
{
    /// <summary>
    /// By row, the share of its error that is not due to its blanks, by which maximum likelihood weights it. Null if
    /// the blanks are drawn, since the errors then have no such part.
    /// </summary>
    public double[]? Reliance => sample.AreBlanksDrawn ? null : reliance;

    /// <summary>
    /// What multiplies the variance of an average. Drawn blanks explain as much of the outcome as measured ones would,
    /// which is more than is known, and add some noise of their own.
    /// </summary>
    public double InflationAmong(int[] rows)
    {
        double known = sample.AreBlanksDrawn ? Stats.Mean(rows, row => reliance[row], sample.Weights) : 1;
        return 1 / known + (1 - known) / 2;
    }

    /// <summary>The share of a study's propensities that are averages over blanks which may confound it.</summary>
    public double ShareAveraged(int study) =>
        isRandomised[study] || sample.AreBlanksDrawn
            ? 0
            : Stats.Mean(sample.RowsOfStudy[study], row => sample.HasBlank(row) ? 1 : 0, sample.Weights);

    /// <summary>What the error of the joint model adds to the variance of an average of scores.</summary>
    /// <param name="rows">Those averaged.</param>
    /// <param name="weights">Theirs, by row.</param>
    /// <param name="pull">By study and arm, what multiplies that arm's score.</param>
    public double VarianceOfAverage(int[] rows, double[] weights, Func<int, int, double> pull)
    {
        double total = rows.Sum(row => weights[row]);
        IGrouping<int, int>[] studies =
        [
            .. rows.Where(row => !isRandomised[sample.Study[row]]).GroupBy(row => sample.Study[row]),
        ];

        double VarianceFrom(BlankFeature feature)
        {
            double[][] loads = Dense.Zeros(sample.Studies, sample.Coding.Arms);
            foreach (IGrouping<int, int> study in studies)
            {
                double share = ShareBlank(study, weights, feature.Feature) * study.Sum(row => weights[row]) / total;
                loads[study.Key] = [.. loads[study.Key].Select((_, arm) => share * pull(study.Key, arm))];
            }

            // The blank rows' outcomes are adjusted by a slope times an imbalance, and both are estimates.
            double imbalance = loads.Zip(feature.Offsets.Values, (load, values) => Dense.Dot(load, values)).Sum();
            return Stats.Square(feature.Slope) * feature.Offsets.VarianceOfSum(loads)
                + Stats.Square(imbalance) * feature.VarianceOfSlope;
        }

        return studies.Length == 0 ? 0 : features.Sum(VarianceFrom);
    }

    /// <summary>
    /// Whether a covariate predicts the outcome, and may differ between arms that were not randomised.
    /// </summary>
    public bool MayConfound(CovariateFeatures covariate) =>
        features.Any(feature => feature.MayConfound && covariate.Features.Contains(feature.Feature));

    /// <summary>Names each covariate that is missing from a whole study or arm, where that matters.</summary>
    public void Warn(Work work)
    {
        WarnOfStudies(work);
        foreach (BlankFeature feature in features.DistinctBy(one => sample.Slots[one.Feature].Covariate))
        {
            WarnOfArms(feature, work);
        }
    }

    private void WarnOfArms(BlankFeature feature, Work work)
    {
        bool Lacks(int arm) => !sample.AllStudies.Any(study => feature.Offsets.IsMeasuredIn(study, arm));

        if (sample.Arms.Names.Where((_, arm) => Lacks(arm)).ToArray() is [_, ..] lacking)
        {
            work.Warn(
                FitWarningKind.UnrecordedCovariate,
                $"'{sample.Slots[feature.Feature].Covariate}' was never recorded in the arm "
                    + $"{InvalidInputException.List(lacking)}, so the data cannot show how it changes that arm's "
                    + $"effect. Do not rely on differences between people who differ in it."
            );
        }
    }

    private void WarnOfStudies(Work work)
    {
        foreach (
            BlankFeature feature in features
                .Where(feature => feature.MayConfound)
                .DistinctBy(one => sample.Slots[one.Feature].Covariate)
        )
        {
            bool Lacks(int study) =>
                sample.Compares(study) && !isRandomised[study] && !feature.Offsets.IsMeasuredIn(study);

            if (sample.StudyNames.Where((_, k) => Lacks(k)).ToArray() is not [_, ..] lacking)
            {
                continue;
            }

            string assumption = feature.Offsets.KnowsImbalance
                ? "Its arms are taken to differ in it as the other studies' do, which the data cannot check"
                : "No study without randomisation shows how the arms differ in it, so any confounding by it remains";
            work.Warn(
                FitWarningKind.UnrecordedCovariate,
                $"'{sample.Slots[feature.Feature].Covariate}' predicts the outcome, and study "
                    + $"{InvalidInputException.List(lacking)} never recorded it. {assumption}. "
                    + $"If that study was randomised, name it in {Option.Randomised}."
            );
        }
    }

    private double ShareBlank(IEnumerable<int> rows, double[] weights, int feature)
    {
        double Counted(int row) => weights[row] * reliance[row];

        return Stats.Ratio(
            rows.Where(row => float.IsNaN(sample.Measured[row][feature])).Sum(Counted),
            rows.Sum(Counted)
        );
    }
}
