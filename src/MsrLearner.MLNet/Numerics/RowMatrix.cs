using System.Runtime.CompilerServices;

namespace MsrLearner.MLNet.Numerics;

/// <summary>Rows of one width, stored in pages so that growing never copies.</summary>
internal sealed class RowMatrix<T>(int width)
{
    private const int PageShift = 8;
    private const int PageRows = 1 << PageShift;

    private T[][] _pages = new T[1][];

    public RowMatrix(int rows, int width)
        : this(width)
    {
        while (Rows < rows)
        {
            Append();
        }
    }

    public int Width => width;

    public int Rows { get; private set; }

    public Span<T> this[int row]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => new(_pages[row >> PageShift], (row & (PageRows - 1)) * width, width);
    }

    public Span<T> Append()
    {
        int page = Rows >> PageShift;
        if (page == _pages.Length)
        {
            Array.Resize(ref _pages, 2 * page);
        }

        _pages[page] ??= new T[PageRows * width];
        return this[Rows++];
    }
}
