using System.Runtime.InteropServices;
using System.Text.RegularExpressions;
using Microsoft.ML;
using Microsoft.ML.Data;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Pipeline.Columns;

namespace MsrLearner.MLNet.Pipeline.Featurization;

/// <summary>What one pass shows of a covariate: its levels, its gaps, and whether it is worth keeping.</summary>
internal sealed partial class ColumnProfile(DataViewSchema.Column column)
{
    public const int MostLevels = 500;
    public const string Identifier = "looks like an identifier";

    private const int FewestRowsOfAnIdentifier = 30;

    private readonly Dictionary<string, (int Code, int Count)> _spellings = new(StringComparer.Ordinal);
    private readonly Dictionary<string, int> _codeOfLevel = new(StringComparer.Ordinal);
    private readonly List<int> _counts = [];
    private HashSet<double>? _distinctIntegers = [];
    private double _lowest = double.PositiveInfinity;
    private double _highest = double.NegativeInfinity;
    private bool _allIntegers = true;
    private double _sum;
    private long _present;
    private long _missing;

    public string Name => column.Name;

    /// <summary>Equal for two columns with the same numbers, or with levels that match one to one.</summary>
    public ulong Fingerprint { get; private set; } = column.Type is TextDataViewType ? 1UL : 2UL;

    public bool IsText => column.Type is TextDataViewType;

    public double Mean => Stats.Ratio(_sum, _present);

    public Action Bind(DataViewRow row)
    {
        if (IsText)
        {
            Func<string?> text = Getters.Label(row, column);
            return () => AddText(text() ?? "");
        }

        Func<double> number = Getters.Number(row, column);
        return () => AddNumber(number());
    }

    /// <summary>Why the column should be left out, or null.</summary>
    public string? Fault()
    {
        if (_present == 0)
        {
            return "has no values";
        }

        bool hasOneValue = IsText ? _counts.Count == 1 : _lowest == _highest;
        if (hasOneValue && _missing == 0)
        {
            return "is constant";
        }

        return LooksLikeIdentifier() ? Identifier : null;
    }

    /// <summary>
    /// Whether some value surely occurs twice, as an identifier's does when people have several rows. As numbers, the
    /// different labels 5.1 and 5.10 are equal.
    /// </summary>
    public bool Repeats =>
        IsText ? _counts.Count < _present : _allIntegers && _distinctIntegers is null && Math.Abs(_highest) < 1 << 24;

    /// <summary>
    /// A warning if letter case may carry meaning here, as in the genotypes AA, Aa and aa; null if it looks like slips
    /// of typing.
    /// </summary>
    public string? MergedSpellings()
    {
        string[] merged = RivalSpellings();
        if (merged.Length == 0)
        {
            return null;
        }

        string list = InvalidInputException.List(merged);
        if (_counts.Count == 1)
        {
            throw new InvalidInputException(
                $"The covariate '{Name}' holds {list}, which differ only in letter case or spacing and would be one "
                    + $"level. Recode them, or leave it out."
            );
        }

        return $"In '{Name}', spellings that differ only in letter case or spacing were merged: {list}. "
            + $"If they mean different things, recode them.";
    }

    public Covariate ToCovariate()
    {
        if (_counts.Count > MostLevels)
        {
            throw new InvalidInputException(
                $"The covariate '{Name}' has {_counts.Count} levels, past the limit of {MostLevels}. "
                    + $"Group its levels, or leave it out."
            );
        }

        string[] sorted = [.. _codeOfLevel.Keys.Order(StringComparer.Ordinal)];
        string? commonest = sorted.MaxBy(level => _counts[_codeOfLevel[level]]);
        return new Covariate(Name, IsText, [.. sorted.OrderBy(level => level != commonest)], _missing > 0);
    }

    // Numbers under such a name label people or groups, even where they repeat, or have a point, as 5.17 has.
    [GeneratedRegex(
        @"(^|[\W_])(?i:id)$|[a-z](Id|ID)$"
            + @"|(?i:^((pat|pt|u?subj|sub|record)[\W_]?(id|no)|(patient|subject|participant|person)[\W_]?(id|no)?)$)"
    )]
    private static partial Regex IdName();

