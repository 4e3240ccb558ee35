using Microsoft.ML.Data;
using Microsoft.ML.Transforms;
using MsrLearner.MLNet.Method.Fitting;
using MsrLearner.MLNet.Regression.Design;

namespace MsrLearner.MLNet.Pipeline.Scoring;

// The contract names and column names in this file are part of the model format.

/// <summary>The input for people in a new study.</summary>
internal class NewSiteRow : ScoringRow
{
    public void Score(int? study, SiteRow output)
    {
        ModelState state = Decoded();
        Contrast[] contrasts = state.Arms.AgainstControl;
        PersonScorer scorer = Scorer();
        Estimate[] estimates = Array.ConvertAll(contrasts, contrast => scorer.AtSite(Values(), study, contrast));

        Estimate main = estimates[Array.IndexOf(contrasts, state.Arms.Main)];
        output.Effect = (float)main.Value;
        output.StandardError = (float)main.StandardError;
        output.LowerEnd = (float)main.Lower;
        output.UpperEnd = (float)main.Upper;
        output.IsNewStudy = study is null;
        output.ContradictsRule = scorer.ContradictsRule(Values(), study);
        output.Fill(estimates);
    }
}

/// <summary>The input for people whose rows name their study.</summary>
internal sealed class NamedSiteRow : NewSiteRow
{
    public const string SiteColumn = "MsrLearner.Site";

    private StudyNames? _names;

    [ColumnName(SiteColumn)]
    public string Site { get; set; } = "";

    public int? Study() => (_names ??= new StudyNames(Decoded().Studies)).Find(Site);
}

internal sealed class SiteRow : ArmsRow
{
    [ColumnName(SiteColumns.Effect)]
    public float Effect { get; set; }

    [ColumnName(SiteColumns.StandardError)]
    public float StandardError { get; set; }

    [ColumnName(SiteColumns.Lower)]
    public float LowerEnd { get; set; }

    [ColumnName(SiteColumns.Upper)]
    public float UpperEnd { get; set; }

    [ColumnName(SiteColumns.IsNewStudy)]
    public bool IsNewStudy { get; set; }

    [ColumnName(SiteColumns.ContradictsRule)]
    public bool ContradictsRule { get; set; }
}

[CustomMappingFactoryAttribute(Contract)]
internal sealed class NewSiteMapping : CustomMappingFactory<NewSiteRow, SiteRow>
{
    public const string Contract = "MsrLearner.NewSite";

    public override Action<NewSiteRow, SiteRow> GetMapping() =>
        static (input, output) => input.Score(study: null, output);
}

[CustomMappingFactoryAttribute(Contract)]
internal sealed class NamedSiteMapping : CustomMappingFactory<NamedSiteRow, SiteRow>
{
    public const string Contract = "MsrLearner.NamedSite";

    public override Action<NamedSiteRow, SiteRow> GetMapping() =>
        static (input, output) => input.Score(input.Study(), output);
}
