using System.Numerics;
using MsrLearner.MLNet.Numerics;

namespace MsrLearner.MLNet.Regression.Design;

/// <summary>Moments by study and fold, from which any training set's are a sum.</summary>
internal sealed class MomentTable
{
    // Each adds a cell to a sum. A cell of a few rows keeps those, which are far smaller than their Gram matrix.
    private readonly Action<Moments>[][] _cells;

    private MomentTable(int width, Action<Moments>[][] cells) => (Width, _cells) = (width, cells);

    public int Width { get; }

    public static MomentTable Of<T>(
        int studies,
        int folds,
        int width,
        IReadOnlyList<RowGroup> groups,
        Func<RowGroup, Block<T>> build,
        Work work
    )
        where T : INumberBase<T>
    {
        var byCell = groups.ToLookup(group => (studies == 1 ? 0 : group.Study * folds) + group.Fold);
        return new MomentTable(
            width,
            [
                .. work.Map(studies * folds, cell =>
                        3 * byCell[cell].Sum(group => group.Rows.Length) < width
                            ? AsRows([.. byCell[cell].Select(build)])
                            : AsMoments(Moments.Of(width, byCell[cell].Select(build)))
                    )
                    .Chunk(folds),
            ]
        );
    }

    public Moments HeldOut(int study, int fold) => Sum([_cells[study][fold]]);

    // Adding the other folds, rather than subtracting this one, leaves no trace of its rows even in the rounding.
    public Moments Training(int study, TrainingSet set) => Sum(_cells[study].Where((_, fold) => set.Includes(fold)));

    public Moments[] Training(TrainingSet set) => [.. _cells.Select((_, study) => Training(study, set))];

    private static Action<Moments> AsRows<T>(Block<T>[] blocks)
        where T : INumberBase<T> => sum => Array.ForEach(blocks, sum.AddBelow);

    private static Action<Moments> AsMoments(Moments moments) => sum => sum.Add(moments);

    private Moments Sum(IEnumerable<Action<Moments>> cells)
    {
        var sum = new Moments(Width);
        foreach (Action<Moments> add in cells)
        {
            add(sum);
        }

        Dense.Mirror(sum.Gram);
        return sum;
    }
}
