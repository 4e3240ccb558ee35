using System.Globalization;
using MathNet.Numerics.Statistics;
using Sylvan.Data.Csv;

namespace PaperStudies;

/// <summary>A CSV of real covariates.</summary>
internal sealed class CovariateFile
{
    private static readonly string[] s_clinical = ["age", "grade", "er", "pr", "her2"];

    private readonly string _path;
    private readonly Dictionary<string, List<string>> _columns;

    public CovariateFile(string path)
    {
        _path = path;
        using var csv = CsvDataReader.Create(path);
        _columns = Enumerable
            .Range(0, csv.FieldCount)
            .Select(csv.GetName)
            .Distinct()
            .ToDictionary(name => name, _ => new List<string>());
        while (csv.Read())
        {
            foreach ((string name, List<string> cells) in _columns)
            {
                cells.Add(csv.GetString(csv.GetOrdinal(name)));
            }
        }
    }

    public bool IsBreast => _columns.ContainsKey("doxorubicin");

    /// <summary>The first numeric columns, standardised.</summary>
    public float[][] Genes(int count, int fewestRows)
    {
        float[][] genes =
        [
            .. _columns
                .Values.Where(cells => cells.TrueForAll(cell => !double.IsNaN(Number(cell))))
                .Take(count)
                .Select(Standardised),
        ];
        return genes.Length == count && genes[0].Length >= fewestRows
            ? ByRow(genes)
            : throw new InvalidDataException(
                $"{_path} needs {count} numeric columns without gaps, and {fewestRows} rows."
            );
    }

    /// <summary>Clinical covariates, study and treatment. The smaller study is the trial.</summary>
    public Person[] Patients()
    {
        if (s_clinical.Append("study").FirstOrDefault(name => !_columns.ContainsKey(name)) is { } absent)
        {
            throw new InvalidDataException($"{_path} has no column '{absent}'.");
        }

        string trial = _columns["study"].CountBy(study => study).MinBy(study => study.Value).Key;
        return
        [
            .. ByRow([.. s_clinical.Select(name => Standardised(_columns[name]))])
                .Select(
                    (x, row) =>
                        new Person
                        {
                            Features = x,
                            Study = _columns["study"][row] == trial ? 0 : 1,
                            Treatment = _columns["doxorubicin"][row] == "1",
                        }
                ),
        ];
    }

    private static float[][] ByRow(float[][] columns) =>
        [.. columns[0].Select((_, row) => Array.ConvertAll(columns, column => column[row]))];

    private static double Number(string cell) =>
        cell == "positive" ? 1
        : cell == "negative" ? 0
        : double.TryParse(cell, CultureInfo.InvariantCulture, out double value) ? value
        : double.NaN;

    // A gap takes the mean.
    private static float[] Standardised(List<string> cells)
    {
        (double mean, double spread) = cells.Select(Number).Where(double.IsFinite).MeanStandardDeviation();
        return
        [
            .. cells
                .Select(Number)
                .Select(value => double.IsFinite(value) && spread > 0 ? (float)((value - mean) / spread) : 0),
        ];
    }
}
