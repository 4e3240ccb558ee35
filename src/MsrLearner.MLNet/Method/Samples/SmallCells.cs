namespace MsrLearner.MLNet.Method.Samples;

/// <summary>
/// The fewest people that an output may describe. By default there is no limit, and nothing is changed.
/// </summary>
internal readonly record struct SmallCells(int Size)
{
    public bool IsOn => Size > 1;

    public bool IsFew(int people) => people > 0 && people < Size;

    /// <summary>To the nearest multiple of a cell, so that no difference of two counts is a few people.</summary>
    public int Rounded(int people) => IsOn ? (int)((people + Size / 2L) / Size * Size) : people;

    /// <summary>The mean of something with few values, which is a count in disguise.</summary>
    /// <param name="mean">The exact mean.</param>
    /// <param name="people">Those that it is of.</param>
    /// <param name="range">How far one person's value can differ from another's.</param>
    public double Rounded(double mean, int people, double range)
    {
        double step = range * Size / people;

        // A tie must go up, as a count's does. If the two disagreed, they would give the count away.
        return IsOn && step > 0 ? Math.Floor(mean / step + 0.5 + 1e-9) * step : mean;
    }

    /// <summary>A count, for a sentence.</summary>
    public string InWords(int people, bool startsSentence = false) =>
        IsFew(people) ? $"{(startsSentence ? "A" : "a")} few" : $"{people}";

    /// <summary>Whether, in any arm, some rows are few, or few of them stand apart by their outcome.</summary>
    public bool AreFewInAnArm(Sample sample, IEnumerable<int> rows)
    {
        SmallCells cells = this;
        return IsOn && rows.GroupBy(row => sample.Arm[row]).Any(arm => cells.AreFew(sample, [.. arm]));
    }

    private bool AreFew(Sample sample, int[] rows)
    {
        int events = sample.FollowUp is null ? 0 : rows.Count(sample.HadEvent);
        double[] seen = [.. rows.Select(row => sample.Recorded[row]).Where(outcome => !double.IsNaN(outcome))];
        int usual = seen.GroupBy(outcome => outcome).Select(same => same.Count()).DefaultIfEmpty().Max();
        return IsFew(rows.Length)
            || IsFew(seen.Length)
            || IsFew(seen.Length - usual)
            || IsFew(events)
            || IsFew(rows.Length - events);
    }
}
