using System.Globalization;
using Microsoft.ML.Data;
using MsrLearner.MLNet.Pipeline.Columns;
using MsrLearner.MLNet.Regression.Learners;

namespace MsrLearner.MLNet.Pipeline.Learners;

/// <summary>The three columns that every inner learner sees.</summary>
internal static class LearnerData
{
    public const string Weight = LearnerRows.WeightName;

    public static ArrayDataView Create(
        int rows,
        int inputs,
        VectorFiller<float> features,
        LabelKind kind,
        int classes,
        Func<int, double> label,
        Func<int, double> weight
    ) =>
        new(
            rows,
            ArrayColumn.Vector("Features", NumberDataViewType.Single, inputs, features),
            LabelOf(kind, classes, label),
            ArrayColumn.Scalar(Weight, NumberDataViewType.Single, row => (float)weight(row))
        );

    private static ArrayColumn LabelOf(LabelKind kind, int classes, Func<int, double> label) =>
        kind switch
        {
            LabelKind.Number => ArrayColumn.Scalar("Label", NumberDataViewType.Single, row => (float)label(row)),
            LabelKind.Boolean => ArrayColumn.Scalar("Label", BooleanDataViewType.Instance, row => label(row) > 0.5),
            _ => KeyLabel(classes, label),
        };

    // ML.NET counts keys from 1, and keeps 0 for a missing one.
    private static ArrayColumn KeyLabel(int classes, Func<int, double> label)
    {
        var type = new KeyDataViewType(typeof(uint), classes);
        ArrayColumn keys = ArrayColumn.Scalar("Label", type, row => (uint)label(row) + 1);
        string[] names = [.. Enumerable.Range(1, classes).Select(key => key.ToString(CultureInfo.InvariantCulture))];
        return keys with { Annotations = ArrayColumn.Texts("KeyValues", names) };
    }
}
