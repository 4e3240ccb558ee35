using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Terms;

namespace MsrLearner.MLNet.Tests;

/// <summary>The vector paths against a term's definition, one row at a time.</summary>
public class TermDesignTests
{
    private const int People = 103;

    private static readonly Ramp s_line = new(Input: 0, Low: -9, High: 9, Centre: 0.2, Scale: 1.5);
    private static readonly Ramp s_step = new(Input: 1, Low: 0.1, High: 0.3, Centre: 0.1, Scale: 10);
    private static readonly Term[] s_terms = [new(s_line), new(s_step), new(s_line, s_step)];

    [Fact]
    public void ColumnsAddedInTurnHaveThePlainEquationsOnATrainingSet()
    {
        TermProblem problem = Problem();
        SumTerm[] terms = [new(0, s_terms[0]), new(1, s_terms[1]), new(1, s_terms[2]), new(0, s_terms[1])];
        var design = new TermDesign(problem, new Work());
        design.Add(terms[2..]);
        design.Add(terms);

        TermEquations equations = design.Equations(TrainingSet.Without(1), [.. terms.Select(design.ColumnOf)]);

        double[] Column(SumTerm one) =>
            Centred(problem, row =>
                problem.Summands[one.Summand].Multiplier(row) * Plain(one.Term, problem.Inputs[row])
            );
        double Product(double[] one, double[] other) =>
            problem.Rows.Where(row => row % 3 != 1).Sum(row => problem.Weights[row] * one[row] * other[row]);

        double[][] columns = Array.ConvertAll(terms, Column);
        double[] target = Centred(problem, row => problem.Target[row]);
        Close(
            columns.SelectMany(one => columns.Select(other => Product(one, other))),
            Enumerable.Range(0, terms.Length).SelectMany(equations.ProductsWith),
            1e-4
        );
        Close(columns.Select(column => Product(column, target)), equations.WithTarget, 1e-4);
        Close(columns.Select(column => Product(column, column)), equations.Squares, 1e-4);
    }

    [Fact]
    public void ASumIsTheMeanOfItsDrawsAndMayReadAnIndex()
    {
        Term ofIndex = new(s_line with { Input = 2, High = 0.4 });
        TermDraw[] draws = [new(1, [0, 2], [0.5, -1]), new(3, [3, 1, 3], [2, 0.25, 1])];
        var sum = new TermSum([.. s_terms, ofIndex], draws)
        {
            Indices =
            [
                [2, -1],
            ],
        };
        RowMatrix<float> inputs = Problem().Inputs;

        double Expected(int row)
        {
            float[] x = [.. inputs[row], 2 * inputs[row][0] - inputs[row][1]];
            double first = 1 + 0.5 * Plain(s_terms[0], x) - Plain(s_terms[2], x);
            double second = 3 + 3 * Plain(ofIndex, x) + 0.25 * Plain(s_terms[1], x);
            return (first + second) / 2;
        }

        IEnumerable<int> rows = Enumerable.Range(0, People);
        Close(rows.Select(Expected), rows.Select(row => sum.At(inputs[row])), 1e-5);
    }

    private static double Plain(Term term, ReadOnlySpan<float> x)
    {
        double product = 1;
        foreach (Ramp ramp in term.Factors)
        {
            product *= (Math.Clamp(x[ramp.Input], ramp.Low, ramp.High) - ramp.Centre) * ramp.Scale;
        }

        return product;
    }

    private static double[] Centred(TermProblem problem, Func<int, double> value)
    {
        double MeanOfCell(int cell)
        {
            int[] own = Array.FindAll(problem.Rows, row => problem.Cells[row] == cell);
            return own.Sum(row => problem.Weights[row] * value(row)) / own.Sum(row => problem.Weights[row]);
        }

        return Array.ConvertAll(problem.Rows, row => value(row) - MeanOfCell(problem.Cells[row]));
    }

    private static TermProblem Problem()
    {
        var random = new Random(1);
        int[] rows = [.. Enumerable.Range(0, People)];
        var inputs = new RowMatrix<float>(2);
        foreach (int _ in rows)
        {
            new[] { random.NextSingle() - 0.5f, random.NextSingle() - 0.5f }.CopyTo(inputs.Append());
        }

        var plain = new Summand([], MostTerms: 1, UsualVariance: 1);
        return new TermProblem
        {
            Inputs = inputs,
            Rows = rows,
            Folds = new Folds([rows], Array.ConvertAll(rows, row => row % 3), 3),
            Target = Array.ConvertAll(rows, _ => random.NextDouble()),
            Weights = Array.ConvertAll(rows, _ => 0.5 + random.NextDouble()),
            Cells = Array.ConvertAll(rows, _ => random.Next(4)),
            Summands = [plain, plain with { Multiplier = row => row % 2 - 0.4 }],
        };
    }
}
