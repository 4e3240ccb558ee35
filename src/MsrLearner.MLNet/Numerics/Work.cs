namespace MsrLearner.MLNet.Numerics;

/// <summary>The threads, seed, progress, cancellation and warnings of one fit.</summary>
internal sealed class Work(FitOptions options)
{
    private readonly SpareThreads _spare = new((options.Threads ?? Environment.ProcessorCount) - 1);
    private List<FitWarning> _warnings = [];

    public Work()
        : this(new Defaults()) { }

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

    /// <summary>The same work on one thread, with its warnings kept apart from these.</summary>
    public Work Apart() => new(options with { Threads = 1 });

    public void Warn(FitWarningKind kind, Notice message)
    {
        lock (_warnings)
        {
            _warnings.Add(FitWarning.Of(kind, message));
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
        For((rows + RowsPerTask - 1) / RowsPerTask, part =>
            body(part * RowsPerTask, Math.Min(rows, (part + 1) * RowsPerTask))
        );
    }

    /// <summary>
    /// Runs two independent stages, the first on this thread. Whichever lasts longer takes over the other's threads.
    /// </summary>
    public (TFirst, TSecond) Both<TFirst, TSecond>(Func<TFirst> first, Func<TSecond> second)
    {
        (TFirst First, TSecond Second) results = default;
        Action[] stages = [() => results.First = first(), () => results.Second = second()];
        For(stages.Length, stage => stages[stage]());
        return results;
    }

    /// <summary>Runs independent tasks. Loops may be nested, and the first task's failure is the one thrown.</summary>
    public void For(int count, Action<int> task) => new SharedLoop(count, _spare, index =>
        {
            ThrowIfCancelled();
            task(index);
        }).Run();

    private sealed record Defaults : FitOptions;
}
