using System.Security.Cryptography;
using System.Text;
using Microsoft.ML;
using Microsoft.ML.Data;
using MsrLearner.MLNet.Method.Disclosure;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Pipeline.Columns;

namespace MsrLearner.MLNet.Pipeline.Disclosure;

/// <summary>A fit's columns in memory: as they came, and with what would mark someone out removed.</summary>
internal sealed class HeldRows
{
    private readonly CausalColumns _columns;
    private readonly string[] _covariates;
    private readonly string? _site;
    private readonly Dictionary<string, double[]> _numbers;
    private readonly Dictionary<string, string?[]> _texts;

    /// <param name="data">The rows.</param>
    /// <param name="columns">Their roles.</param>
    /// <param name="covariates">The covariates.</param>
    /// <param name="site">Everyone's study; null if a column has it.</param>
    /// <param name="work">For cancellation.</param>
    public HeldRows(IDataView data, CausalColumns columns, IReadOnlyList<string> covariates, string? site, Work work)
    {
        _columns = columns;
        _covariates = [.. covariates];
        _site = site;
        var reader = new ColumnReader(data);
        Dictionary<string, List<double>> numbers = [];
        Dictionary<string, List<string?>> texts = [];
        string?[] labels = [columns.Treatment, columns.Cluster, columns.Location, site is null ? columns.Study : null];
        string?[] planned = [.. columns.OutcomeColumns, columns.ExampleWeight, .. labels, .. covariates];
        Absent = [.. covariates.Where(name => reader.Schema.GetColumnOrNull(name) is null)];
        foreach (string name in planned.OfType<string>().Except(Absent))
        {
            DataViewSchema.Column column = ColumnKind.Category.Find(reader.Schema, name, "planned");
            if (labels.Contains(name) || (column.Type is TextDataViewType && _covariates.Contains(name)))
            {
                texts[name] = RequestTexts(reader, column);
            }
            else
            {
                numbers[name] = reader.Numbers(name, "planned", mayBeMissing: true);
            }
        }

        reader.Read(work);
        _numbers = numbers.ToDictionary(column => column.Key, column => column.Value.ToArray());
        _texts = texts.ToDictionary(column => column.Key, column => column.Value.ToArray());
        foreach (string name in Absent)
        {
            _numbers[name] = Dense.Filled(Count, double.NaN);
        }
    }

    private HeldRows(HeldRows other)
    {
        _columns = other._columns;
        _covariates = other._covariates;
        _site = other._site;
        _numbers = new(other._numbers);
        _texts = new(other._texts);
    }

    /// <summary>The covariates that the data lacks, which are blank for everyone.</summary>
    public string[] Absent { get; } = [];

    public int Count => Outcome.Length;

    public double[] Outcome => _numbers[_columns.Label];

    public double[] Numbers(string name) => _numbers[name];

    public static ArrayColumn ColumnOf(string name, bool isText, Func<int, double> number, Func<int, string?> level) =>
        isText
            ? ArrayColumn.Scalar(name, TextDataViewType.Instance, row => level(row).AsMemory())
            : ArrayColumn.Scalar(name, NumberDataViewType.Single, row => (float)number(row));

    /// <summary>A covariate's level or number in each row, as text; null where it is blank.</summary>
    public string?[] AsLevels(string name) =>
        _texts.TryGetValue(name, out string?[]? spellings)
            ? Array.ConvertAll(spellings, LevelOf)
            : Array.ConvertAll(_numbers[name], value =>
                double.IsNaN(value) ? null : FormattableString.Invariant($"{(float)value}")
            );

    /// <summary>Moves a number's values to within some bounds.</summary>
    public void Clamp(string name, double low, double high) =>
        _numbers[name] = Array.ConvertAll(_numbers[name], value => Math.Clamp(value, low, high));

