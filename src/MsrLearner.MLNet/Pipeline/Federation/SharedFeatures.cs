using Microsoft.ML;
using MsrLearner.MLNet.Method.Federation;
using MsrLearner.MLNet.Pipeline.Columns;
using MsrLearner.MLNet.Pipeline.Disclosure;
using MsrLearner.MLNet.Pipeline.Featurization;

namespace MsrLearner.MLNet.Pipeline.Federation;

/// <summary>The featuriser that every party builds alike from the coordinator's design.</summary>
internal static class SharedFeatures
{
    /// <summary>The plan's columns, with free names for the features and the site.</summary>
    public static CausalColumns ColumnsOf(FederatedAnalysis analysis)
    {
        string?[] taken =
        [
            analysis.Columns.Label,
            analysis.Columns.Treatment,
            analysis.Columns.Cluster,
            .. analysis.Profiled,
        ];
        string Free(string name) => taken.Contains(name) ? Free($"{name}_") : name;
        return analysis.Columns with
        {
            Features = Free("Features"),
            Study = Free("Site"),
            Location = null,
            SmallestCell = null,
        };
    }

    public static CovariateTransformer Featurizer(MLContext ml, string output, Covariate[] covariates, double[] means)
    {
        CovariateMean[] columns = [.. covariates.Select((one, j) => new CovariateMean(one.Name, one.IsText, means[j]))];
        var estimator = new CovariateEstimator(ml, output, []);
        return estimator.Build(Schema(covariates), new EncodingState(covariates, []), columns);
    }

    public static DataViewSchema Schema(Covariate[] covariates)
    {
        static ArrayColumn Empty(Covariate covariate) =>
            HeldRows.ColumnOf(covariate.Name, covariate.IsText, _ => 0, _ => "");
        return new ArrayDataView(0, Array.ConvertAll(covariates, Empty)).Schema;
    }

    /// <summary>For each term of the basis, the covariate that it is made from.</summary>
    public static string[] Owners(SharedDesign design)
    {
        FeatureSlot[] slots = FeatureSlot.Of(design.Covariates);
        string[] ofLinear = Array.ConvertAll(design.Basis.Features, feature => slots[feature].Covariate);
        return ["", .. ofLinear, .. design.Basis.Curves.Select(curve => ofLinear[curve.Column - 1])];
    }
}
