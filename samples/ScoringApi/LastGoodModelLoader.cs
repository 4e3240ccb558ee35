using System.Security.Cryptography;
using Microsoft.Extensions.ML;
using Microsoft.Extensions.Primitives;
using Microsoft.ML;
using MsrLearner.MLNet;

namespace ScoringApi;

internal sealed record LiveModel(ITransformer Pipeline, string Id, DateTimeOffset LoadedAt, IReadOnlyList<string> Studies, IReadOnlyDictionary<string, Covariate> Covariates);

/// <summary>Gives the pool only models that have loaded and scored, and swaps them between requests.</summary>
internal sealed class LastGoodModelLoader : ModelLoader, IDisposable
{
    private readonly ReaderWriterLockSlim _swap = new();
    private CancellationTokenSource _changed = new();
    private LiveModel _live;

    public LastGoodModelLoader(string path)
    {
        Path = path;
        _live = Load(File.ReadAllBytes(path));
    }

    public string Path { get; }

    public static bool IsBadFile(Exception error) => error is IOException or InvalidDataException or UnauthorizedAccessException;

    public override ITransformer GetModel() => _live.Pipeline;

    public override IChangeToken GetReloadToken() => new CancellationChangeToken(_changed.Token);

    /// <summary>
    /// Holds off any swap, so that study names match the scores and a batch has one model. It also keeps the pool from
    /// taking back an old model's engine after the swap, which it would go on lending.
    /// </summary>
    public T Use<T>(Func<LiveModel, T> work)
    {
        _swap.EnterReadLock();
        try
        {
            return work(_live);
        }
        finally
        {
            _swap.ExitReadLock();
        }
    }

    /// <summary>Makes the file's model live, or throws and leaves the live one alone.</summary>
    /// <returns>Whether the model changed.</returns>
    public bool Reload()
    {
        byte[] bytes = File.ReadAllBytes(Path);
        if (IdOf(bytes) == _live.Id)
        {
            return false;
        }

        LiveModel next = Load(bytes);
        _swap.EnterWriteLock();
        try
        {
            using CancellationTokenSource previous = _changed;
            (_live, _changed) = (next, new CancellationTokenSource());
            previous.Cancel();
            return true;
        }
        finally
        {
            _swap.ExitWriteLock();
        }
    }

    public void Dispose()
    {
        _swap.Dispose();
        _changed.Dispose();
    }

    private static string IdOf(byte[] bytes) => Convert.ToHexStringLower(SHA256.HashData(bytes));

    private static LiveModel Load(byte[] bytes)
    {
        var ml = new MLContext();
        ITransformer pipeline = ml.Causal().Load(new MemoryStream(bytes), out _);
        try
        {
            using var engine = ml.Model.CreatePredictionEngine<ModelInput, ModelOutput>(pipeline, new PredictionEngineOptions { IgnoreMissingColumns = false, OwnsTransformer = false });
            engine.Predict(new ModelInput());
        }
        catch (Exception error) when (error is ArgumentException or InvalidOperationException)
        {
            throw new InvalidDataException($"The model does not fit this service's fields: {error.Message}", error);
        }

        IEnumerable<Covariate> covariates = ml.Causal().GetCovariates(pipeline)?.Covariates ?? [];
        return new LiveModel(pipeline, IdOf(bytes), DateTimeOffset.UtcNow, ml.Causal().GetModel(pipeline).Studies, covariates.ToDictionary(covariate => covariate.Name));
    }
}
