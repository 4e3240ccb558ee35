namespace MsrLearner.MLNet.Numerics;

/// <summary>Rows of one width, stored in pages so that growing never copies.</summary>
internal sealed class RowMatrix<T>(int width)
{
    private const int PageShift = 8;
    private const int PageRows = 1 << PageShift;

    private readonly List<T[]> _pages = [];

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

    public Span<T> this[int row] => _pages[row >> PageShift].AsSpan((row & (PageRows - 1)) * width, width);

    public Span<T> Append()
    {
        if (Rows == _pages.Count * PageRows)
        {
            _pages.Add(new T[PageRows * width]);
        }

        return this[Rows++];
    }
}
