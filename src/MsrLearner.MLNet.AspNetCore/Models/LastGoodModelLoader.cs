using Microsoft.Extensions.ML;
using Microsoft.Extensions.Primitives;
using Microsoft.ML;

namespace MsrLearner.MLNet.AspNetCore.Models;

/// <summary>Gives the pool only models that have loaded and scored, and swaps them between requests.</summary>
internal sealed class LastGoodModelLoader : ModelLoader, IDisposable
{
    private readonly ReaderWriterLockSlim _swap = new();
    private CancellationTokenSource _changed = new();
    private LiveModel _live;

    public LastGoodModelLoader(string path)
    {
        Path = path;
        _live = LiveModel.Load(File.ReadAllBytes(path), serving: null);
    }

    public string Path { get; }

    public static bool IsBadFile(Exception error) =>
        error is IOException or InvalidDataException or UnauthorizedAccessException;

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
        if (LiveModel.IdOf(bytes) == _live.Id)
        {
            return false;
        }

        LiveModel next = LiveModel.Load(bytes, _live);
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
}
