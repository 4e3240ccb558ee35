using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Method.Checks;

/// <summary>Finds one study under two spellings.</summary>
internal sealed class SimilarStudyNames : IDataCheck
{
    public IEnumerable<DataFinding> Find(CheckedData data)
    {
        Sample sample = data.Sample;
        string[] letters = Array.ConvertAll(sample.StudyNames, Letters);
        int[] bySize = [.. Enumerable.Range(0, sample.Studies).OrderByDescending(k => sample.RowsOfStudy[k].Length)];
        bool AreAlike(int small, int large)
        {
            bool isFarSmaller = 20 * sample.RowsOfStudy[small].Length <= sample.RowsOfStudy[large].Length;
            string name = letters[small];
            return name.Any(char.IsLetter)
                && (name == letters[large] || (isFarSmaller && IsSlip(name, letters[large])));
        }

        foreach (int small in bySize)
        {
            foreach (int large in bySize.TakeWhile(k => k != small).Where(k => AreAlike(small, k)).Take(1))
            {
                int[] rows = sample.RowsOfStudy[small];
                OptionName merging = Option.Recoding(
                    data.Columns.Study,
                    [],
                    (sample.StudyNames[small], sample.StudyNames[large])
                );
                yield return data.Finding(
                    FitWarningKind.NotHarmonised,
                    data.Columns.Study,
                    rows,
                    $"Is study '{sample.StudyNames[small]}' ({CheckedData.Rows(rows.Length)}, the first: "
                        + $"{data.Locate(rows[0])}) the same as '{sample.StudyNames[large]}'?",
                    "They are fitted as two studies.",
                    $"If they are one, spell them alike, with {merging}."
                );
            }
        }
    }

    // Signs such as + and < carry meaning, and so does a mark between two digits.
    private static string Letters(string name)
    {
        static bool IsMark(char letter) => char.IsPunctuation(letter) || char.IsWhiteSpace(letter);
        bool IsBetweenDigits(int i) =>
            i > 0 && i + 1 < name.Length && char.IsDigit(name[i - 1]) && char.IsDigit(name[i + 1]);
        return string.Concat(name.ToUpperInvariant().Where((letter, i) => !IsMark(letter) || IsBetweenDigits(i)));
    }

    // One letter added, lost, changed or swapped inside a long name. Names in a series differ at an end, or in a digit.
    private static bool IsSlip(string first, string second)
    {
        int start = first.AsSpan().CommonPrefixLength(second);
        int end = first[start..]
            .Reverse()
            .Zip(second[start..].Reverse())
            .TakeWhile(pair => pair.First == pair.Second)
            .Count();
        string one = first[start..^end];
        string other = second[start..^end];
        bool isSwap = one.Length == 2 && one.Reverse().SequenceEqual(other);
        return first.Length >= 6
            && start > 0
            && end > 0
            && (one + other).All(char.IsLetter)
            && (isSwap || Math.Max(one.Length, other.Length) == 1);
    }
}
