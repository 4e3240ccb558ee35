using System.Runtime.ExceptionServices;

namespace MsrLearner.MLNet.Numerics;

/// <summary>How many more threads one fit may keep busy.</summary>
internal sealed class SpareThreads(int count)
{
    private int _count = count;

    public bool TryTake() =>
        Volatile.Read(ref _count) is > 0 and var seen
        && Interlocked.CompareExchange(ref _count, seen - 1, seen) == seen;

    public void Return() => Interlocked.Increment(ref _count);
}

/// <summary>
/// A loop that takes on a helper whenever a thread is spare, however deeply it is nested. Parallel.For could not hold
/// nested loops to one limit, and five folds on two threads would leave one idle.
/// </summary>
internal sealed class SharedLoop(int count, SpareThreads spare, Action<int> task)
{
    private readonly TaskCompletionSource _finished = new();
    private (int Index, ExceptionDispatchInfo Error)? _failure;
    private volatile bool _hasFailed;
    private int _taken;
    private int _done;
    private int _arrivals;

    public void Run()
    {
        if (count > 0 && !Drain() && ArrivesFirst())
        {
            // While this thread waits, other loops may have its place. It goes on in that of the helper that finishes
            // last.
            spare.Return();
            _finished.Task.Wait();
        }

        _failure?.Error.Throw();
    }

    private void Help()
    {
        if (Drain() && !ArrivesFirst())
        {
            _finished.SetResult();
        }
        else
        {
            spare.Return();
        }
    }

    // Of the loop's own thread, once it is out of tasks, and the helper that finishes last.
    private bool ArrivesFirst() => Interlocked.Increment(ref _arrivals) == 1;

    /// <returns>Whether this thread's task was the last to finish.</returns>
    private bool Drain()
    {
        // Looking for a failure before taking an index means that every task before a failed one still runs.
        for (
            bool skip = _hasFailed;
            Interlocked.Increment(ref _taken) - 1 is var index && index < count;
            skip = _hasFailed
        )
        {
            if (!skip)
            {
                Attempt(index);
            }

            if (Interlocked.Increment(ref _done) == count)
            {
                return true;
            }
        }

        return false;
    }

    private void Attempt(int index)
    {
        try
        {
            if (Volatile.Read(ref _taken) < count && spare.TryTake())
            {
                ThreadPool.QueueUserWorkItem(_ => Help());
            }

            task(index);
        }
        catch (Exception error)
        {
            lock (_finished)
            {
                _failure = _failure?.Index < index ? _failure : (index, ExceptionDispatchInfo.Capture(error));
                _hasFailed = true;
            }
        }
    }
}
