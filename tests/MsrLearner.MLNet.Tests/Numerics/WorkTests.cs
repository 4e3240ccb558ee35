using MsrLearner.MLNet.Numerics;

namespace MsrLearner.MLNet.Tests;

public class WorkTests
{
    private static readonly TimeSpan s_patience = TimeSpan.FromMinutes(1);

    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    public void NestedLoopsRunEveryTaskOnceWithinOneLimitOfThreads(int threads)
    {
        var work = new Work(new CrossFitOptions { Threads = threads });
        int running = 0;
        (int Number, int Running)[][] seen = work.Map(7, outer => work.Map(9, inner =>
            {
                int now = Interlocked.Increment(ref running);
                Thread.Sleep(1);
                Interlocked.Decrement(ref running);
                return (9 * outer + inner, now);
            }));

        Assert.Equal(Enumerable.Range(0, 63), seen.SelectMany(tasks => tasks).Select(task => task.Number));
        Assert.InRange(seen.SelectMany(tasks => tasks).Max(task => task.Running), 1, threads);
    }

    [Fact]
    public void TheFailureThrownIsThatOfTheFirstTaskEvenIfALaterOneFailsSooner()
    {
        using var laterFailed = new ManualResetEventSlim();
        var error = Assert.Throws<InvalidOperationException>(() =>
            new Work(new CrossFitOptions { Threads = 2 }).For(2, index =>
            {
                if (index == 1)
                {
                    laterFailed.Set();
                }

                throw new InvalidOperationException($"{index} {laterFailed.Wait(s_patience)}");
            })
        );

        Assert.Equal("0 True", error.Message);
    }
}
