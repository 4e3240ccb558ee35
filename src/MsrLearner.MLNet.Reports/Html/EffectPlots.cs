using MsrLearner.MLNet.Reports.Charts;
using MsrLearner.MLNet.Reports.Subject;
using OxyPlot;

namespace MsrLearner.MLNet.Reports.Html;

/// <summary>The charts of one contrast's personal effects, and of their held-out checks.</summary>
internal sealed class EffectPlots(FitResult fit, ContrastResult contrast)
{
    private readonly double _factor = fit.Outcome.UnitFactor;

    private double[] SortedEffects =>
        field ??= [.. fit.FilledPeople.Select(x => (double)contrast.Model.TypicalEffect(x)).Order()];

    public double EffectQuantile(double share) => SortedEffects[(int)(share * (SortedEffects.Length - 1))];

    public string Spread()
    {
        const int Bins = 30;

        // Including 0 keeps a trivial spread from filling the chart.
        double low = Math.Min(0, EffectQuantile(0.002));
        double high = Math.Max(0, EffectQuantile(0.998));
        double width = Math.Max(high - low, contrast.Average.StandardError + 1e-30) / Bins;
        int BinOf(double effect) => Math.Clamp((int)((effect - low) / width), 0, Bins - 1);
        double Edge(int bin) => _factor * (low + bin * width);
        double Percent(int people) => 100.0 * fit.Sharing.Rounded(people) / SortedEffects.Length;

        var chart = new Chart(fit.Outcome.EffectTitle, "Share of people (%)");
        chart.Bars(
            SortedEffects.CountBy(BinOf).Select(bin => (Edge(bin.Key), Edge(bin.Key + 1), Percent(bin.Value))),
            Chart.Blue
        );
        chart.Y.Minimum = 0;
        chart.Reference(chart.X, 0);
        return chart.ToSvg("Histogram of the predicted effects");
    }

    public string Against(string feature)
    {
        Group[] groups = GroupsBy(fit.Model.Features.ToList().IndexOf(feature));
        FeatureSlot slot = fit.Names.Slot(feature);
        string NameOf(Group group) =>
            slot.Role switch
            {
                FeatureRole.Value => fit.Names.Level(feature, $"{group.Mean:G4}"),
                _ when group.Mean <= 0.5 => OtherLevel(feature) ?? "all others",
                _ => slot.Level ?? "missing",
            };

        var chart = new Chart(slot.Covariate, fit.Outcome.EffectTitle);
        if (groups.Length > 2)
        {
            chart.Band(
                groups.Select(group => (group.Mean, _factor * group.Effect.Lower, _factor * group.Effect.Upper)),
                Chart.Blue
            );
            chart.Line(groups.Select(group => new DataPoint(group.Mean, _factor * group.Effect.Value)), Chart.Blue);
        }
        else
        {
            chart.Name(chart.X, Array.ConvertAll(groups, NameOf));
            foreach ((int i, Group group) in groups.Index())
            {
                Upright(chart, i, group.Effect);
            }
        }

        chart.Reference(chart.Y, 0);
        return chart.ToSvg($"The predicted effect against {slot.Name}");
    }

    public string Calibration(CalibrationTest test)
    {
        SubgroupEffect[] groups = [.. test.Groups.Where(group => group.AverageEffect is not null)];
        double[] ends = [.. groups.Select(group => _factor * group.Predicted).Append(0).Order()];

        var chart = new Chart("Predicted effect", "Observed effect");
        chart.Line([new(ends[0], ends[0]), new(ends[^1], ends[^1])], Chart.Grey, dashed: true);
        foreach (SubgroupEffect group in groups)
        {
            Upright(chart, _factor * group.Predicted, group.AverageEffect!);
        }

        return chart.ToSvg("Observed against predicted effect, in fifths of the people");
    }

    /// <param name="toc">The curve.</param>
    /// <param name="ranked">What it ranks people by: their "effect" or their "gain".</param>
    public string Targeting(RankingCurve toc, string ranked)
    {
        double Percent(RankingPoint point) => 100 * point.Fraction;
        double Height(RankingPoint point, double errors) => _factor * (point.Value + errors * point.StandardError);

        var chart = new Chart(
            $"People treated, largest predicted {ranked} first (%)",
            $"Their {ranked}, less the average"
        );
        chart.Band(toc.Points.Select(point => (Percent(point), Height(point, -1.96), Height(point, 1.96))), Chart.Blue);
        chart.Line(toc.Points.Select(point => new DataPoint(Percent(point), Height(point, 0))), Chart.Blue);
        chart.Reference(chart.Y, 0);
        return chart.ToSvg("The targeting curve");
    }

    // Of a covariate with two levels and no blanks, the one that has no feature.
    private string? OtherLevel(string feature)
    {
        string name = fit.SlotOf(feature).Covariate;
        Covariate? covariate = fit.Encoding?.Covariates.FirstOrDefault(one => one.Name == name);
        return covariate is { Levels: [var commonest, _], HadMissing: false } ? fit.Names.Level(name, commonest) : null;
    }

    // People by a feature's values or, if those are many, by its tenths.
    private Group[] GroupsBy(int slot)
    {
        const int Bins = 10;
        float[][] measured = MeasuredIn(slot);
        float[] sorted = [.. measured.Select(x => x[slot]).Order()];
        float[] cuts = [.. sorted.Distinct()];
        if (cuts.Length > Bins)
        {
            cuts = [.. Enumerable.Range(1, Bins - 1).Select(bin => sorted[bin * sorted.Length / Bins]).Distinct()];
        }

        var bins = measured.GroupBy(x => cuts.Count(cut => cut <= x[slot])).OrderBy(people => people.Key);
        return
        [
            .. bins.Where(people => !fit.Sharing.IsFew(people.Count()))
                .Select(people => new Group(people.Average(x => x[slot]), contrast.Model.AverageTypicalEffect(people))),
        ];
    }

    // A filled value would pass for a measurement.
    private float[][] MeasuredIn(int slot)
    {
        FeatureSlot[] slots = [.. fit.Model.Features.Select(fit.SlotOf)];
        int indicator = Array.FindIndex(slots, other =>
            other.Role == FeatureRole.Missing && other.Covariate == slots[slot].Covariate
        );
        bool IsMeasured(int person) => indicator < 0 || indicator == slot || fit.People[person][indicator] <= 0;

        float[][] measured = [.. fit.FilledPeople.Where((_, person) => IsMeasured(person))];
        return measured.Length > 0 ? measured : [.. fit.FilledPeople];
    }

    private void Upright(Chart chart, double x, Estimate effect)
    {
        DataPoint At(double value) => new(x, _factor * value);

        chart.Interval(At(effect.Lower), At(effect.Value), At(effect.Upper), Chart.Blue);
    }

    /// <summary>Some people's mean of a feature, and their mean predicted effect.</summary>
    private sealed record Group(double Mean, Estimate Effect);
}
