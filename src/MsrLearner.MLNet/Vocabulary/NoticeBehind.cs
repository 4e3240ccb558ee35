namespace MsrLearner.MLNet.Vocabulary;

/// <summary>
/// The notice behind a record's text. Only the text is saved, and a caller may replace it, so the notice counts only
/// while it still says the same. It plays no part in the record's equality.
/// </summary>
internal readonly record struct NoticeBehind(Notice? Notice)
{
    public Notice Of(string text) => Notice is not null && Notice.ToString() == text ? Notice : $"{text}";

    public bool Equals(NoticeBehind other) => true;

    public override int GetHashCode() => 0;
}
