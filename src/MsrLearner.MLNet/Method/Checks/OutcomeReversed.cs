using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;

namespace MsrLearner.MLNet.Method.Checks;

/// <summary>Finds a study in which whatever raises the outcome elsewhere lowers it.</summary>
internal sealed class OutcomeReversed : IDataCheck
{
    public IEnumerable<DataFinding> Find(CheckedData data)
    {
        Sample sample = data.Sample;
        int[] studies = [.. data.LargerStudies];
        int[][][] arms = Array.ConvertAll(studies, k =>
            data.SomeRows[k].GroupBy(row => sample.Arm[row]).Select(arm => arm.ToArray()).ToArray()
        );
        double[][] profiles = Array.ConvertAll(arms, groups =>
            Enumerable
                .Range(0, studies.Length > 1 ? sample.Features.Width : 0)
                .Select(j => CheckedData.Correlation(groups, row => sample.Features[row][j], data.Outcome.At))
                .ToArray()
        );
        int Size(int i) => data.SomeRows[studies[i]].Length;
        bool IsReversed(int i)
        {
            int[] others = [.. Enumerable.Range(0, studies.Length).Where(other => other != i)];
            int otherRows = others.Sum(Size);
            var usual = new double[profiles[i].Length];
            Array.ForEach(others, other => Dense.AddScaled(usual, (double)Size(other) / otherRows, profiles[other]));

            // Along the others' direction, the study should mirror them, beyond chance and with little else.
            double length = Math.Sqrt(Dense.Dot(usual, usual)),
                along = Stats.Ratio(Dense.Dot(usual, profiles[i]), length);
            double signal = Dense.Dot(profiles[i], profiles[i]) - (double)usual.Length / Size(i);
            bool isClear = along * Math.Sqrt(Size(i)) < -5 && length * length * otherRows > 25 + usual.Length;
            return isClear
                && along < -0.5 * length
                && along * along > 0.8 * signal
                && (others.Length > 1 || (Size(i), others[0]).CompareTo((otherRows, i)) < 0);
        }

        return Enumerable
            .Range(0, studies.Length)
            .Where(IsReversed)
            .Select(i =>
                data.StudyFinding(
                    FitWarningKind.NotHarmonised,
                    data.Outcome.Name,
                    [studies[i]],
                    $"In {data.InStudies([studies[i]])}, the covariates that go with a higher '{data.Outcome.Name}' elsewhere go with a lower one, as if its scale were reversed.",
                    "Its effect then has the wrong sign, and cancels the others'.",
                    $"Check that a high value means the same in every study."
                )
            );
    }
}
