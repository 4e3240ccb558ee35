using MsrLearner.MLNet.Reports.Subject;

namespace MsrLearner.MLNet.Reports.Words;

/// <summary>The subgroups' average effects, in the outcome's own units as the digest's other table has them.</summary>
internal static class SubgroupTable
{
    /// <returns>A row of titles and then the levels, or nothing.</returns>
    public static string[][] Of(FitResult fit)
    {
        if (fit.Options.Subgroups.Count == 0)
        {
            return [];
        }

        string[][] rows =
        [
            .. from contrast in fit.Contrasts
            from analysis in contrast.Checks?.Subgroups ?? []
            from row in RowsOf(fit, contrast, analysis)
            select row,
        ];

        // Like the studies' own averages, they take nothing from other arms or from a model.
        string title = fit.Contrasts.Any(one => one.Evaluation is not null && one.Checked != CheckedAverage.All)
            ? $"Subgroup ({(fit.Summary.IsAnchored ? "trials only" : "direct evidence")})"
            : "Subgroup";
        return rows.Length == 0
            ? []
            :
            [
                [title, "Rows", "Effect", "95% interval", "Interaction"],
                .. rows,
            ];
    }

    private static IEnumerable<string[]> RowsOf(FitResult fit, ContrastResult contrast, SubgroupAnalysis analysis)
    {
        var format = new EffectFormat(fit.Main.Average);
        string arm = fit.Contrasts.Count > 1 ? $"{contrast.Arm}, " : "";

        // The test stands beside the first level only.
        string test = ContrastWords.Interaction(analysis.InteractionPValue);
        foreach (SubgroupEffect level in analysis.Levels)
        {
            string name = PlainText.Printable(PlainText.ShortenName($"{arm}{analysis.Covariate}: {level.Name}", 60));
            yield return [name, $"{level.Rows}", .. format.Cells(level.AverageEffect), test];
            test = "";
        }
    }
}
