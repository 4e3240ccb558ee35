namespace MsrLearner.MLNet;

/// <summary>What every stage of a fit can be told about how to run.</summary>
public abstract record FitOptions
{
    /// <summary>
    /// Decides the folds and every other random choice. One seed gives one result on any number of threads.
    /// </summary>
    public int Seed { get; init; }

    /// <summary>The most threads to use; by default, one per processor.</summary>
    public int? Threads { get; init; }

    /// <summary>Told when each step begins.</summary>
    public IProgress<FitProgress>? Progress { get; init; }

    /// <summary>Stops the fit with an <see cref="OperationCanceledException"/>.</summary>
    public CancellationToken CancellationToken { get; init; }

    internal static void Require(bool condition, string option, object? value, string allowed)
    {
        if (!condition)
        {
            Require(condition, $"{option}", value, allowed);
        }
    }

    internal static void Require(bool condition, Notice option, object? value, string allowed)
    {
        if (!condition)
        {
            throw new InvalidInputException($"{option} is {value}, but must be {allowed}.");
        }
    }

    internal static void RequireDefined<T>(T value, string option)
        where T : struct, Enum => RequireDefined(value, $"{option}");

    internal static void RequireDefined<T>(T value, Notice option)
        where T : struct, Enum =>
        Require(Enum.IsDefined(value), option, value, "one of " + string.Join(", ", Enum.GetNames<T>()));

    internal virtual void Validate() => Require(Threads is null or >= 1, nameof(Threads), Threads, "at least 1");
}

/// <summary>A step that a fit has reached.</summary>
/// <param name="Step">The step, in words.</param>
/// <param name="Fraction">Roughly how much of the fit is done, from 0 to 1.</param>
public sealed record FitProgress(string Step, double Fraction);
