namespace MsrLearner.MLNet.Vocabulary;

/// <summary>
/// A value that a record works out from its properties, once. A copy made by <c>with</c> brings its fields along, so
/// the value is kept with its owner, and a copy works out its own.
/// </summary>
internal struct Derived<TOwner, TValue>
    where TOwner : class
{
    private Entry? _entry;

    public TValue Of(TOwner owner, Func<TOwner, TValue> derive)
    {
        Entry? entry = _entry;
        if (entry is null || !ReferenceEquals(entry.Owner, owner))
        {
            _entry = entry = new Entry(owner, derive(owner));
        }

        return entry.Value;
    }

    private sealed class Entry(TOwner owner, TValue value)
    {
        public TOwner Owner => owner;

        public TValue Value => value;
    }
}
