using MsrLearner.MLNet.Numerics;

namespace MsrLearner.MLNet.Regression.Design;

/// <summary>The rows that one fit learns from: those outside a fold, or all.</summary>
/// <param name="Number">Tells the sets of one split apart, for seeds. It is the held-out fold, if there is one.</param>
/// <param name="IsAllRows">Whether nothing is held out.</param>
internal readonly record struct TrainingSet(int Number, bool IsAllRows)
{
    public static TrainingSet Without(int fold) => new(fold, IsAllRows: false);

    public static TrainingSet AllRowsOf(int folds) => new(folds, IsAllRows: true);

    public bool Includes(int fold) => IsAllRows || fold != Number;
}

/// <summary>One result for each training set of a split.</summary>
internal sealed class FoldFits<T>(TrainingSet[] sets, T[] fits)
{
    public IReadOnlyList<TrainingSet> Sets => sets;

    public IReadOnlyList<T> Values => fits;

    public T OnAllRows => fits[Array.FindIndex(sets, set => set.IsAllRows)];

    public T this[TrainingSet set] => fits[set.Number];

    public T Without(int fold) => this[TrainingSet.Without(fold)];

    public FoldFits<TResult> Select<TResult>(Func<TrainingSet, T, TResult> change) =>
        new(sets, [.. sets.Zip(fits, change)]);

    public FoldFits<TResult> Select<TResult>(Func<T, TResult> change) => Select((_, fit) => change(fit));
}

/// <summary>Makes a <see cref="FoldFits{T}"/>.</summary>
internal static class FoldFits
{
    public static FoldFits<T> Of<T>(TrainingSet[] sets, Work work, Func<TrainingSet, T> fit) =>
        new(sets, work.Map(sets.Length, i => fit(sets[i])));

    public static FoldFits<T> Same<T>(TrainingSet[] sets, T fit) => new(sets, [.. sets.Select(_ => fit)]);
}
