using System.Buffers;
using System.Numerics;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Regression.Bases;

/// <summary>
/// v(x): an intercept, then standardised features, then curves of them, then smooth terms of them all.
/// </summary>
internal sealed record Basis
{
    public const string InterceptName = "(Intercept)";

    // How many of the features are the first inputs, in order. Those can be read as vectors.
    private readonly int _leading;

    public required int[] Features
    {
        get;
        init
        {
            field = value;
            _leading = value.TakeWhile((feature, j) => feature == j).Count();
        }
    }

    public required double[] Centres { get; init; }

    public required double[] InverseScales { get; init; }

    public required Curve[] Curves { get; init; }

    public SmoothTerms? Smooth { get; init; }

    /// <summary>For each study, the columns that its own basis lacks; empty when all studies share the whole.</summary>
    public required int[][] Omitted { get; init; }

    /// <summary>
    /// A factor on the whole basis that differs by study. Evaluate and Predict leave it to the caller.
    /// </summary>
    public RiskScale? RiskScale { get; init; }

    /// <summary>How many candidate features were left out for showing no signal.</summary>
    internal int ScreenedOut { get; init; }

    /// <summary>How many features were left straight for showing no bend.</summary>
    internal int CurvesScreenedOut { get; init; }

    internal int FirstSmooth => 1 + Features.Length + Curves.Length;

    internal int Width => FirstSmooth + (Smooth?.Width ?? 0);

    public void Evaluate(ReadOnlySpan<float> x, Span<double> values)
    {
        int[] features = Features;
        double[] centres = Centres;
        double[] inverseScales = InverseScales;
        values[0] = 1;
        int j = 0;
        for (; j + Vector<float>.Count <= _leading; j += Vector<float>.Count)
        {
            Vector.Widen(new Vector<float>(x[j..]), out Vector<double> low, out Vector<double> high);
            int half = j + Vector<double>.Count;
            ((low - new Vector<double>(centres, j)) * new Vector<double>(inverseScales, j)).CopyTo(values[(1 + j)..]);
            ((high - new Vector<double>(centres, half)) * new Vector<double>(inverseScales, half)).CopyTo(
                values[(1 + half)..]
            );
        }

        for (; j < features.Length; j++)
        {
            values[1 + j] = (x[features[j]] - centres[j]) * inverseScales[j];
        }

        for (int c = 0; c < Curves.Length; c++)
        {
            values[1 + features.Length + c] = Curves[c].At(values[Curves[c].Column]);
        }

        Smooth?.Evaluate(values.Slice(1, features.Length), values[FirstSmooth..]);
    }

    /// <summary>The basis on some rows, by column.</summary>
    public double[][] Columns(FeatureMatrix features, RowGroup group)
    {
        double[][] columns = LinearColumns<double>(features, group);
        return Width == columns.Length
            ? columns
            :
            [
                .. columns,
                .. Curves.Select(curve => Array.ConvertAll(columns[curve.Column], curve.At)),
                .. Smooth?.Columns(columns[1..]) ?? [],
            ];
    }

    /// <summary>The intercept and the standardised features on some rows, by column.</summary>
    public T[][] LinearColumns<T>(FeatureMatrix features, RowGroup group)
        where T : unmanaged, INumberBase<T>
    {
        // Copying the rows together first lets their cache misses overlap.
        (int rows, int width) = (group.Rows.Length, features.Width);
        float[] gathered = ArrayPool<float>.Shared.Rent(rows * width);
        for (int i = 0; i < rows; i++)
        {
            features[group.Rows[i]].CopyTo(gathered.AsSpan(i * width));
        }

        var columns = new T[1 + Features.Length][];
        Array.Fill(columns[0] = new T[rows], T.One);
        for (int j = 0; j < Features.Length; j++)
        {
            T[] column = columns[1 + j] = GC.AllocateUninitializedArray<T>(rows);
            (double centre, double inverseScale) = (Centres[j], InverseScales[j]);
            for (int i = 0, at = Features[j]; i < column.Length; i++, at += width)
            {
                column[i] = T.CreateTruncating((gathered[at] - centre) * inverseScale);
            }
        }

        ArrayPool<float>.Shared.Return(gathered);
        return columns;
    }

    /// <summary>Each coefficient vector's value at x.</summary>
    public void Predict(ReadOnlySpan<float> x, double[][] coefficients, Span<double> predictions)
    {
        Span<double> values = Width <= 512 ? stackalloc double[Width] : new double[Width];
        Evaluate(x, values);
        predictions[..coefficients.Length].Clear();
        Dense.AddTimes(coefficients, values, predictions);
    }

