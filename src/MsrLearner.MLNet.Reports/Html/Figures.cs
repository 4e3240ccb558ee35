using MsrLearner.MLNet.Reports.Charts;
using MsrLearner.MLNet.Reports.Subject;
using MsrLearner.MLNet.Reports.Words;
using OxyPlot;

namespace MsrLearner.MLNet.Reports.Html;

/// <summary>The report's charts.</summary>
internal sealed class Figures
{
    private readonly FitResult _fit;
    private readonly double _factor;
    private readonly string _effectTitle;
    private readonly IReadOnlyList<float[]> _features;

    public Figures(FitResult fit, Findings findings)
    {
        (_fit, _factor) = (fit, findings.Factor);
        _effectTitle =
            fit.Summary.IsBinaryOutcome ? "Effect (percentage points)"
            : fit.TimeToEvent is null ? $"Effect on {fit.OutcomeName}"
            : $"Event-free time gained ({fit.UnitName})";
        _features = fit.People;
    }

    private double[] Effects => field ??= [.. _features.Select(x => (double)_fit.Model.Effect(x)).Order()];

    public double EffectQuantile(double share) => Effects[(int)(share * (Effects.Length - 1))];

    public string Forest()
    {
        FitSummary summary = _fit.Summary;
        var rows = summary
            .Studies.OrderBy(study => summary.Studies.Count > 8 ? -study.AverageEffect.Value : 0)
            .Select(study =>
                (study.Name, study.AverageEffect, study.IsBorrowed ? Chart.Grey : Chart.Blue, MarkerType.Circle)
            )
            .ToList();
        rows.Add(("All studies", summary.AverageEffect, Chart.Orange, MarkerType.Diamond));
        if (summary.Heterogeneity?.NewStudy is { } next)
        {
            rows.Add(("A new study", next, Chart.Orange, MarkerType.None));
        }

        return Intervals(rows, "Forest plot of each study's average effect");
    }

    public string Weightings() =>
        Intervals(
            [
                .. _fit.Summary.Weightings.Select(one =>
                    (
                        WeightingName(one.Weighting),
                        one.Effect,
                        one.Weighting == _fit.Summary.Settings?.Weighting ? Chart.Blue : Chart.Grey,
                        MarkerType.Circle
                    )
                ),
            ],
            "One constant effect under each weighting"
        );

    public string AgainstControl() =>
        Intervals(
            [
                .. _fit
                    .Summary.Comparisons.Where(pair => pair.Against == _fit.Summary.ControlValue)
                    .Select(pair =>
                        (
                            pair.Arm,
                            pair.AverageEffect,
                            pair.Evidence == ArmEvidence.Indirect ? Chart.Grey : Chart.Blue,
                            MarkerType.Circle
                        )
                    ),
            ],
            "Each arm's average effect against the control"
        );

    public string Subgroups(SubgroupAnalysis[] analyses) =>
        Intervals(
            [
                .. analyses.SelectMany(analysis =>
                    analysis
                        .Levels.Where(level => level.AverageEffect is not null)
                        .Select(level =>
                            (
                                $"{PlainText.Shorten(analysis.Covariate, Math.Max(6, 20 - level.Name.Length))}: {level.Name}",
                                level.AverageEffect!,
                                Chart.Blue,
                                MarkerType.Circle
                            )
                        )
                ),
                ("Everyone", _fit.Evaluation!.AverageEffect, Chart.Orange, MarkerType.Diamond),
            ],
            "Forest plot of the subgroups' average effects"
        );

    public static string WeightingName(StudyWeighting weighting) =>
        weighting switch
        {
            StudyWeighting.OwnStudy => "Own study",
            StudyWeighting.TreatmentAdjusted => "Treatment-adjusted",
            _ => "Published",
        };

    public string Spread()
    {
        const int Bins = 30;
        var chart = new Chart(_effectTitle, "Share of people (%)");

        // Including 0 keeps a trivial spread from filling the chart.
        (double low, double high) = (Math.Min(0, EffectQuantile(0.002)), Math.Max(0, EffectQuantile(0.998)));
        double width = Math.Max(high - low, _fit.Summary.AverageEffect.StandardError + 1e-30) / Bins;
        chart.Bars(
            Effects
                .CountBy(effect => Math.Clamp((int)((effect - low) / width), 0, Bins - 1))
                .Select(bin =>
                    (
                        _factor * (low + bin.Key * width),
                        _factor * (low + (bin.Key + 1) * width),
                        100.0 * bin.Value / Effects.Length
                    )
                ),
            Chart.Blue
        );
        chart.Y.Minimum = 0;
        chart.Reference(chart.X, 0);
        return chart.ToSvg("Histogram of the predicted effects");
    }

