using System.IO.Hashing;
using System.Runtime.InteropServices;
using MsrLearner.MLNet.Method.Samples;

namespace MsrLearner.MLNet.Pipeline.CrossFitting;

/// <summary>From a row's content to its training row, or to −1. Without a time, the outcome stands in for it.</summary>
internal delegate int RowMatcher(float[] features, double outcome, double time, string? treatment, string? study);

/// <summary>
/// Recognises training rows by their content, because a nested chain hands the stage a different view of the same data.
/// The n-th copy of a row that a cursor meets is the n-th copy in training, so duplicates keep their own folds.
/// </summary>
internal sealed class TrainingRowIndex
{
    private readonly Sample _sample;
    private readonly Dictionary<string, int> _studies;
    private readonly Dictionary<UInt128, int> _firstCopy = [];
    private readonly int[] _nextCopy;

    public TrainingRowIndex(Sample sample)
    {
        _sample = sample;
        _studies = sample.StudyNames.Select((name, k) => (name, k)).ToDictionary(StringComparer.Ordinal);
        _nextCopy = new int[sample.Rows];
        var hasher = new XxHash128();
        for (int row = sample.Rows - 1; row >= 0; row--)
        {
            UInt128 hash = Hash(
                hasher,
                sample.Features[row],
                sample.Labels[row],
                (sample.FollowUp?.Times ?? sample.Labels)[row],
                sample.Arm[row],
                sample.Study[row]
            );
            _nextCopy[row] = _firstCopy.GetValueOrDefault(hash, -1);
            _firstCopy[hash] = row;
        }
    }

    /// <summary>Makes one cursor's matcher.</summary>
    public RowMatcher NewMatcher()
    {
        var hasher = new XxHash128();
        var upNext = new Dictionary<int, int>();
        return (features, outcome, time, treatment, study) =>
        {
            double arm = Array.IndexOf(_sample.Arms.Names, treatment);
            int studyIndex = _studies.GetValueOrDefault(study ?? "", -1);
            UInt128 hash = Hash(hasher, features, outcome, time, arm, studyIndex);
            if (!_firstCopy.TryGetValue(hash, out int first))
            {
                return -1;
            }

            int row = upNext.GetValueOrDefault(first, first);
            if (_nextCopy[first] >= 0)
            {
                upNext[first] = _nextCopy[row] >= 0 ? _nextCopy[row] : first;
            }

            return row;
        };
    }

    private static UInt128 Hash(
        XxHash128 hasher,
        ReadOnlySpan<float> features,
        double outcome,
        double time,
        double arm,
        int study
    )
    {
        hasher.Reset();
        hasher.Append(MemoryMarshal.AsBytes(features));
        hasher.Append(MemoryMarshal.AsBytes<double>([outcome, time, arm, study]));
        return hasher.GetCurrentHashAsUInt128();
    }
}
