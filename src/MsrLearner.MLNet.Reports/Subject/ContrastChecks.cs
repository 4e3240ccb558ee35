using Microsoft.ML;

namespace MsrLearner.MLNet.Reports.Subject;

/// <summary>What a reviewer would ask of one contrast, computed once for the page and the JSON.</summary>
internal sealed record ContrastChecks(Sensitivity? Sensitivity, TrialComparison? Trials, SubgroupAnalysis[] Subgroups)
{
    public static ContrastChecks Of(EffectEvaluation evaluation, IDataView? data, ReportOptions options)
    {
        SubgroupAnalysis Analyse(SubgroupRequest request) =>
            new MLContext().Causal().Subgroups(evaluation, data!, request.Column, [.. request.Cuts]);

        return new ContrastChecks(
            evaluation.HiddenConfounding(options.Randomised),
            evaluation.CompareWithTrials(options.Randomised),
            data is null || !evaluation.IsDirect ? [] : [.. options.Subgroups.Select(Analyse)]
        );
    }
}
