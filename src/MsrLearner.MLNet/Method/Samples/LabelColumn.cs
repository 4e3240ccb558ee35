namespace MsrLearner.MLNet.Method.Samples;

/// <summary>A column of labels: the distinct values as first met, and each row's index among them (−1 where missing).</summary>
internal sealed record LabelColumn(List<string> Values, List<int> Codes);
