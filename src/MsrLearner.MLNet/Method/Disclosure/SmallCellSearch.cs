using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Variances;

namespace MsrLearner.MLNet.Method.Disclosure;

/// <summary>
/// Looks for a combination of some columns that is zero for everyone but a few people. The same combination of the
/// columns' sums would then describe those few.
/// </summary>
/// <remarks>
/// Such a combination is an eigenvector of the hat matrix H, with eigenvalue 1. If it picks out s people, the one whom
/// it weights most has a leverage of at least 1/s, and s entries in their row of H whose sizes sum to 1. Few rows pass
/// both tests. The search deletes each in turn, and looks for the other s − 1 people, until someone has a leverage of
/// 1.
/// </remarks>
internal sealed class SmallCellSearch
{
    private const double Rounding = 1e-6;

    // A longer search means that many people nearly stand alone, which is itself a reason to refuse.
    private const int MostSteps = 3000;

    private readonly double[][] _whitened;
    private readonly List<Deletion> _deleted = [];
    private readonly HashSet<string> _tried = [];

    private SmallCellSearch(double[][] columns)
    {
        double[][] factor = Cholesky.InverseFactor(Dense.Products(columns, columns), Sandwich.Aliasing);
        double[][] independent = Array.FindAll(factor, row => row.AsSpan().ContainsAnyExcept(0.0));
        _whitened = Dense.Products(Dense.Transpose(columns, columns[0].Length), independent);
    }

    /// <returns>
    /// The row of one of the few; null if every combination picks out nobody, or a cell's worth of people or more.
    /// </returns>
    public static int? Find(double[][] columns, int cell)
    {
        var search = new SmallCellSearch(columns);
        return search.Find(Array.ConvertAll(search._whitened, row => Dense.Dot(row, row)), people: cell - 1);
    }

    private int? Find(double[] leverages, int people)
    {
        IEnumerable<int> suspects = Enumerable
            .Range(0, leverages.Length)
            .Where(row => people * leverages[row] > 1 - Rounding);
        foreach (int row in suspects.OrderByDescending(row => leverages[row]))
        {
            if (leverages[row] > 1 - Rounding || _tried.Count >= MostSteps)
            {
                return row;
            }

            bool isNew = _tried.Add(string.Join(' ', _deleted.Select(one => one.Row).Append(row).Order()));
            if (isNew && FindWithout(row, leverages, people) is { } found)
            {
                return found;
            }
        }

        return null;
    }

    private int? FindWithout(int row, double[] leverages, int people)
    {
        double[] hat = HatRow(row);
        if (hat.Select(Math.Abs).OrderDescending().Take(people).Sum() < 1 - Rounding)
        {
            return null;
        }

        // Without a row, H gains h hᵀ / (1 − h_ii).
        double[] gain = Array.ConvertAll(hat, entry => entry / Math.Sqrt(1 - leverages[row]));
        double[] after = [.. leverages.Zip(gain, (before, part) => before + part * part)];
        after[row] = 0;
        _deleted.Add(new Deletion(row, gain));
        int? found = Find(after, people - 1);
        _deleted.RemoveAt(_deleted.Count - 1);
        return found;
    }

    // Among the rows that are not deleted.
    private double[] HatRow(int row)
    {
        double[] hat = Dense.Times(_whitened, _whitened[row]);
        foreach (Deletion deletion in _deleted)
        {
            Dense.AddScaled(hat, deletion.Gain[row], deletion.Gain);
        }

        foreach (Deletion deletion in _deleted)
        {
            hat[deletion.Row] = 0;
        }

        return hat;
    }

    private sealed record Deletion(int Row, double[] Gain);
}
