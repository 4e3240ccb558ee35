using System.Numerics.Tensors;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Tuning;

namespace MsrLearner.MLNet.Method.Blanks;

/// <summary>Rows with blanks, in cells that each have a mean of their own.</summary>
/// <param name="Sample">The rows' measured features, and their weights.</param>
/// <param name="Axes">The features to model.</param>
/// <param name="RowsOfCell">Rows of positive weight.</param>
/// <param name="Outcome">By row, a last coordinate; NaN for a blank. Null to do without.</param>
internal sealed record NormalData(Sample Sample, Axis[] Axes, int[][] RowsOfCell, double[]? Outcome = null)
{
    public int Width => Axes.Length + (Outcome is null ? 0 : 1);

    public void Read(int row, Span<double> values)
    {
        ReadOnlySpan<float> x = Sample.Measured[row];
        for (int i = 0; i < Axes.Length; i++)
        {
            values[i] = x[Axes[i].Feature];
        }

        if (Outcome is not null)
        {
            values[^1] = Outcome[row];
        }
    }
}

/// <summary>A normal model with a mean for each cell, and one covariance within them all.</summary>
internal sealed record NormalFit(double[][] MeansOfCell, double[][] Covariance);

/// <summary>Fits a normal model to rows with blanks, by the EM algorithm of Dempster, Laird and Rubin.</summary>
internal sealed class NormalFitter
{
    private const int RowsPerBlock = 256;
    private const int MostTasks = 16;

    // A study-level covariate does not vary within cells, so it keeps this share of its variance between them.
    private const double LeastVariance = 1e-6;

    private readonly NormalData _data;
    private readonly Work _work;
    private readonly int _width;
    private readonly (int Cell, int[] Rows)[] _blocks;
    private readonly double[] _weightOfCell;
    private readonly int _rows;
    private readonly MeasuredSums[] _measured;
    private readonly MeasuredSums _overall;

    private NormalFitter(NormalData data, Work work)
    {
        _data = data;
        _work = work;
        _width = data.Width;
        _blocks =
        [
            .. data.RowsOfCell.SelectMany((rows, cell) => rows.Chunk(RowsPerBlock).Select(some => (cell, some))),
        ];
        _weightOfCell = Array.ConvertAll(data.RowsOfCell, rows => rows.Sum(row => data.Sample.Weights[row]));
        _rows = data.RowsOfCell.Sum(rows => rows.Length);
        _measured = work.Map(data.RowsOfCell.Length, cell => MeasuredSums.Of(data, data.RowsOfCell[cell]));
        _overall = MeasuredSums.Of(data, data.RowsOfCell.SelectMany(rows => rows));
    }

    public static NormalFit Fit(NormalData data, Work work) => new NormalFitter(data, work).Fit();

    private NormalFit Fit()
    {
        // A tenth of a correlation's own standard error.
        double tolerance = 0.1 / Math.Sqrt(_rows);
        NormalFit fit = Start();
        for (int step = 0; step < Imputing.MostSteps; step++)
        {
            NormalFit last = fit;
            fit = Step(last, out bool hadBlanks);
            if (!hadBlanks || Change(last.Covariance, fit.Covariance) < tolerance)
            {
                break;
            }
        }

        return fit;
    }

    private double Change(double[][] before, double[][] after)
    {
        double largest = 0;
        for (int i = 0; i < _width; i++)
        {
            for (int j = 0; j <= i; j++)
            {
                largest = Math.Max(
                    largest,
                    Math.Abs(after[i][j] - before[i][j]) / Math.Sqrt(after[i][i] * after[j][j])
                );
            }
        }

        return largest;
    }

    // The measured values' means and variances, with no correlation.
    private NormalFit Start()
    {
        double[] MeansOf(MeasuredSums cell) =>
            [.. cell.Means.Select((mean, i) => cell.Weights[i] > 0 ? mean : _overall.Means[i])];

        double[][] covariance = Dense.Zeros(_width, _width);
        for (int i = 0; i < _width; i++)
        {
            double within = Stats.Ratio(_measured.Sum(cell => cell.Squares[i]), _overall.Weights[i]);
            covariance[i][i] = within + Floor(i);
        }

        return new NormalFit(Array.ConvertAll(_measured, MeansOf), covariance);
    }

    private double Floor(int i) =>
        _overall.Squares[i] > 0 ? LeastVariance * _overall.Squares[i] / _overall.Weights[i] : 1;

