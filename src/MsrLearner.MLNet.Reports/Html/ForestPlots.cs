using MsrLearner.MLNet.Reports.Charts;
using MsrLearner.MLNet.Reports.Subject;
using OxyPlot;

namespace MsrLearner.MLNet.Reports.Html;

/// <summary>The charts that list average effects, a line for each.</summary>
internal sealed class ForestPlots(FitResult fit)
{
    // More studies than this are easier to read in order of their effects.
    private const int MostUnsorted = 8;

    public static string NameOf(StudyWeighting weighting) =>
        weighting switch
        {
            StudyWeighting.OwnStudy => "Own study",
            StudyWeighting.TreatmentAdjusted => "Treatment-adjusted",
            _ => "Published",
        };

    public string Studies(ArmComparison comparison)
    {
        IEnumerable<StudySummary> studies =
            comparison.Studies.Count > MostUnsorted
                ? comparison.Studies.OrderByDescending(study => study.AverageEffect.Value)
                : comparison.Studies;
        List<Line> lines =
        [
            .. studies.Select(study => Line.Of(study.Name, study.AverageEffect, isGrey: study.IsBorrowed)),
        ];
        lines.Add(Line.Overall("All studies", comparison.AverageEffect));
        // With two studies its interval is so wide that it would squash theirs.
        if (comparison is { Mean: { } mean, Heterogeneity.NewStudy: not null })
        {
            lines.Add(Line.Overall("A typical study", mean));
        }

        if (comparison.Heterogeneity?.NewStudy is { } next)
        {
            lines.Add(new Line("A new study", next, Chart.Orange, MarkerType.None));
        }

        return Draw(lines, "Forest plot of each study's average effect");
    }

    public string Weightings()
    {
        StudyWeighting? inUse = fit.Summary.Settings?.Weighting;
        Line Of(WeightingEffect one) => Line.Of(NameOf(one.Weighting), one.Effect, isGrey: one.Weighting != inUse);

        return Draw([.. fit.Summary.Weightings.Select(Of)], "One constant effect under each weighting");
    }

    public string AgainstControl()
    {
        static Line Of(ContrastResult contrast) => Line.Of(contrast.Arm, contrast.Average, isGrey: contrast.IsIndirect);

        return Draw([.. fit.Contrasts.Select(Of)], "Each arm's average effect against the control");
    }

    public string Subgroups(SubgroupAnalysis[] analyses, string overallName, Estimate overall)
    {
        IEnumerable<Line> levels =
            from analysis in analyses
            from level in analysis.Levels
            where level.AverageEffect is not null
            let covariate = PlainText.Shorten(analysis.Covariate, Math.Max(6, 20 - level.Name.Length))
            select Line.Of($"{covariate}: {level.Name}", level.AverageEffect!, isGrey: false);
        return Draw([.. levels, Line.Overall(overallName, overall)], "Forest plot of the subgroups' average effects");
    }

    private string Draw(List<Line> lines, string description)
    {
        var chart = new Chart(fit.Outcome.EffectTitle, null);
        chart.ListDownwards([.. lines.Select(line => line.Name)]);
        foreach ((int i, (_, Estimate effect, OxyColor colour, MarkerType marker)) in lines.Index())
        {
            DataPoint At(double value) => new(fit.Outcome.UnitFactor * value, i);
            chart.Interval(At(effect.Lower), At(effect.Value), At(effect.Upper), colour, marker);
        }

        chart.Reference(chart.X, 0);
        int lineHeight = lines.Count > 12 ? 15 : 30;
        return chart.ToSvg(description, 60 + lines.Count * lineHeight);
    }

    private sealed record Line(string Name, Estimate Effect, OxyColor Colour, MarkerType Marker)
    {
        public static Line Of(string name, Estimate effect, bool isGrey) =>
            new(name, effect, isGrey ? Chart.Grey : Chart.Blue, MarkerType.Circle);

        public static Line Overall(string name, Estimate effect) => new(name, effect, Chart.Orange, MarkerType.Diamond);
    }
}
