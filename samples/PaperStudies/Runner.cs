using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;
using Spectre.Console;

namespace PaperStudies;

/// <summary>Runs seeded replicates in parallel, and writes an experiment's tables and figures.</summary>
internal sealed class Runner(int replicates, int seed, string folder)
{
    public int Replicates { get; } =
        replicates >= 2
            ? replicates
            : throw new InvalidDataException($"--replicates is {replicates}, but must be at least 2.");

    /// <summary>The geometric mean of paired ratios, with its 95% interval.</summary>
    public static (double Value, double Lower, double Upper) Ratio(IEnumerable<double> ratios)
    {
        double[] logs = [.. ratios.Select(ratio => Math.Log(ratio))];
        double margin =
            StudentT.InvCDF(0, 1, logs.Length - 1, 0.975) * logs.StandardDeviation() / Math.Sqrt(logs.Length);
        return (Math.Exp(logs.Mean()), Math.Exp(logs.Mean() - margin), Math.Exp(logs.Mean() + margin));
    }

    public static string Format((double Value, double Lower, double Upper) ratio) =>
        $"{ratio.Value:F2} ({ratio.Lower:F2} to {ratio.Upper:F2})";

    /// <summary>Replicate r has the same random stream in every condition, so that conditions differ by their settings alone.</summary>
    public Dictionary<TCondition, TResult[]> Run<TCondition, TResult>(
        string title,
        IReadOnlyList<TCondition> conditions,
        Func<TCondition, Random, TResult> replicate,
        int multiple = 1
    )
        where TCondition : notnull
    {
        int each = multiple * Replicates;
        var seeds = new Random(seed);
        int[] seedOfReplicate = [.. Enumerable.Range(0, each).Select(_ => seeds.Next())];
        var results = new TResult[conditions.Count * each];
        AnsiConsole
            .Create(new AnsiConsoleSettings { Out = new AnsiConsoleOutput(Console.Error) })
            .Progress()
            .Start(context =>
            {
                ProgressTask bar = context.AddTask(title, maxValue: results.Length);
                Parallel.ForEach(
                    System.Collections.Concurrent.Partitioner.Create(0, results.Length, 1),
                    new ParallelOptions { MaxDegreeOfParallelism = Environment.ProcessorCount },
                    task =>
                    {
                        results[task.Item1] = replicate(
                            conditions[task.Item1 / each],
                            new Random(seedOfReplicate[task.Item1 % each])
                        );
                        bar.Increment(1);
                    }
                );
            });
        return conditions.Zip(results.Chunk(each)).ToDictionary();
    }

    public void Table(string name, string[] header, IEnumerable<string[]> rows)
    {
        string[][] lines = [header, [.. header.Select(_ => "---")], .. rows];
        string table = string.Concat(lines.Select(cells => $"| {string.Join(" | ", cells)} |\n"));
        Console.WriteLine($"{name}\n\n{table}");
        Save($"{name}.md", table);
    }

    public void Save(string name, string content)
    {
        Directory.CreateDirectory(folder);
        File.WriteAllText(Path.Combine(folder, name), content);
    }
}
