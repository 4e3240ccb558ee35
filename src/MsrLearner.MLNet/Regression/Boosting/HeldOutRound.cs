using MsrLearner.MLNet.Regression.Learners;

namespace MsrLearner.MLNet.Regression.Boosting;

/// <summary>A row of the inputs, with its weight w, residual r and multiplier d.</summary>
internal readonly record struct HeldOutRow(int Input, double Weight, double Residual, double Multiplier);

/// <summary>
/// One fold's round as it grows. With f the sum of the first t parts, the held-out gain of a step s is 2 s Σ w r d f −
/// s² Σ w d² f².
/// </summary>
internal sealed class HeldOutRound(BoostingRound empty, RoundParts available, FeatureMatrix inputs, HeldOutRow[] rows)
{
    private readonly IEnumerator<RowFunction> _next = available.Parts.GetEnumerator();
    private readonly List<RowFunction> _parts = [];
    private readonly double[] _fitted = new double[rows.Length];
    private readonly int[] _inputRows = Array.ConvertAll(rows, row => row.Input);
    private readonly double[] _ofPart = new double[rows.Length];

    public int Most => available.Most;

    /// <summary>Σ w r d f, by t.</summary>
    public List<double> Cross { get; } = [0];

    /// <summary>Σ w d² f², by t.</summary>
    public List<double> Squares { get; } = [0];

    public void Extend(int parts)
    {
        while (Cross.Count <= parts)
        {
            if (_next.MoveNext())
            {
                _parts.Add(_next.Current);
                _next.Current.At(inputs, _inputRows, _ofPart);
            }
            else
            {
                Array.Clear(_ofPart);
            }

            double cross = 0;
            double squares = 0;
            for (int i = 0; i < rows.Length; i++)
            {
                double fitted = _fitted[i] += empty.Step * rows[i].Multiplier * _ofPart[i];
                cross += rows[i].Weight * rows[i].Residual * fitted;
                squares += rows[i].Weight * fitted * fitted;
            }

            Cross.Add(cross);
            Squares.Add(squares);
        }
    }

    public BoostingRound Cut(int parts, double step) =>
        empty with
        {
            Step = empty.Step * step,
            Parts = [.. _parts.Take(parts)],
        };
}
