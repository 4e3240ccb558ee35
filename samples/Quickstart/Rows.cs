using Microsoft.ML.Data;

namespace Quickstart;

/// <summary>The covariates, which are all that scoring needs. One that is not set is missing, and not 0.</summary>
internal class Patient
{
    [LoadColumn(4)]
    public float Age { get; set; } = float.NaN;

    [LoadColumn(5)]
    public string Menopause { get; set; } = "";

    [LoadColumn(6)]
    public string Size { get; set; } = "";

    [LoadColumn(7)]
    public float Grade { get; set; } = float.NaN;

    [LoadColumn(8)]
    public float Nodes { get; set; } = float.NaN;

    [LoadColumn(9)]
    public float Pgr { get; set; } = float.NaN;

    [LoadColumn(10)]
    public float Er { get; set; } = float.NaN;
}

internal sealed class StudyRow : Patient
{
    [LoadColumn(0)]
    public string Study { get; set; } = "";

    [LoadColumn(1)]
    public bool HormoneTherapy { get; set; }

    [LoadColumn(2)]
    public float Days { get; set; }

    [LoadColumn(3)]
    public bool Event { get; set; }
}

internal sealed class Effect
{
    public float Score { get; set; }

    public float Lower { get; set; }

    public float Upper { get; set; }

    public float OutcomeControl { get; set; }

    public float OutcomeTreated { get; set; }
}
