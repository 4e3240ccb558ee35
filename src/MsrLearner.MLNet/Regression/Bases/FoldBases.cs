using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;

namespace MsrLearner.MLNet.Regression.Bases;

/// <summary>Runs a fit per fold where each fold may have chosen its own basis.</summary>
internal static class FoldBases
{
    /// <summary>
    /// Calls <paramref name="prepare"/> once for each distinct basis, and what it returns once for each training set
    /// that has it.
    /// </summary>
    public static FoldFits<T> Fit<T>(FoldFits<Basis> bases, Work work, Func<Basis, Func<TrainingSet, T>> prepare)
    {
        TrainingSet[][] sharing = [.. bases.Sets.GroupBy(set => Key(bases[set])).Select(sets => sets.ToArray())];
        var results = new T[bases.Sets.Count];
        work.For(sharing.Length, i =>
        {
            Func<TrainingSet, T> fit = prepare(bases[sharing[i][0]]);
            work.For(sharing[i].Length, j => results[sharing[i][j].Number] = fit(sharing[i][j]));
        });
        return new FoldFits<T>([.. bases.Sets], results);
    }

    public static bool AreAlike(Basis one, Basis other) => Key(one) == Key(other);

    private static (string, SmoothTerms?) Key(Basis basis) =>
        (
            string.Join(',', basis.Features) + string.Join(',', basis.Curves.Select(curve => ";" + curve.Family)),
            basis.Smooth
        );
}
