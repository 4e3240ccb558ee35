using System.Runtime.ExceptionServices;

namespace MsrLearner.MLNet.Numerics;

/// <summary>The threads, seed, progress, cancellation and warnings of one fit.</summary>
internal sealed class Work(FitOptions options)
{
    [ThreadStatic]
    private static bool t_insideLoop;

    private List<FitWarning> _warnings = [];

    public Work()
        : this(new Defaults())
    {
    }

    public IReadOnlyList<FitWarning> Warnings
    {
        get
        {
            lock (_warnings)
            {
                return [.. _warnings.Distinct().OrderBy(w => w.Kind).ThenBy(w => w.Message, StringComparer.Ordinal)];
            }
        }
    }

    /// <summary>The same work, with its tasks run in order on one thread.</summary>
    public Work InOrder() => new(options with { Threads = 1 }) { _warnings = _warnings };

    public void Warn(FitWarningKind kind, FormattableString message)
    {
        lock (_warnings)
        {
            _warnings.Add(new FitWarning(kind, FormattableString.Invariant(message)));
        }
    }

    public void ThrowIfCancelled() => options.CancellationToken.ThrowIfCancellationRequested();

    public void Report(string step, double fraction)
    {
        ThrowIfCancelled();
        options.Progress?.Report(new FitProgress(step, fraction));
    }

    /// <summary>A seed that depends on the task and never on the thread that runs it.</summary>
    public int SeedFor(string task, int index)
    {
        ulong state = ((ulong)(uint)options.Seed << 32) | (uint)index;
        foreach (char letter in task)
        {
            state = (state ^ letter) * 0x9E3779B97F4A7C15;
            state ^= state >> 29;
        }

        return (int)(state >> 33);
    }

    public T[] Map<T>(int count, Func<int, T> task)
    {
        var results = new T[count];
        For(count, index => results[index] = task(index));
        return results;
    }

    /// <summary>Runs a body over ranges of rows, which must not depend on each other.</summary>
    public void ForRanges(int rows, Action<int, int> body)
    {
        const int RowsPerTask = 2048;
        For((rows + RowsPerTask - 1) / RowsPerTask, part => body(part * RowsPerTask, Math.Min(rows, (part + 1) * RowsPerTask)));
    }

    /// <summary>Runs independent tasks. Only the outermost loop is parallel, and the first task's failure is the one thrown.</summary>
    public void For(int count, Action<int> task)
    {
        int threads = Math.Min(count, options.Threads ?? Environment.ProcessorCount);
        if (threads <= 1 || t_insideLoop)
        {
            for (int index = 0; index < count; index++)
            {
                ThrowIfCancelled();
                task(index);
            }

            return;
        }

        var failures = new ExceptionDispatchInfo?[count];
        int next = -1;
        bool failed = false;
        Parallel.For(0, threads, _ =>
        {
            t_insideLoop = true;
            while (!Volatile.Read(ref failed) && Interlocked.Increment(ref next) is var index && index < count)
            {
                try
                {
                    ThrowIfCancelled();
                    task(index);
                }
                catch (Exception error)
                {
                    failures[index] = ExceptionDispatchInfo.Capture(error);
                    Volatile.Write(ref failed, true);
                }
            }

            t_insideLoop = false;
        });
        Array.Find(failures, failure => failure is not null)?.Throw();
    }

    private sealed record Defaults : FitOptions;
}
