using System.IO.Hashing;
using System.Runtime.InteropServices;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Method.Checks;

/// <summary>
/// Finds rows, people or studies that were entered twice. Coarse data repeats by chance, so each count is set against
/// that in shuffled data.
/// </summary>
internal sealed class DuplicateRows : IDataCheck
{
    public IEnumerable<DataFinding> Find(CheckedData data)
    {
        var search = new Search(data);
        Repeat[] people = search.Repeats(search.Richest, Ignored);
        Repeat[] copies = people.Length > 0 ? search.Repeats(search.Richest, data.Outcome.At) : [];
        if (AreCopies(data, search, copies.Length, people.Length))
        {
            return [Copies(data, copies)];
        }

        return AreVisits(data, search, people.Length) ? [Visits(data, people)] : [];
    }

    private static double Ignored(int row) => 0;

    private static bool Exceeds(int count, int byChance, double factor) =>
        count > factor * byChance + 4 + 3 * Math.Sqrt(byChance);

    private static bool AreCopies(CheckedData data, Search search, int copies, int people)
    {
        if (copies < Math.Max(5, data.Sample.Rows / 200))
        {
            return false;
        }

        // Where the outcome takes few values, covariates that a group shares would also pass the first test.
        int outcomeShuffled = search.Repeats(search.Richest, search.Shuffled(data.Outcome.At)).Length;
        int byChance = search.IsRicherThan(data.Outcome)
            ? search.Repeats(search.Shuffled(search.Richest), data.Outcome.At).Length
            : outcomeShuffled;
        bool outcomesAgree = 4 * (people - copies) + 8 < people - outcomeShuffled;
        return Exceeds(copies, byChance, 3) && (outcomesAgree || Exceeds(copies, outcomeShuffled, 1.1));
    }

    private static bool AreVisits(CheckedData data, Search search, int people) =>
        data.Columns.Cluster is null
        && people >= data.Sample.Rows / 4
        && Exceeds(people, search.Repeats(search.Shuffled(search.Richest), Ignored).Length, 5);

    private static DataFinding Visits(CheckedData data, Repeat[] people) =>
        data.Finding(
            FitWarningKind.ForgottenCluster,
            null,
            [.. people.Select(pair => pair.Row)],
            $"{people.Length} rows have the covariates and treatment of an earlier row (the first: "
                + $"{data.Where(people[0].Row)}), as repeated visits of a person would.",
            "Taken as separate people, they make the intervals too narrow.",
            CureForVisits(data)
        );

    // A cluster would hide that a person's endpoints or periods are being pooled.
    private static Notice CureForVisits(CheckedData data)
    {
        if (data.Sample.FollowUp is null)
        {
            return $"Name the column that marks the person or group in {Option.Cluster}.";
        }

        return $"If they are a person's endpoints, or periods of their follow-up, keep one row each. Only if each has "
            + $"a time of its own, as two eyes do, name the person in {Option.Cluster}.";
    }

    private static DataFinding Copies(CheckedData data, Repeat[] copies)
    {
        // The example comes from the two studies that share the most rows.
        int[] study = data.Sample.Study;
        var byStudies = copies.GroupBy(pair => (study[pair.Row], study[pair.First]));
        (int row, int first) = byStudies.MaxBy(same => same.Count())!.First();
        string copy = data.Sample.StudyNames[study[row]];
        string original = data.Sample.StudyNames[study[first]];
        string between = study[row] == study[first] ? "" : $" Study '{copy}' may be study '{original}' again.";
        return data.Finding(
            FitWarningKind.Duplicates,
            null,
            [row, .. copies.Select(pair => pair.Row)],
            $"{copies.Length} of {data.Sample.Rows} rows repeat an earlier row in every value used: for one, "
                + $"{data.Where(row)}, repeats {data.Where(first)}.{between}",
            "Counted twice, they make the intervals too narrow and chance patterns look real.",
            $"Remove the copies."
        );
    }

    // For each row, a random one of its own study.
    private static int[] Partners(Sample sample)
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
        int width = sample.Features.Width;
        Span<float> x = width <= 512 ? stackalloc float[width] : new float[width];
        sample.Features[row].CopyTo(x);
        foreach (int feature in leftOut?.Features ?? [])
        {
            x[feature] = 0;
        }

        return XxHash3.HashToUInt64(MemoryMarshal.AsBytes(x), (long)sample.Arm[row]);
    }

    private static ulong Mix(ulong hash, double value) =>
        XxHash3.HashToUInt64(MemoryMarshal.AsBytes<double>([value]), (long)hash);

    /// <summary>A row, and the first that has its values.</summary>
    private readonly record struct Repeat(int Row, int First);

    /// <summary>
    /// Matches rows by hash. The outcome and one covariate are kept apart, so that either can be shuffled.
    /// </summary>
    private sealed class Search
    {
        private readonly Sample _sample;
        private readonly int[] _someRows;
        private readonly int[] _partners;
        private readonly Variable? _richest;
        private readonly ulong[] _hashOfOthers;

        public Search(CheckedData data)
        {
            _sample = data.Sample;
            _someRows = [.. data.SomeRows.SelectMany(rows => rows)];
            _partners = Partners(_sample);
            _richest = data.Covariates.MaxBy(Variety);
            _hashOfOthers = [.. _sample.AllRows.Select(row => HashOfOthers(_sample, row, _richest))];
        }

        /// <summary>The covariate that takes the most values.</summary>
        public Func<int, double> Richest => _richest?.At ?? Ignored;

        public bool IsRicherThan(Variable other) => _richest is not null && Variety(_richest) > Variety(other);

        public Func<int, double> Shuffled(Func<int, double> value) => row => value(_partners[row]);

        /// <summary>The rows that match an earlier one in two values, in the arm and in the other covariates.</summary>
        public Repeat[] Repeats(Func<int, double> covariate, Func<int, double> outcome)
        {
            int[] unit = _sample.Units.OfRow;
            var firstWith = new Dictionary<ulong, int>(_sample.Rows);
            var repeats = new List<Repeat>();
            for (int row = 0; row < _sample.Rows; row++)
            {
                ulong hash = Mix(Mix(_hashOfOthers[row], covariate(row)), outcome(row));

                // Rows of one cluster already count as one.
                if (!firstWith.TryAdd(hash, row) && unit[row] != unit[firstWith[hash]])
                {
                    repeats.Add(new Repeat(row, firstWith[hash]));
                }
            }

            return [.. repeats];
        }

        private int Variety(Variable variable) =>
            Stats.Spread(_someRows.Length, 503).Select(i => variable.At(_someRows[i])).Distinct().Count();
    }
}
