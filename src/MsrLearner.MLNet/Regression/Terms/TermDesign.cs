using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;

namespace MsrLearner.MLNet.Regression.Terms;

/// <summary>
/// A problem's columns, centred within its cells and weighted, with their products in each fold. Every training set
/// shares them, and more can be added.
/// </summary>
internal sealed class TermDesign
{
    private readonly TermProblem _problem;
    private readonly Work _work;
    private readonly double[] _weightOfCell;

    // By group.
    private readonly double[][] _weights;
    private readonly double[][] _roots;
    private readonly int[][] _cells;
    private readonly float[][] _targets;

    // By summand, or by input, and then group.
    private readonly double[][][] _multipliers;
    private readonly double[][][] _weightedMultipliers;
    private readonly double[][][] _inputs;

    // By column, and then group or fold.
    private readonly List<float[][]> _columns = [];
    private readonly List<double[][]> _products = [];
    private readonly List<double[]> _withTarget = [];
    private readonly Dictionary<SumTerm, int> _places = [];

    public TermDesign(TermProblem problem, Work work)
    {
        _problem = problem;
        _work = work;
        Groups = new Folds([problem.Rows], problem.Folds.OfRow, problem.Folds.Count).Groups;
        _weights = ByGroup(row => problem.Weights[row]);
        _roots = ByGroup(row => Math.Sqrt(problem.Weights[row]));
        _cells = Array.ConvertAll(Groups, group => Array.ConvertAll(group.Rows, row => problem.Cells[row]));
        _weightOfCell = new double[problem.Cells.Max() + 1];
        foreach (int row in problem.Rows)
        {
            _weightOfCell[problem.Cells[row]] += problem.Weights[row];
        }

        _inputs = work.Map(problem.Inputs.Width, input => ByGroup(row => problem.Inputs[row][input]));
        _targets = Centred(ByGroup(row => problem.Target[row]));
        _multipliers = Array.ConvertAll(problem.Summands, summand => ByGroup(summand.Multiplier));
        _weightedMultipliers = Array.ConvertAll(_multipliers, own => own.Zip(_roots, Block.Multiply).ToArray());
    }

    /// <summary>The rows, in pieces that each lie in one fold.</summary>
    public RowGroup[] Groups { get; }

    public int ColumnOf(SumTerm term) => _places[term];

    /// <summary>A ramp's values on one group of rows.</summary>
    public double[] Values(Ramp ramp, int group) => ramp.Values(_inputs[ramp.Input][group]);

    /// <summary>The same times some multipliers.</summary>
    public void Fill(Ramp ramp, int group, double[] multipliers, double[] values) =>
        ramp.Fill(_inputs[ramp.Input][group], multipliers, values);

    public double[] WeightedMultipliers(int summand, int group) => _weightedMultipliers[summand][group];

    public float[][] Columns(int[] columns, int group) => Array.ConvertAll(columns, column => _columns[column][group]);

    /// <summary>Adds the columns that are not there yet.</summary>
    public void Add(IEnumerable<SumTerm> wanted)
    {
        SumTerm[] added = [.. wanted.Where(one => _places.TryAdd(one, _places.Count))];
        float[][][] columns = _work.Map(added.Length, j => Column(added[j].Summand, added[j].Term));
        FoldProducts[] byFold = _work.Map(_problem.Folds.Count, fold => Multiply(columns, fold));
        for (int earlier = 0; earlier < _columns.Count; earlier++)
        {
            for (int fold = 0; fold < byFold.Length; fold++)
            {
                _products[earlier][fold] = [.. _products[earlier][fold], .. byFold[fold].OfEarlier[earlier]];
            }
        }

        _columns.AddRange(columns);
        for (int j = 0; j < columns.Length; j++)
        {
            _products.Add(Array.ConvertAll(byFold, own => (double[])[.. own.WithEarlier[j], .. own.WithAdded[j]]));
            _withTarget.Add(Array.ConvertAll(byFold, own => own.WithTarget[j]));
        }
    }

