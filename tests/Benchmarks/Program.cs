using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Running;
using BenchmarkDotNet.Toolchains.InProcess.Emit;
using Benchmarks;

if (args is ["service", var service, var firstModel, var secondModel])
{
    return await ServiceLoad.Run(service, File.ReadAllBytes(firstModel), File.ReadAllBytes(secondModel));
}

BenchmarkSwitcher
    .FromAssembly(typeof(Rows).Assembly)
    .Run(
        args,
        DefaultConfig.Instance.AddJob(Job.ShortRun.WithIterationCount(8).WithToolchain(InProcessEmitToolchain.Instance))
    );
return 0;
