namespace MsrLearner.MLNet;

/// <summary>Runs a fit per fold where each fold may have chosen its own basis.</summary>
internal static class FoldBases
{
    /// <summary>Calls <paramref name="prepare"/> once for each distinct basis, and what it returns once for each fold that has it.</summary>
    public static T[] Fit<T>(Basis[] basisOfFold, Work work, Func<Basis, Func<int, T>> prepare)
    {
        int[][] sharing = [.. Enumerable.Range(0, basisOfFold.Length).GroupBy(fold => Key(basisOfFold[fold])).Select(folds => folds.ToArray())];
        var results = new T[basisOfFold.Length];
        work.For(sharing.Length, i =>
        {
            Func<int, T> fit = prepare(basisOfFold[sharing[i][0]]);
            work.For(sharing[i].Length, j => results[sharing[i][j]] = fit(sharing[i][j]));
        });
        return results;
    }

    private static string Key(Basis basis) => string.Join(',', basis.Features) + string.Join(',', basis.Curves.Select(curve => ";" + curve.Family));
}
