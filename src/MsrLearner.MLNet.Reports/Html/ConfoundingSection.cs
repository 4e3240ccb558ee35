using MsrLearner.MLNet.Reports.Charts;
using MsrLearner.MLNet.Reports.Subject;
using MsrLearner.MLNet.Reports.Words;
using OxyPlot;

namespace MsrLearner.MLNet.Reports.Html;

/// <summary>Whether hidden confounding could explain one contrast.</summary>
internal static class ConfoundingSection
{
    private const int MostStudiesShownOpen = 12;

    public static void Write(HtmlPage page, FitResult fit, Findings findings, string heading)
    {
        if (fit.Checks is not { Sensitivity: { } sensitivity } checks)
        {
            return;
        }

        (DecisionWords words, EffectFormat format, double chosen) = (
            new(fit, findings),
            findings.Format,
            fit.Options.Confounding
        );
        string[] Range(ConfoundingBounds bounds) =>
            [
                $"{format.Number(bounds.Lower)} to {format.Number(bounds.Upper)}",
                $"{format.Number(bounds.LowerLimit)} to {format.Number(bounds.UpperLimit)}",
            ];
        page.Text(heading, "Could hidden confounding explain it?");
        page.Text("p", words.Robustness(sensitivity));
        if (checks.Trials is { } trials)
        {
            page.Text("p", words.Trials(trials));
        }

        page.Figure(
            Contours(sensitivity, format),
            "The effect after the largest bias from a hidden factor of each strength. Beyond the orange line it could be erased, and beyond the dashed one its interval includes no effect. Dots are measured covariates."
        );
        page.Table(
            ["A hidden factor", "Of outcome", "Of treatment", "Effect", "95% limits"],
            [
                [
                    "of the chosen strength",
                    DecisionWords.Share(chosen),
                    DecisionWords.Share(chosen),
                    .. Range(sensitivity.Bounds(chosen, chosen)),
                ],
                .. sensitivity.Benchmarks.Select(one =>
                    (string[])
                        [
                            $"as strong as {one.Covariate}",
                            DecisionWords.Share(one.OutcomeShare),
                            DecisionWords.Share(one.TreatmentShare),
                            .. Range(one.Bounds),
                        ]
                ),
            ]
        );
        page.Folded(sensitivity.Studies.Count > MostStudiesShownOpen, "The strength needed in each study", () =>
            page.Table(
                ["Study", "To erase the effect", "To reach its interval", "Effect at the chosen strength"],
                sensitivity
                    .Studies.Prepend(new("All studies", sensitivity))
                    .Select(study =>
                        (string[])
                            [
                                study.Key,
                                DecisionWords.Share(study.Value.RobustnessValue),
                                DecisionWords.Share(study.Value.RobustnessValueOfInterval),
                                Range(study.Value.Bounds(chosen, chosen))[0],
                            ]
                    )
            )
        );
        page.Text("p", fit.Options.Reword?.Invoke(Exempt) ?? Exempt, "quiet");
    }

    private static string Exempt =>
        "A randomised study has no hidden confounding, and adds nothing to these bounds once it is named in `Randomised`.";

    private static string Contours(Sensitivity sensitivity, EffectFormat format)
    {
        const int Steps = 60;
        double wide = Math.Min(
            0.9,
            1.3
                * sensitivity
                    .Benchmarks.Select(one => one.TreatmentShare)
                    .Append(1.6 * sensitivity.RobustnessValue)
                    .Append(0.02)
                    .Max()
        );
        double high =
            1.3
            * sensitivity
                .Benchmarks.Select(one => one.OutcomeShare)
                .Append(1.6 * sensitivity.RobustnessValue)
                .Append(0.02)
                .Max();
        var chart = new Chart("Share of treatment explained (%)", "Share of outcome explained (%)");
        (chart.X.Minimum, chart.X.Maximum, chart.Y.Minimum, chart.Y.Maximum) = (0, 100 * wide, 0, 100 * high);

        // Along a contour, c_y c_d / (1 − c_d) is the same as where both shares are equal.
        static double Squared(double share) => share * share / (1 - share);
        DataPoint At(double squaredStrength, double treatment) =>
            new(100 * treatment, Math.Min(200 * high, 100 * squaredStrength * (1 - treatment) / treatment));
        IEnumerable<DataPoint> Contour(double squaredStrength) =>
            Enumerable.Range(1, Steps).Select(step => At(squaredStrength, wide * step * step / Steps / Steps));
        double erasing = Squared(Math.Min(0.99, sensitivity.RobustnessValue));
        foreach (double multiple in new[] { 0.5, 1, 1.5 })
        {
            OxyColor colour = multiple == 1 ? Chart.Orange : Chart.Grey;
            DataPoint label = At(multiple * multiple * erasing, (0.98 - 0.14 * multiple) * wide);
            chart.Line(Contour(multiple * multiple * erasing), colour, thickness: multiple == 1 ? 2 : 1);
            chart.Note(
                new(label.X, label.Y + 4 * high),
                multiple == 1 ? "0" : format.Number(sensitivity.Effect * (1 - multiple)),
                colour
            );
        }

        chart.Line(Contour(Squared(sensitivity.RobustnessValueOfInterval)), Chart.Orange, dashed: true);
        chart.Dots(
            sensitivity.Benchmarks.Select(one => new DataPoint(100 * one.TreatmentShare, 100 * one.OutcomeShare)),
            Chart.Blue,
            size: 4
        );
        foreach (
            ConfoundingBenchmark one in sensitivity.Benchmarks.DistinctBy(one =>
                ((int)(4 * one.TreatmentShare / wide), (int)(10 * one.OutcomeShare / high))
            )
        )
        {
            chart.Note(
                new(100 * one.TreatmentShare + 2 * wide, 100 * one.OutcomeShare + 4 * high),
                one.Covariate,
                Chart.Blue
            );
        }

        return chart.ToSvg("Contours of the effect under hidden confounding");
    }
}