    /// <summary>Gives each row another's value of a covariate.</summary>
    public void CopyFrom(string name, int[] donors)
    {
        if (_texts.TryGetValue(name, out string?[]? levels))
        {
            _texts[name] = Array.ConvertAll(donors, donor => levels[donor]);
        }
        else
        {
            double[] values = _numbers[name];
            _numbers[name] = Array.ConvertAll(donors, donor => values[donor]);
        }
    }

    /// <summary>
    /// The rows with every covariate guarded and any far outcome held, and the covariates' summaries.
    /// </summary>
    public (HeldRows Safe, ColumnSummary[] Summaries) Guarded(ColumnGuard guard)
    {
        var safe = new HeldRows(this);
        var summaries = new ColumnSummary[_covariates.Length];
        for (int j = 0; j < summaries.Length; j++)
        {
            string name = _covariates[j];
            if (_texts.TryGetValue(name, out string?[]? spellings))
            {
                (safe._texts[name], summaries[j]) = guard.Text(name, Array.ConvertAll(spellings, LevelOf));
            }
            else
            {
                (safe._numbers[name], summaries[j]) = guard.Numbers(name, _numbers[name]);
            }
        }

        // Holding a rare event would erase it.
        bool isQuantity = _columns.TimeToEvent is null && Outcome.Where(double.IsFinite).Distinct().Skip(2).Any();
        safe._numbers[_columns.Label] = isQuantity ? guard.HoldFar(Outcome, ColumnGuard.OutcomeReach) : Outcome;
        return (safe, summaries);
    }

    /// <summary>The roles and the covariates, which are given their own kinds unless others are named.</summary>
    public IDataView View(IEnumerable<(string Name, bool IsText)>? covariates = null)
    {
        ArrayColumn AsDoubles(string name)
        {
            double[] values = _numbers[name];
            return ArrayColumn.Scalar(name, NumberDataViewType.Double, row => values[row]);
        }

        covariates ??= _covariates.Select(name => (name, _texts.ContainsKey(name)));
        ArrayColumn[] study = _site is null
            ? []
            : [ArrayColumn.Scalar(_columns.Study, TextDataViewType.Instance, _ => _site.AsMemory())];
        ArrayColumn[] columns =
        [
            .. study,
            .. _numbers.Keys.Except(_covariates).Select(AsDoubles),
            .. _texts.Keys.Except(_covariates).Select(name => Column(name, isText: true)),
            .. covariates.Select(covariate => Column(covariate.Name, covariate.IsText)),
        ];
        return new ArrayDataView(Count, columns);
    }

    /// <summary>Equal for the same values in the same order, however their file was saved.</summary>
    public string Fingerprint() => Convert.ToHexString(Hash(text => text != _columns.Location));

    /// <summary>Nobody can work it out without the rows. It does not depend on how the arms are spelled.</summary>
    public byte[] Secret() => Hash(_covariates.Contains);

    private static List<string?> RequestTexts(ColumnReader reader, DataViewSchema.Column column)
    {
        List<string?> values = [];
        reader.Request(column, row =>
        {
            Func<string?> label = Getters.Label(row, column);
            return () => values.Add(label());
        });
        return values;
    }

    private static string? LevelOf(string? text) =>
        CovariateEncoding.IsMissing(text) ? null : CovariateEncoding.Level(text!);

    private byte[] Hash(Func<string, bool> countsText)
    {
        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        foreach (double[] column in _numbers.Values)
        {
            hash.AppendData(System.Runtime.InteropServices.MemoryMarshal.AsBytes(column.AsSpan()));
        }

        foreach (string? text in _texts.Where(column => countsText(column.Key)).SelectMany(column => column.Value))
        {
            hash.AppendData(Encoding.UTF8.GetBytes($"{text}\0"));
        }

        return hash.GetHashAndReset();
    }

    // A column that nobody here has may be of the other kind elsewhere.
    private ArrayColumn Column(string name, bool isText)
    {
        double[]? numbers = _numbers.GetValueOrDefault(name);
        string?[]? texts = _texts.GetValueOrDefault(name);
        return ColumnOf(name, isText, row => numbers?[row] ?? double.NaN, row => texts?[row]);
    }
}
