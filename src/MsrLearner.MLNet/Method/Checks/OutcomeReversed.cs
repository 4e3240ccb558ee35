using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Method.Checks;

/// <summary>Finds a study in which whatever raises the outcome elsewhere lowers it.</summary>
internal sealed class OutcomeReversed : IDataCheck
{
    public IEnumerable<DataFinding> Find(CheckedData data)
    {
        int[] studies = [.. data.LargerStudies];
        if (studies.Length < 2)
        {
            return [];
        }

        double[][] profiles = Array.ConvertAll(studies, k => Profile(data, k));
        int Size(int i) => data.SomeRows[studies[i]].Length;
        bool IsReversed(int i)
        {
            int[] others = [.. Enumerable.Range(0, studies.Length).Where(other => other != i)];
            int otherRows = others.Sum(Size);
            var usual = new double[profiles[i].Length];
            foreach (int other in others)
            {
                Dense.AddScaled(usual, (double)Size(other) / otherRows, profiles[other]);
            }

            // Along the others' direction, the study should mirror them, beyond chance and with little else.
            double length = Math.Sqrt(Dense.Dot(usual, usual));
            double along = Stats.Ratio(Dense.Dot(usual, profiles[i]), length);
            double signal = Dense.Dot(profiles[i], profiles[i]) - (double)usual.Length / Size(i);
            bool isClear = along * Math.Sqrt(Size(i)) < -5 && length * length * otherRows > 25 + usual.Length;
            bool mirrors = along < -0.5 * length && along * along > 0.8 * signal;

            // Two studies mirror each other, so only the smaller is named.
            bool isTheOddOne = others.Length > 1 || (Size(i), others[0]).CompareTo((otherRows, i)) < 0;
            return isClear && mirrors && isTheOddOne;
        }

        return Enumerable
            .Range(0, studies.Length)
            .Where(IsReversed)
            .Select(i =>
                data.StudyFinding(
                    FitWarningKind.NotHarmonised,
                    data.Outcome.Name,
                    [studies[i]],
                    $"In {data.InStudies([studies[i]])}, the covariates that go with a higher '{data.Outcome.Name}' "
                        + $"elsewhere go with a lower one, as if its scale were reversed.",
                    "Its effect then has the wrong sign, and cancels the others'.",
                    Cure(data, studies[i])
                )
            );
    }

    private static Notice Cure(CheckedData data, int study)
    {
        Notice check = $"Check that a high value means the same in every study.";
        if (!data.Sample.Kind.IsRisk)
        {
            return check;
        }

        OptionName swap = Option.Swapping(data.Outcome.Name, data.Names([study]));
        return $"{check} If not, swap its two values there, as with {swap}.";
    }

    // Each feature's correlation with the outcome, within the study's arms.
    private static double[] Profile(CheckedData data, int study)
    {
        Sample sample = data.Sample;
        int[][] arms = data.ByArm(data.SomeRows[study]);
        double WithOutcome(int j) => CheckedData.Correlation(arms, row => sample.Features[row][j], data.Outcome.At);
        return [.. Enumerable.Range(0, sample.Features.Width).Select(WithOutcome)];
    }
}
