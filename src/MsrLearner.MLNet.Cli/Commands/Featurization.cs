using Microsoft.ML;
using Microsoft.ML.Data;
using MsrLearner.MLNet.Tables;

namespace MsrLearner.MLNet.Cli;

/// <summary>Turns a table's covariates into features, within the tool's limits.</summary>
internal static class Featurization
{
    public static (CovariateTransformer Featurizer, IDataView Data) Of(MLContext ml, StudyTable table, IDataView rows)
    {
        CovariateTransformer featurizer = ml.Causal()
            .Transforms.FeaturizeCovariates(table.Columns.Features, [.. table.Covariates])
            .Fit(rows);
        IDataView featurized = featurizer.Transform(rows);
        CheckSize(table.Rows, ((VectorDataViewType)featurized.Schema[table.Columns.Features].Type).Size);
        return (featurizer, featurized);
    }

    private static void CheckSize(long rows, int features)
    {
        const long MostFeatures = 10_000,
            MostCells = 60_000_000;
        string? limit =
            features > MostFeatures ? $"{MostFeatures:N0} features after one-hot encoding"
            : rows * features > MostCells ? $"{MostCells:N0} cells (rows × features after one-hot encoding)"
            : null;
        if (limit is not null)
        {
            throw new InvalidInputException(
                $"The data passes the limit of {limit}. Name fewer --features, or group their levels."
            );
        }
    }
}
