namespace MsrLearner.MLNet.Method.Nuisances;

internal static class PoolingChoice
{
    /// <summary>The fits that a way of pooling asks for: per study, then pooled.</summary>
    public static T[] Fits<T>(this NuisancePooling pooling, int studies, Func<T> perStudy, Func<T> pooled)
    {
        if (pooling == NuisancePooling.PerStudy || studies == 1)
        {
            return [perStudy()];
        }

        return pooling == NuisancePooling.Pooled ? [pooled()] : [perStudy(), pooled()];
    }
}
