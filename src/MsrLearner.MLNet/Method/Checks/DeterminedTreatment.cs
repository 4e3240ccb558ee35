using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Method.Checks;

/// <summary>Finds a covariate that all but gives the treatment away.</summary>
internal sealed class DeterminedTreatment : IDataCheck
{
    private const int FewestInAnArm = 15;
    private const double Determined = 0.96;

    public IEnumerable<DataFinding> Find(CheckedData data)
    {
        (string Feature, int[] Studies)[] found =
        [
            .. data
                .Sample.FeatureNames.Select((name, j) => (name, Studies: StudiesDeterminedBy(data, j)))
                .Where(feature => feature.Studies.Length > 0)
                .OrderByDescending(feature => feature.Studies.Length),
        ];
        if (found.Length > 0)
        {
            int[] studies = [.. found.SelectMany(feature => feature.Studies)];
            yield return data.StudyFinding(
                FitWarningKind.PoorOverlap,
                found[0].Feature,
                studies,
                $"Treatment is all but determined by "
                    + $"{InvalidInputException.List(found.Select(feature => feature.Feature))} in "
                    + $"{data.InStudies(studies)}.",
                "The arms cannot be compared there.",
                $"Leave out a covariate that was recorded after treatment, with {Option.Ignore}; "
                    + $"if groups were treated together, name them in {Option.Cluster}."
            );
        }
    }

    private static int[] StudiesDeterminedBy(CheckedData data, int feature)
    {
        Sample sample = data.Sample;

        // By the concordance (AUC) of the feature with an arm, in either direction.
        bool Determines(int[] rows, int column)
        {
            double[] values = Array.ConvertAll(rows, row => (double)sample.Features[row][feature]);
            double[] isIn = Array.ConvertAll(rows, row => sample.IsIn(row, column));
            return Math.Abs(Stats.Concordance(values, isIn) - 0.5) > Determined - 0.5;
        }

        bool IsDetermined(int study) =>
            sample.SmallestArm(study) >= FewestInAnArm
            && Enumerable.Range(0, sample.Coding.Columns).Any(column => Determines(data.SomeRows[study], column));
        return [.. Enumerable.Range(0, sample.Studies).Where(IsDetermined)];
    }
}
