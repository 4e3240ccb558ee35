namespace MsrLearner.MLNet.Cli;

/// <summary>
/// Returns a large heap's garbage to the system between the steps of a fit. Each step leaves its long-lived arrays
/// behind at once, and the collector would let the next pile its own on top. The library cannot do this, since it
/// shares its process.
/// </summary>
internal sealed class SweepingProgress(IProgress<FitProgress> shown) : IProgress<FitProgress>
{
    private const long LargeHeap = 400_000_000;

    public void Report(FitProgress value)
    {
        shown.Report(value);
        Sweep();
    }

    public static void Sweep()
    {
        if (GC.GetTotalMemory(forceFullCollection: false) > LargeHeap)
        {
            GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
        }
    }
}
