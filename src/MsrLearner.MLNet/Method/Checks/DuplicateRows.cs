using System.IO.Hashing;
using System.Runtime.InteropServices;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Method.Checks;

/// <summary>Finds rows, people or studies that were entered twice. Coarse data repeats by chance, so each count is set against that in shuffled data.</summary>
internal sealed class DuplicateRows : IDataCheck
{
    public IEnumerable<DataFinding> Find(CheckedData data)
    {
        Sample sample = data.Sample;
        int[] some = [.. data.SomeRows.SelectMany(rows => rows)],
            shuffled = Shuffled(sample);
        int Variety(Variable variable) =>
            Stats.Spread(some.Length, 503).Select(i => variable.At(some[i])).Distinct().Count();
        Variable? richest = data.Covariates.MaxBy(Variety);
        ulong[] rest = [.. sample.AllRows.Select(row => HashOfOthers(sample, row, richest))];
        (int Row, int First)[] Repeats(Func<int, double> covariate, Func<int, double> outcome) =>
            Repeated(sample, row => Mix(Mix(rest[row], covariate(row)), outcome(row)));
        Func<int, double> own = richest?.At ?? (_ => 0);
        static bool Exceeds(int count, int byChance, double factor) =>
            count > factor * byChance + 4 + 3 * Math.Sqrt(byChance);

        (int Row, int First)[] people = Repeats(own, _ => 0);
        (int Row, int First)[] copies = people.Length > 0 ? Repeats(own, data.Outcome.At) : [];
        if (copies.Length >= Math.Max(5, sample.Rows / 200))
        {
            // Where the outcome takes few values, covariates that a group shares would also pass the first test.
            int outcomeShuffled = Repeats(own, row => sample.Outcome[shuffled[row]]).Length;
            int byChance =
                richest is not null && Variety(richest) > Variety(data.Outcome)
                    ? Repeats(row => own(shuffled[row]), data.Outcome.At).Length
                    : outcomeShuffled;
            bool outcomesAgree = 4 * (people.Length - copies.Length) + 8 < people.Length - outcomeShuffled;
            if (Exceeds(copies.Length, byChance, 3) && (outcomesAgree || Exceeds(copies.Length, outcomeShuffled, 1.1)))
            {
                return [Copies(data, copies)];
            }
        }

        return
            data.Columns.Cluster is not null
            || people.Length < sample.Rows / 4
            || !Exceeds(people.Length, Repeats(row => own(shuffled[row]), _ => 0).Length, 5)
            ? []
            :
            [
                data.Finding(
                    FitWarningKind.ForgottenCluster,
                    null,
                    [.. people.Select(pair => pair.Row)],
                    $"{people.Length} rows have the covariates and treatment of an earlier row (the first: {data.Where(people[0].Row)}), as repeated visits of a person would.",
                    "Taken as separate people, they make the intervals too narrow.",
                    $"Name the column that marks the person or group in {Option.Cluster}."
                ),
            ];
    }

    private static DataFinding Copies(CheckedData data, (int Row, int First)[] copies)
    {
        int[] study = data.Sample.Study;
        (int copy, int original) = copies
            .GroupBy(pair => (study[pair.Row], study[pair.First]))
            .MaxBy(same => same.Count())!
            .Key;
        (int row, int first) = copies.First(pair => (study[pair.Row], study[pair.First]) == (copy, original));
        string between =
            copy == original
                ? ""
                : $" Study '{data.Sample.StudyNames[copy]}' may be study '{data.Sample.StudyNames[original]}' again.";
        return data.Finding(
            FitWarningKind.Duplicates,
            null,
            [row, .. copies.Select(pair => pair.Row)],
            $"{copies.Length} of {data.Sample.Rows} rows repeat an earlier row in every value used: for one, {data.Where(row)}, repeats {data.Where(first)}.{between}",
            "Counted twice, they make the intervals too narrow and chance patterns look real.",
            $"Remove the copies."
        );
    }

    // Rows of one cluster already count as one.
    private static (int Row, int First)[] Repeated(Sample sample, Func<int, ulong> key)
    {
        var firstWith = new Dictionary<ulong, int>(sample.Rows);
        var repeats = new List<(int Row, int First)>();
        for (int row = 0; row < sample.Rows; row++)
        {
            if (
                key(row) is var hash
                && !firstWith.TryAdd(hash, row)
                && sample.Units.OfRow[row] != sample.Units.OfRow[firstWith[hash]]
            )
            {
                repeats.Add((row, firstWith[hash]));
            }
        }

        return [.. repeats];
    }

    private static int[] Shuffled(Sample sample)
    {
        var random = new Random(0);
        var partner = new int[sample.Rows];
        foreach (int[] rows in sample.RowsOfStudy)
        {
            int[] mixed = [.. rows];
            random.Shuffle(mixed);
            for (int i = 0; i < rows.Length; i++)
            {
                partner[rows[i]] = mixed[i];
            }
        }

        return partner;
    }

    private static ulong HashOfOthers(Sample sample, int row, Variable? leftOut)
    {
        Span<float> x =
            sample.Features.Width <= 512 ? stackalloc float[sample.Features.Width] : new float[sample.Features.Width];
        sample.Features[row].CopyTo(x);
        foreach (int feature in leftOut?.Features ?? [])
        {
            x[feature] = 0;
        }

        return XxHash3.HashToUInt64(MemoryMarshal.AsBytes(x), (long)sample.Arm[row]);
    }

    private static ulong Mix(ulong hash, double value) =>
        XxHash3.HashToUInt64(MemoryMarshal.AsBytes<double>([value]), (long)hash);
}
