using System.Security.Cryptography;
using System.Text;
using Microsoft.ML;
using Microsoft.ML.Data;
using MsrLearner.MLNet.Method.Federation;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Pipeline.Columns;

namespace MsrLearner.MLNet.Pipeline.Federation;

/// <summary>A site's columns in memory: as they came, and with what would mark someone out removed.</summary>
internal sealed class SiteRows
{
    private readonly CausalColumns _columns;
    private readonly string[] _covariates;
    private readonly string _site;
    private readonly Dictionary<string, double[]> _numbers;
    private readonly Dictionary<string, string?[]> _texts;

    public SiteRows(IDataView data, CausalColumns columns, IReadOnlyList<string> covariates, string site, Work work)
    {
        _columns = columns;
        _covariates = [.. covariates];
        _site = site;
        var reader = new ColumnReader(data);
        Dictionary<string, List<double>> numbers = [];
        Dictionary<string, List<string?>> texts = [];
        string?[] planned =
        [
            .. columns.OutcomeColumns,
            columns.Treatment,
            columns.Cluster,
            columns.Location,
            .. covariates,
        ];
        foreach (string name in planned.OfType<string>())
        {
            DataViewSchema.Column column = ColumnKind.Category.Find(reader.Schema, name, "planned");
            bool isRole = name == columns.Treatment || name == columns.Cluster || name == columns.Location;
            if (isRole || (column.Type is TextDataViewType && _covariates.Contains(name)))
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
    }

    private SiteRows(SiteRows other)
    {
        _columns = other._columns;
        _covariates = other._covariates;
        _site = other._site;
        _numbers = new(other._numbers);
        _texts = new(other._texts);
    }

    public int Count => Outcome.Length;

    public double[] Outcome => _numbers[_columns.Label];

    public double[] Numbers(string name) => _numbers[name];

    /// <summary>
    /// The rows with every covariate guarded and any far outcome held, and the covariates' summaries.
    /// </summary>
    public (SiteRows Safe, ColumnSummary[] Summaries) Guarded(ColumnGuard guard)
    {
        var safe = new SiteRows(this);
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

        safe._numbers[_columns.Label] = _columns.TimeToEvent is null
            ? guard.HoldFar(Outcome, ColumnGuard.OutcomeReach)
            : Outcome;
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
        ArrayColumn[] columns =
        [
            ArrayColumn.Scalar(_columns.Study, TextDataViewType.Instance, _ => _site.AsMemory()),
            .. _numbers.Keys.Except(_covariates).Select(AsDoubles),
            .. _texts.Keys.Except(_covariates).Select(name => Column(name, isText: true)),
            .. covariates.Select(covariate => Column(covariate.Name, covariate.IsText)),
        ];
        return new ArrayDataView(Count, columns);
    }

    /// <summary>Equal for the same values in the same order, however their file was saved.</summary>
    public string Fingerprint()
    {
        using var hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        foreach (double[] column in _numbers.Values)
        {
            hash.AppendData(System.Runtime.InteropServices.MemoryMarshal.AsBytes(column.AsSpan()));
        }

        var texts = _texts.Where(column => column.Key != _columns.Location);
        foreach (string? text in texts.SelectMany(column => column.Value))
        {
            hash.AppendData(Encoding.UTF8.GetBytes($"{text}\0"));
        }

        return Convert.ToHexString(hash.GetHashAndReset());
    }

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

    // A column that nobody here has may be of the other kind elsewhere.
    private ArrayColumn Column(string name, bool isText)
    {
        double[]? numbers = _numbers.GetValueOrDefault(name);
        string?[]? texts = _texts.GetValueOrDefault(name);
        return SharedFeatures.Column(name, isText, row => numbers?[row] ?? double.NaN, row => texts?[row]);
    }
}
