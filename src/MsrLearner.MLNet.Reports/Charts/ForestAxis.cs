namespace MsrLearner.MLNet.Reports.Charts;

/// <summary>The scale of a forest plot: of differences, or of ratios on their logarithms.</summary>
internal sealed class ForestAxis
{
    private const int MostTicks = 6;

    // An interval this many times as wide as the usual one is cut off, or it would squash the others.
    private const double WidestShown = 3;

    private readonly bool _isRatio;
    private readonly double _from;
    private readonly double _to;

    public ForestAxis(IReadOnlyList<ForestLine> lines, bool isRatio)
    {
        _isRatio = isRatio;
        Estimate[] all = [.. lines.Select(line => line.Estimate).OfType<Estimate>()];
        double Width(Estimate estimate) => Scaled(estimate.Upper) - Scaled(estimate.Lower);
        double usual = all.Select(Width).Order().ElementAtOrDefault(all.Length / 2);

        IEnumerable<Estimate> whole = all.Where(estimate => Width(estimate) <= WidestShown * usual);
        double[] ends =
        [
            0,
            .. all.Select(estimate => Scaled(estimate.Value)),
            .. whole.SelectMany(estimate => new[] { Scaled(estimate.Lower), Scaled(estimate.Upper) }),
        ];
        double margin = ends.Max() > ends.Min() ? 0.06 * (ends.Max() - ends.Min()) : 1;
        _from = ends.Min() - margin;
        _to = ends.Max() + margin;
    }

    public double NoEffect => _isRatio ? 1 : 0;

    /// <summary>Round values, of which no effect is one.</summary>
    public double[] Ticks => _isRatio && _to - _from > Math.Log(5) ? RoundRatios() : RoundSteps();

    /// <summary>Where a value lies, from 0 at the left end to 1 at the right.</summary>
    public double Place(double value) => (Scaled(value) - _from) / (_to - _from);

    private double Scaled(double value) => _isRatio ? Math.Log(value) : value;

    private bool IsShown(double value) => Place(value) is >= 0 and <= 1;

    private double[] RoundSteps()
    {
        double span = _isRatio ? Math.Exp(_to) - Math.Exp(_from) : _to - _from;
        double power = Math.Pow(10, Math.Floor(Math.Log10(span / MostTicks)));
        double step = power * ((int[])[1, 2, 5, 10]).First(size => size * power * MostTicks >= span || size == 10);
        IEnumerable<int> multiples = Enumerable.Range(-MostTicks, 2 * MostTicks + 1);
        return [.. multiples.Select(multiple => NoEffect + multiple * step).Where(IsShown)];
    }

    // Halves, fifths and tenths, or only powers of ten if those would crowd.
    private double[] RoundRatios()
    {
        const int LargestPower = 12;
        double[] powers =
        [
            .. Enumerable.Range(-LargestPower, 2 * LargestPower + 1).Select(power => Math.Pow(10, power)),
        ];
        double[] fine = [.. powers.SelectMany(power => new[] { power, 2 * power, 5 * power }).Where(IsShown)];
        return fine.Length <= MostTicks ? fine : [.. powers.Where(IsShown)];
    }
}
