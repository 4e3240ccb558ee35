using Microsoft.ML.Data;

namespace MsrLearner.MLNet;

/// <summary>The label types of ML.NET's regression, binary and multiclass trainers.</summary>
internal enum LabelKind
{
    Number,
    Boolean,
    Key,
}

/// <summary>The three columns that every inner learner sees.</summary>
internal static class LearnerData
{
    public const string Weight = "Weight";

    public static ArrayDataView Create(
        int rows, int inputs, VectorFiller<float> features, LabelKind kind, int classes, Func<int, double> label, Func<int, double> weight) => new(
        rows,
        ArrayColumn.Vector("Features", NumberDataViewType.Single, inputs, features),
        kind switch
        {
            LabelKind.Number => ArrayColumn.Scalar("Label", NumberDataViewType.Single, row => (float)label(row)),
            LabelKind.Boolean => ArrayColumn.Scalar("Label", BooleanDataViewType.Instance, row => label(row) > 0.5),
            _ => ArrayColumn.Scalar("Label", new KeyDataViewType(typeof(uint), classes), row => (uint)label(row) + 1),
        },
        ArrayColumn.Scalar(Weight, NumberDataViewType.Single, row => (float)weight(row)));
}
