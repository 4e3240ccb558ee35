using System.Globalization;

namespace Grid.Tests;

/// <summary>A number that every way of scoring gives, with the name that each of them has for it.</summary>
internal sealed record Quantity(string InPredict, string InService, string InLibrary, string InLibraryByArm)
{
    public static IReadOnlyList<Quantity> All { get; } =
    [
        new("effect", "estimate", "Score", "ArmEffects"),
        new("std_error", "stdError", "StandardError", "ArmStandardErrors"),
        new("lower", "lower", "Lower", "ArmLower"),
        new("upper", "upper", "Upper", "ArmUpper"),
    ];

    public string InLibraryAt(SiteChoice site, bool byArm)
    {
        string ofMix = byArm ? InLibraryByArm : InLibrary;
        return site.IsMix ? ofMix : $"Site{(ofMix == "Score" ? "Effect" : ofMix)}";
    }

    /// <summary>The column of predict, which is also the output of the ONNX file.</summary>
    public string ColumnFor(Design design, string arm) => design.HasSeveralArms ? $"{arm}_{InPredict}" : InPredict;
}

/// <summary>Each person's effect, standard error, interval and outcome, for every arm.</summary>
internal sealed class PersonalEffects
{
    private readonly Dictionary<string, float[]> _columns = [];

    public PersonalEffects(
        Design design,
        Func<string, Quantity, IEnumerable<float>> valuesOf,
        Func<string, IEnumerable<float>> outcomesOf
    )
    {
        foreach (string arm in design.TreatedArms)
        {
            foreach (Quantity quantity in Quantity.All)
            {
                _columns[quantity.ColumnFor(design, arm)] = [.. valuesOf(arm, quantity)];
            }
        }

        foreach (string arm in design.Arms)
        {
            _columns[design.OutcomeColumn(arm)] = [.. outcomesOf(arm)];
        }
    }

    public float[] this[string column] => _columns[column];

    public static PersonalEffects FromColumns(Design design, Func<string, IEnumerable<float>> column) =>
        new(
            design,
            (arm, quantity) => column(quantity.ColumnFor(design, arm)),
            arm => column(design.OutcomeColumn(arm))
        );

    public static PersonalEffects FromCsv(Design design, string csv)
    {
        string[][] lines = [.. csv.Split('\n', StringSplitOptions.RemoveEmptyEntries).Select(line => line.Split(','))];
        return FromColumns(design, column =>
        {
            Assert.Contains(column, lines[0]);
            int place = Array.IndexOf(lines[0], column);
            return lines
                .Skip(1)
                .Select(cells =>
                    cells[place] == "" ? float.NaN : float.Parse(cells[place], CultureInfo.InvariantCulture)
                );
        });
    }

    public bool HasIntervals => !_columns.Values.Any(values => values.Any(float.IsNaN));

    /// <param name="expected">The effects to match.</param>
    /// <param name="tolerance">Relative for values above 1.</param>
    public void AssertSameAs(PersonalEffects expected, double tolerance = 0)
    {
        foreach ((string column, float[] wanted) in expected._columns)
        {
            float[] found = _columns[column];
            Assert.NotEmpty(found);
            Assert.Equal(wanted.Length, found.Length);
            for (int row = 0; row < wanted.Length; row++)
            {
                // Only an error or an interval may be unknown, and then on both sides.
                bool isUnknown =
                    float.IsNaN(wanted[row])
                    && float.IsNaN(found[row])
                    && !column.EndsWith("effect", StringComparison.Ordinal)
                    && !column.Contains("outcome", StringComparison.Ordinal);
                bool isClose = Math.Abs(found[row] - wanted[row]) <= tolerance * Math.Max(1, Math.Abs(wanted[row]));
                if (!isClose && !isUnknown)
                {
                    Assert.Fail($"Person {row + 1} has {column} = {found[row]}, and not {wanted[row]}.");
                }
            }
        }
    }
}