    /// <summary>The same on some rows, by vector and then row. The basis on them may be at hand.</summary>
    public double[][] Predict(
        FeatureMatrix features,
        RowGroup group,
        double[][] coefficients,
        double[][]? columns = null
    )
    {
        double[][] predictions = Dense.Zeros(coefficients.Length, group.Rows.Length);

        // Only smooth terms repay the making of columns that are used once.
        if (columns is not null || Smooth is not null)
        {
            Dense.AddCombinations(predictions, coefficients, columns ?? Columns(features, group));
            return predictions;
        }

        var ofRow = new double[coefficients.Length];
        for (int i = 0; i < group.Rows.Length; i++)
        {
            Predict(features[group.Rows[i]], coefficients, ofRow);
            for (int k = 0; k < ofRow.Length; k++)
            {
                predictions[k][i] = ofRow[k];
            }
        }

        return predictions;
    }

    /// <summary>
    /// Coefficient vectors as an intercept and a slope on each raw input; null if the basis is not linear.
    /// </summary>
    /// <param name="coefficients">The vectors.</param>
    /// <param name="inputs">How many inputs there are.</param>
    /// <param name="offset">Where this basis's features begin among them.</param>
    public double[][]? AsLinear(double[][] coefficients, int inputs, int offset = 0)
    {
        double[] Unstandardised(double[] standardised)
        {
            var raw = new double[1 + inputs];
            raw[0] = standardised[0];
            for (int j = 0; j < Features.Length; j++)
            {
                double slope = standardised[1 + j] * InverseScales[j];
                raw[1 + offset + Features[j]] += slope;
                raw[0] -= slope * Centres[j];
            }

            return raw;
        }

        bool isLinear = Width == 1 + Features.Length && RiskScale is null;
        return isLinear ? Array.ConvertAll(coefficients, Unstandardised) : null;
    }

    /// <summary>The combination of a study's coefficients that gives one term's in the features' own units.</summary>
    public double[] InOwnUnits(int term, int study)
    {
        var combination = new double[Width];
        bool isSlope = term >= 1 && term <= Features.Length;
        combination[term] = isSlope ? InverseScales[term - 1] : 1;

        // Standardising moved part of every slope into the intercept.
        for (int j = 0; term == 0 && j < Features.Length; j++)
        {
            combination[1 + j] = OmittedBy(study).Contains(1 + j) ? 0 : -Centres[j] * InverseScales[j];
        }

        return combination;
    }

    public string[] TermNames(string[] featureNames)
    {
        string CurveName(Curve curve, int index)
        {
            int number = Curves.Take(index + 1).Count(other => other.Column == curve.Column);
            return FormattableString.Invariant($"{featureNames[Features[curve.Column - 1]]}: curve {number}");
        }

        return
        [
            InterceptName,
            .. Features.Select(feature => featureNames[feature]),
            .. Curves.Select(CurveName),
            .. Enumerable.Range(1, Smooth?.Width ?? 0).Select(number => $"(Smooth): curve {number}"),
        ];
    }

    public int[] OmittedBy(int study) => Omitted.Length == 0 ? [] : Omitted[study];

    /// <summary>The columns of each curve family, whose members are shrunk together.</summary>
    public IEnumerable<int[]> CurveGroups() =>
        Enumerable
            .Range(0, Curves.Length)
            .GroupBy(c => Curves[c].Family, c => 1 + Features.Length + c)
            .Select(group => group.ToArray());

    public void Validate(int featureCount, int studies)
    {
        Smooth?.Validate(Features.Length);
        Integrity.Require(
            Omitted.Length == 0
                || (Omitted.Length == studies && Omitted.All(columns => columns.All(j => j >= 0 && j < Width))),
            "the basis"
        );
        Integrity.Require(Features.Length == Centres.Length && Features.Length == InverseScales.Length, "the basis");
        Integrity.Require(Features.All(feature => feature >= 0 && feature < featureCount), "the basis");
        Integrity.Require(Curves.All(curve => curve.IsValid(Features.Length)), "a curve");
        RiskScale?.Validate(featureCount, studies);
    }
}

/// <summary>
/// Σ_d Polynomial[d] z^d + Σ_m KnotWeights[m] |z − Knots[m]|³ of a standardised feature z,
/// continued as a straight line outside [Low, High].
/// </summary>
internal sealed record Curve
{
    /// <summary>The basis column that holds z.</summary>
    public required int Column { get; init; }

    public required string Family { get; init; }

    public required double Low { get; init; }

    public required double High { get; init; }

    public required double[] Polynomial { get; init; }

    public required double[] Knots { get; init; }

    public required double[] KnotWeights { get; init; }

    public double At(double z)
    {
        double inside = z < Low ? Low
            : z > High ? High
            : z,
            value = 0,
            slope = 0;
        for (int degree = Polynomial.Length - 1; degree >= 0; degree--)
        {
            slope = slope * inside + value;
            value = value * inside + Polynomial[degree];
        }

        for (int m = 0; m < Knots.Length; m++)
        {
            double distance = inside - Knots[m],
                signedSquare = KnotWeights[m] * distance * Math.Abs(distance);
            value += signedSquare * distance;
            slope += 3 * signedSquare;
        }

        return value + slope * (z - inside);
    }

    public bool IsValid(int linearColumns) =>
        Column >= 1 && Column <= linearColumns && Low <= High && Knots.Length == KnotWeights.Length;
}