    public string Against(string feature)
    {
        const int Bins = 10;
        int slot = _fit.Model.Features.ToList().IndexOf(feature);
        float[] sorted = [.. _features.Select(x => x[slot]).Order()],
            distinct = [.. sorted.Distinct()];
        float[] cuts =
            distinct.Length <= Bins
                ? distinct
                : [.. Enumerable.Range(1, Bins - 1).Select(bin => sorted[bin * sorted.Length / Bins]).Distinct()];
        (double X, Estimate Effect)[] groups =
        [
            .. _features
                .GroupBy(x => cuts.Count(cut => cut <= x[slot]))
                .OrderBy(group => group.Key)
                .Select(group => ((double)group.Average(x => x[slot]), _fit.Model.AverageEffect(group))),
        ];
        string covariate = _fit.Covariates.Where(name => feature.StartsWith(name, StringComparison.Ordinal))
            .MaxBy(name => name.Length)
            ?? feature;
        var chart = new Chart(covariate, _effectTitle);
        if (groups.Length > 2)
        {
            chart.Band(
                groups.Select(group => (group.X, _factor * group.Effect.Lower, _factor * group.Effect.Upper)),
                Chart.Blue
            );
            chart.Line(groups.Select(group => new DataPoint(group.X, _factor * group.Effect.Value)), Chart.Blue);
        }
        else
        {
            chart.Name(
                chart.X,
                [
                    .. groups.Select(group =>
                        covariate == feature ? $"{group.X:G4}"
                        : group.X > 0.5 ? feature[(covariate.Length + 1)..]
                        : "all others"
                    ),
                ]
            );
            for (int i = 0; i < groups.Length; i++)
            {
                Upright(chart, i, groups[i].Effect);
            }
        }

        chart.Reference(chart.Y, 0);
        return chart.ToSvg($"The predicted effect against {feature}");
    }

    public string Calibration(CalibrationTest test)
    {
        var chart = new Chart("Predicted effect", "Observed effect");
        SubgroupEffect[] groups = [.. test.Groups.Where(group => group.AverageEffect is not null)];
        double[] ends = [.. groups.Select(group => _factor * group.Predicted).Append(0).Order()];
        chart.Line([new(ends[0], ends[0]), new(ends[^1], ends[^1])], Chart.Grey, dashed: true);
        Array.ForEach(groups, group => Upright(chart, _factor * group.Predicted, group.AverageEffect!));
        return chart.ToSvg("Observed against predicted effect, in fifths of the people");
    }

    public string Targeting(RankingCurve toc)
    {
        var chart = new Chart("People treated, largest predicted effect first (%)", "Their effect, less the average");
        chart.Band(
            toc.Points.Select(point =>
                (
                    100 * point.Fraction,
                    _factor * (point.Value - 1.96 * point.StandardError),
                    _factor * (point.Value + 1.96 * point.StandardError)
                )
            ),
            Chart.Blue
        );
        chart.Line(toc.Points.Select(point => new DataPoint(100 * point.Fraction, _factor * point.Value)), Chart.Blue);
        chart.Reference(chart.Y, 0);
        return chart.ToSvg("The targeting curve");
    }

    public static string Overlap(StudySummary study)
    {
        var chart = new Chart("Estimated chance of being treated", "People");
        int bins = study.TreatedByPropensity.Count;
        IEnumerable<(double, double, double)> Bars(IReadOnlyList<int> counts, double sign) =>
            Enumerable.Range(0, bins).Select(bin => ((double)bin / bins, (bin + 1.0) / bins, sign * counts[bin]));
        chart.Bars(Bars(study.TreatedByPropensity, 1), Chart.Blue);
        chart.Bars(Bars(study.ControlByPropensity, -1), Chart.Orange);
        (chart.X.Minimum, chart.X.Maximum, chart.Y.LabelFormatter) = (0, 1, count => $"{Math.Abs(count)}");
        return chart.ToSvg("Propensities of treated people above the axis, and of controls below");
    }

    private void Upright(Chart chart, double x, Estimate effect) =>
        chart.Interval(
            new(x, _factor * effect.Lower),
            new(x, _factor * effect.Value),
            new(x, _factor * effect.Upper),
            Chart.Blue
        );

    private string Intervals(
        List<(string Name, Estimate Effect, OxyColor Colour, MarkerType Marker)> rows,
        string description
    )
    {
        var chart = new Chart(_effectTitle, null);
        chart.Name(chart.Y, [.. rows.Select(row => row.Name)]);
        (chart.Y.StartPosition, chart.Y.EndPosition) = (1, 0);
        for (int i = 0; i < rows.Count; i++)
        {
            (_, Estimate effect, OxyColor colour, MarkerType marker) = rows[i];
            chart.Interval(
                new(_factor * effect.Lower, i),
                new(_factor * effect.Value, i),
                new(_factor * effect.Upper, i),
                colour,
                marker
            );
        }

        chart.Reference(chart.X, 0);
        return chart.ToSvg(description, 60 + rows.Count * (rows.Count > 12 ? 15 : 30));
    }
}
