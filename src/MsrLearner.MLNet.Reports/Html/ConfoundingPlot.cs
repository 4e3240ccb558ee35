using MsrLearner.MLNet.Reports.Charts;
using MsrLearner.MLNet.Reports.Subject;
using OxyPlot;

namespace MsrLearner.MLNet.Reports.Html;

/// <summary>Contours of the effect against a hidden factor's two shares: c_d across, and c_y up.</summary>
internal sealed class ConfoundingPlot(Sensitivity sensitivity, EffectFormat format)
{
    private const int Steps = 60;

    private readonly double _wide = Math.Min(0.9, Extent(sensitivity, one => one.TreatmentShare));
    private readonly double _high = Extent(sensitivity, one => one.OutcomeShare);

    public string Draw()
    {
        var chart = new Chart("Share of treatment explained (%)", "Share of outcome explained (%)");
        Chart.Span(chart.X, 0, 100 * _wide);
        Chart.Span(chart.Y, 0, 100 * _high);

        // Each contour is at a multiple of the bias that would erase the effect.
        double erasing = SquaredStrength(Math.Min(0.99, sensitivity.RobustnessValue));
        foreach (double multiple in new[] { 0.5, 1, 1.5 })
        {
            bool erases = multiple == 1;
            OxyColor colour = erases ? Chart.Orange : Chart.Grey;
            double strength = multiple * multiple * erasing;
            chart.Line(Contour(strength), colour, thickness: erases ? 2 : 1);

            DataPoint label = At(strength, (0.98 - 0.14 * multiple) * _wide);
            string effectLeft = erases ? "0" : format.Number(sensitivity.Effect * (1 - multiple));
            chart.Note(new(label.X, label.Y + 4 * _high), effectLeft, colour);
        }

        chart.Line(Contour(SquaredStrength(sensitivity.RobustnessValueOfInterval)), Chart.Orange, dashed: true);
        Benchmarks(chart);
        return chart.ToSvg("Contours of the effect under hidden confounding");
    }

    private static double Extent(Sensitivity sensitivity, Func<ConfoundingBenchmark, double> share) =>
        1.3 * sensitivity.Benchmarks.Select(share).Append(1.6 * sensitivity.RobustnessValue).Append(0.02).Max();

    // Along a contour, c_y c_d / (1 − c_d) is the same as where both shares are equal.
    private static double SquaredStrength(double share) => share * share / (1 - share);

    private DataPoint At(double squaredStrength, double treatment) =>
        new(100 * treatment, Math.Min(200 * _high, 100 * squaredStrength * (1 - treatment) / treatment));

    private IEnumerable<DataPoint> Contour(double squaredStrength) =>
        Enumerable.Range(1, Steps).Select(step => At(squaredStrength, _wide * step * step / Steps / Steps));

    private void Benchmarks(Chart chart)
    {
        static DataPoint Place(ConfoundingBenchmark one) => new(100 * one.TreatmentShare, 100 * one.OutcomeShare);
        chart.Dots(sensitivity.Benchmarks.Select(Place), Chart.Blue, size: 4);

        // One name in each cell of a coarse grid, so that they seldom overlap.
        (int, int) Cell(ConfoundingBenchmark one) =>
            ((int)(4 * one.TreatmentShare / _wide), (int)(10 * one.OutcomeShare / _high));
        foreach (ConfoundingBenchmark one in sensitivity.Benchmarks.DistinctBy(Cell))
        {
            DataPoint dot = Place(one);
            chart.Note(new(dot.X + 2 * _wide, dot.Y + 4 * _high), one.Covariate, Chart.Blue);
        }
    }
}