    /// <summary>The normal equations of some columns on a training set.</summary>
    public TermEquations Equations(TrainingSet set, int[] columns)
    {
        int[] folds = [.. Enumerable.Range(0, _problem.Folds.Count).Where(set.Includes)];
        double Total(double[] byFold) => folds.Sum(fold => byFold[fold]);
        double Square(int column) => folds.Sum(fold => _products[column][fold][column]);

        double[] ProductsWith(int place)
        {
            var sums = new double[_columns.Count];
            foreach (int fold in folds)
            {
                Dense.AddScaled(sums, 1, _products[columns[place]][fold]);
            }

            return Dense.Gather(columns, other => sums[other]);
        }

        float[][] targets = [.. _targets.Where((_, g) => set.Includes(Groups[g].Fold))];
        return new TermEquations(
            ProductsWith,
            Dense.Gather(columns, Square),
            Dense.Gather(columns, column => Total(_withTarget[column])),
            targets.Sum(target => target.Sum(value => (double)value * value)),
            Math.Max(1, targets.Sum(target => target.Length) - _weightOfCell.Count(weight => weight > 0))
        );
    }

    /// <summary>What some columns leave of the weighted target, on one group of rows.</summary>
    public double[] Residuals(int group, int[] columns, double[] coefficients)
    {
        double[] residuals = Array.ConvertAll(_targets[group], value => (double)value);
        Dense.AddCombination(residuals, Array.ConvertAll(coefficients, value => -value), Columns(columns, group));
        return residuals;
    }

    private double[][] ByGroup(Func<int, double> value) => Array.ConvertAll(Groups, group => group.Gather(value));

    private float[][] Column(int summand, Term term)
    {
        double[] OnGroup(RowGroup _, int group)
        {
            var values = new double[Groups[group].Rows.Length];
            Fill(term.First, group, _multipliers[summand][group], values);
            if (term.Second is { } second)
            {
                Fill(second, group, values, values);
            }

            return values;
        }

        return Centred([.. Groups.Select(OnGroup)]);
    }

    private float[][] Centred(double[][] byGroup)
    {
        var means = new double[_weightOfCell.Length];
        for (int g = 0; g < byGroup.Length; g++)
        {
            (double[] values, double[] weights, int[] cells) = (byGroup[g], _weights[g], _cells[g]);
            for (int i = 0; i < values.Length; i++)
            {
                means[cells[i]] += weights[i] * values[i];
            }
        }

        for (int cell = 0; cell < means.Length; cell++)
        {
            means[cell] = Stats.Ratio(means[cell], _weightOfCell[cell]);
        }

        var centred = new float[byGroup.Length][];
        for (int g = 0; g < byGroup.Length; g++)
        {
            (double[] values, double[] roots, int[] cells) = (byGroup[g], _roots[g], _cells[g]);
            float[] own = centred[g] = new float[values.Length];
            for (int i = 0; i < values.Length; i++)
            {
                own[i] = (float)(roots[i] * (values[i] - means[cells[i]]));
            }
        }

        return centred;
    }

    private FoldProducts Multiply(float[][][] added, int fold)
    {
        double[][] withEarlier = Dense.Zeros(added.Length, _columns.Count);
        double[][] withAdded = Dense.Zeros(added.Length, added.Length);
        double[][] withTarget = Dense.Zeros(1, added.Length);
        foreach (int g in Enumerable.Range(0, Groups.Length).Where(g => Groups[g].Fold == fold))
        {
            _work.ThrowIfCancelled();
            float[][] own = Array.ConvertAll(added, column => column[g]);
            Dense.AddProducts(own, _columns.Select(column => column[g]).ToArray(), withEarlier, lowerOnly: false);
            Dense.AddProducts(own, own, withAdded, lowerOnly: true);
            Dense.AddProducts([_targets[g]], own, withTarget, lowerOnly: false);
        }

        double[][] ofEarlier = Dense.Transpose(withEarlier, _columns.Count);
        return new FoldProducts(withEarlier, ofEarlier, Dense.Mirror(withAdded), withTarget[0]);
    }

    /// <summary>Those of some added columns, on one fold. The second is the transpose of the first.</summary>
    private sealed record FoldProducts(
        double[][] WithEarlier,
        double[][] OfEarlier,
        double[][] WithAdded,
        double[] WithTarget
    );
}

/// <summary>The normal equations of some columns X and a target y.</summary>
/// <param name="ProductsWith">Makes one row of XᵀX. Few are ever needed.</param>
/// <param name="Squares">Its diagonal.</param>
/// <param name="WithTarget">Xᵀy.</param>
/// <param name="TargetSquares">yᵀy.</param>
/// <param name="Freedom">The rows, less the cells.</param>
internal sealed record TermEquations(
    Func<int, double[]> ProductsWith,
    double[] Squares,
    double[] WithTarget,
    double TargetSquares,
    int Freedom
);
