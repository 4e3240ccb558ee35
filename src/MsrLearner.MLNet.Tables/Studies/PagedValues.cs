using System.Runtime.CompilerServices;

namespace MsrLearner.MLNet.Tables.Studies;

/// <summary>
/// A list of floats that grows without copying, where a plain one would leave as much garbage as it holds.
/// </summary>
internal sealed class PagedValues
{
    // Not a power of two, or the same row of every column would compete for one place in the processor's cache.
    private const uint PageSize = 1000;

    private readonly List<float[]> _pages = [];

    public int Count { get; private set; }

    public ref float this[int row]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => ref _pages[(int)((uint)row / PageSize)][(uint)row % PageSize];
    }

    public void Add(float value)
    {
        if (Count == _pages.Count * PageSize)
        {
            _pages.Add(new float[PageSize]);
        }

        this[Count++] = value;
    }
}
