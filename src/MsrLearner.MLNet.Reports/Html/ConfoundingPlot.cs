using MsrLearner.MLNet.Reports.Charts;
using MsrLearner.MLNet.Reports.Subject;
using OxyPlot;

namespace MsrLearner.MLNet.Reports.Html;

/// <summary>Contours of the effect against a hidden factor's two shares: c_d across, and c_y up.</summary>
/// <param name="sensitivity">The bounds.</param>
/// <param name="format">That of the effect.</param>
/// <param name="nameOf">Names a measured covariate.</param>
internal sealed class ConfoundingPlot(
    Sensitivity sensitivity,
    EffectFormat format,
    Func<ConfoundingBenchmark, string> nameOf
)
{
    private const int Steps = 60;
    private const int KeyIndent = 48;

    private readonly double _wide = Math.Min(0.9, Extent(sensitivity, one => one.TreatmentShare));
    private readonly double _high = Extent(sensitivity, one => one.OutcomeShare);

    public string Draw()
    {
        var chart = new Chart("Share of treatment explained (%)", "Share of outcome explained (%)");
        Chart.Span(chart.X, 0, 100 * _wide);
        Chart.Span(chart.Y, 0, 100 * _high);

        // Each contour is at a multiple of the bias that would erase the effect.
        double erasing = SquaredStrength(Math.Min(0.99, sensitivity.RobustnessValue));
        string EffectLeft(double multiple) => format.Number(sensitivity.Effect * (1 - multiple));
        chart.Line(Contour(0.5 * 0.5 * erasing), Chart.Grey, thickness: 1);
        chart.Line(Contour(1.5 * 1.5 * erasing), Chart.Grey, thickness: 1);
        chart.Line(Contour(erasing), Chart.Orange);
        chart.Line(Contour(SquaredStrength(sensitivity.RobustnessValueOfInterval)), Chart.Orange, dashed: true);
        chart.Dots(sensitivity.Benchmarks.Select(Place), Chart.Blue, size: 4);

        // Words among the lines would overlap, so they stand in a key below.
        Drawing drawing = chart.ToDrawing();
        double y = Chart.UsualHeight - Drawing.LineHeight / 2.0;
        void Key(string text, Action mark)
        {
            y += Drawing.LineHeight;
            mark();
            drawing.Text(new(KeyIndent, y), Drawing.Fitted(text, Chart.Width - KeyIndent));
        }

        Action Stroke(OxyColor colour, double thickness, bool dashed = false) =>
            () => drawing.Line(new(12, y), new(KeyIndent - 8, y), colour, thickness, dashed);

        Key("The effect could be erased", Stroke(Chart.Orange, 2));
        Key("Its interval could include no effect", Stroke(Chart.Orange, 1.2, dashed: true));
        Key($"It could be {EffectLeft(0.5)} (lower line) or {EffectLeft(1.5)} (upper)", Stroke(Chart.Grey, 1));
        foreach ((int i, ConfoundingBenchmark one) in sensitivity.Benchmarks.Index())
        {
            Key(nameOf(one), () => drawing.Text(new(22, y), LetterOf(i), colour: Chart.Blue, isBold: true));
        }

        Letters(drawing, chart);
        return drawing.ToSvg(Chart.Width, y + Drawing.LineHeight, "Contours of the effect under hidden confounding");
    }

    private static string LetterOf(int benchmark) => $"{(char)('A' + benchmark)}";

    private static DataPoint Place(ConfoundingBenchmark one) => new(100 * one.TreatmentShare, 100 * one.OutcomeShare);

    private static double Extent(Sensitivity sensitivity, Func<ConfoundingBenchmark, double> share) =>
        1.3 * sensitivity.Benchmarks.Select(share).Append(1.6 * sensitivity.RobustnessValue).Append(0.02).Max();

    // Along a contour, c_y c_d / (1 − c_d) is the same as where both shares are equal.
    private static double SquaredStrength(double share) => share * share / (1 - share);

    private DataPoint At(double squaredStrength, double treatment) =>
        new(100 * treatment, Math.Min(200 * _high, 100 * squaredStrength * (1 - treatment) / treatment));

    private IEnumerable<DataPoint> Contour(double squaredStrength) =>
        Enumerable.Range(1, Steps).Select(step => At(squaredStrength, _wide * step * step / Steps / Steps));

    // Dots that lie too close for a letter each share one label.
    private void Letters(Drawing drawing, Chart chart)
    {
        const double Wide = 40;
        List<(ScreenPoint At, List<string> Letters)> labels = [];
        foreach ((int i, ConfoundingBenchmark one) in sensitivity.Benchmarks.Index())
        {
            DataPoint dot = Place(one);
            var at = new ScreenPoint(chart.X.Transform(Math.Min(dot.X, 95 * _wide)) + 6, chart.Y.Transform(dot.Y) - 10);
            int near = labels.FindIndex(label =>
                Math.Abs(label.At.X - at.X) < Wide && Math.Abs(label.At.Y - at.Y) < Drawing.LineHeight
            );
            if (near < 0)
            {
                labels.Add((at, []));
            }

            labels[near < 0 ? ^1 : near].Letters.Add(LetterOf(i));
        }

        foreach ((ScreenPoint at, List<string> letters) in labels)
        {
            drawing.Text(at, string.Join(',', letters), colour: Chart.Blue, isBold: true);
        }
    }
}