    // These names may also be counts, so they need every value to differ as well.
    [GeneratedRegex(@"(^|[\W_])(id|no|nr|key|code|index|row)($|[\W_])|num$|number$", RegexOptions.IgnoreCase)]
    private static partial Regex SerialName();

    private bool LooksLikeIdentifier()
    {
        if (_present < FewestRowsOfAnIdentifier)
        {
            return false;
        }

        if (IsText)
        {
            bool mostlyDiffer = _counts.Count > _present / 2;
            return mostlyDiffer || (_counts.Count >= FewestRowsOfAnIdentifier && IdName().IsMatch(Name));
        }

        double range = _highest - _lowest;
        if ((range > 1 || !_allIntegers) && IdName().IsMatch(Name))
        {
            return true;
        }

        bool allDiffer = _distinctIntegers is not null;
        return allDiffer && (range < 1.5 * _present || SerialName().IsMatch(Name));
    }

    /// <summary>
    /// The common spellings of each level that has several, unless one has over two thirds of its rows and there are
    /// other levels.
    /// </summary>
    private string[] RivalSpellings()
    {
        const int FewestRows = 10;
        IEnumerable<(int Code, string Text, int Rows)> common = _spellings
            .GroupBy(spelling => (spelling.Value.Code, Text: spelling.Key.Trim()), spelling => spelling.Value.Count)
            .Select(same => (same.Key.Code, same.Key.Text, Rows: same.Sum()))
            .Where(spelling => spelling.Rows >= Math.Max(FewestRows, _counts[spelling.Code] / 20));
        var rivals = new List<string>();
        foreach (var level in common.GroupBy(spelling => spelling.Code))
        {
            bool oneDominates = 3 * level.Max(spelling => spelling.Rows) > 2 * _counts[level.Key];
            if (level.Count() > 1 && (_counts.Count == 1 || !oneDominates))
            {
                rivals.AddRange(level.Select(spelling => spelling.Text).Order(StringComparer.Ordinal));
            }
        }

        return [.. rivals];
    }

    private void AddNumber(double value)
    {
        if (double.IsNaN(value))
        {
            _missing++;
            Mix(-1);
            return;
        }

        if (!float.IsFinite((float)value))
        {
            throw new InvalidInputException(
                $"The covariate '{Name}' is {value} in row {_present + _missing + 1}. "
                    + $"Correct it, or mark it as missing with NaN."
            );
        }

        _present++;
        _sum += value;
        _lowest = value < _lowest ? value : _lowest;
        _highest = value > _highest ? value : _highest;
        _allIntegers &= double.IsInteger(value);
        if (_distinctIntegers is not null && !(_allIntegers && _distinctIntegers.Add(value)))
        {
            _distinctIntegers = null;
        }

        Mix(BitConverter.DoubleToInt64Bits(value + 0.0));
    }

    private void AddText(string spelling)
    {
        if (CovariateEncoding.IsMissing(spelling))
        {
            _missing++;
            Mix(-1);
            return;
        }

        ref (int Code, int Count) seen = ref CollectionsMarshal.GetValueRefOrAddDefault(
            _spellings,
            spelling,
            out bool isKnown
        );
        if (!isKnown)
        {
            string level = CovariateEncoding.Level(spelling);
            if (!_codeOfLevel.TryGetValue(level, out seen.Code))
            {
                seen.Code = _counts.Count;
                _codeOfLevel[level] = seen.Code;
                _counts.Add(0);
            }
        }

        _present++;
        seen.Count++;
        _counts[seen.Code]++;
        Mix(seen.Code);
    }

    private void Mix(long value)
    {
        ulong mixed = (Fingerprint ^ (ulong)value) * 0x9E3779B97F4A7C15;
        Fingerprint = (mixed ^ (mixed >> 32)) + 0x632BE59BD9B4E019;
    }
}