    private NormalFit Step(NormalFit fit, out bool hadBlanks)
    {
        double[][] precision = Cholesky.Inverse(fit.Covariance);
        int tasks = Math.Min(MostTasks, _blocks.Length);
        Expectations[] parts = _work.Map(tasks, task =>
        {
            var part = new Expectations(_data, fit.MeansOfCell, precision);
            for (int block = task; block < _blocks.Length; block += tasks)
            {
                part.Add(_blocks[block].Cell, _blocks[block].Rows);
            }

            return part;
        });
        hadBlanks = parts.Any(part => part.HadBlanks);

        double[][] products = Dense.Zeros(_width, _width);
        double[][] sumsOfCell = Dense.Zeros(_weightOfCell.Length, _width);
        foreach (Expectations part in parts)
        {
            Dense.AddScaled(products, 1, part.Products);
            Dense.AddScaled(sumsOfCell, 1, part.SumsOfCell);
        }

        double[][] means = Dense.Copy(fit.MeansOfCell);
        foreach (int cell in Enumerable.Range(0, means.Length).Where(cell => _weightOfCell[cell] > 0))
        {
            double[] sums = sumsOfCell[cell];
            Dense.AddScaled(means[cell], 1 / _weightOfCell[cell], sums);
            for (int i = 0; i < _width; i++)
            {
                Dense.AddScaled(products[i], -sums[i] / _weightOfCell[cell], sums);
            }
        }

        return new NormalFit(means, Shrunk(Dense.Mirror(products)));
    }

    private double[][] Shrunk(double[][] products)
    {
        double freedom = Math.Max(1, _rows - _weightOfCell.Count(weight => weight > 0));
        double divisor = _weightOfCell.Sum() * freedom / _rows;
        double kept = freedom / (freedom + Imputing.UncorrelatedRows + _width / 2.0);
        double[][] covariance = Dense.Zeros(_width, _width);
        Dense.AddScaled(covariance, kept / divisor, products);
        for (int i = 0; i < _width; i++)
        {
            covariance[i][i] = Math.Max(products[i][i] / divisor, Floor(i));
        }

        return covariance;
    }

    /// <summary>Some rows' expected sums and products of deviations from their cells' means: the E step.</summary>
    private sealed class Expectations(NormalData data, double[][] meansOfCell, double[][] precision)
    {
        private readonly Conditional _conditional = new(precision);
        private readonly double[] _deviations = new double[data.Width];
        private readonly double[] _byBlank = new double[data.Width];
        private readonly double[][] _columns = Dense.Zeros(data.Width, RowsPerBlock);
        private readonly double[] _weights = new double[RowsPerBlock];

        /// <summary>The lower triangle.</summary>
        public double[][] Products { get; } = Dense.Zeros(data.Width, data.Width);

        public double[][] SumsOfCell { get; } = Dense.Zeros(meansOfCell.Length, data.Width);

        public bool HadBlanks { get; private set; }

        public void Add(int cell, int[] rows)
        {
            Array.Clear(_weights);
            for (int place = 0; place < rows.Length; place++)
            {
                double weight = _weights[place] = data.Sample.Weights[rows[place]];
                data.Read(rows[place], _deviations);
                Dense.AddScaled(_deviations, -1, meansOfCell[cell]);
                if (double.IsNaN(TensorPrimitives.Sum<double>(_deviations)))
                {
                    Complete(weight);
                }

                Dense.AddScaled(SumsOfCell[cell], weight, _deviations);
                for (int i = 0; i < _deviations.Length; i++)
                {
                    _columns[i][place] = _deviations[i];
                }
            }

            Dense.AddProducts(_columns, _columns, Products, lowerOnly: true, _weights);
        }

        private void Complete(double weight)
        {
            HadBlanks = true;
            _conditional.Given(_deviations);
            _conditional.Means(_byBlank);
            ReadOnlySpan<int> blanks = _conditional.Blanks;
            double[][] covariance = _conditional.Covariance;
            for (int t = 0; t < blanks.Length; t++)
            {
                _deviations[blanks[t]] = _byBlank[t];
                double[] products = Products[blanks[t]];
                for (int s = 0; s <= t; s++)
                {
                    products[blanks[s]] += weight * covariance[t][s];
                }
            }
        }
    }

    /// <summary>By coordinate, some rows' measured values: their weight, mean, and squares about it.</summary>
    private sealed record MeasuredSums(double[] Weights, double[] Means, double[] Squares)
    {
        public static MeasuredSums Of(NormalData data, IEnumerable<int> rows)
        {
            var sums = new MeasuredSums(new double[data.Width], new double[data.Width], new double[data.Width]);
            var values = new double[data.Width];
            foreach (int row in rows)
            {
                data.Read(row, values);
                sums.Add(values, data.Sample.Weights[row]);
            }

            return sums;
        }

        // Welford's update.
        private void Add(double[] values, double weight)
        {
            for (int i = 0; i < values.Length; i++)
            {
                if (!double.IsNaN(values[i]))
                {
                    double deviation = values[i] - Means[i];
                    Weights[i] += weight;
                    Means[i] += deviation * (weight / Weights[i]);
                    Squares[i] += weight * deviation * (values[i] - Means[i]);
                }
            }
        }
    }
}
