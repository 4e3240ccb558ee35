using Microsoft.ML;
using MsrLearner.MLNet.Reports.Html;
using MsrLearner.MLNet.Reports.Json;
using MsrLearner.MLNet.Reports.Pages;
using MsrLearner.MLNet.Reports.Subject;

namespace MsrLearner.MLNet.Reports;

/// <summary>What a fitted or loaded pipeline found, for people to read.</summary>
public sealed class EffectReport
{
    private readonly FitResult _fit;

    /// <summary>Prepares the report.</summary>
    /// <param name="model">Any pipeline that holds an R-learner.</param>
    /// <param name="data">
    /// The people whose predicted effects are drawn, as the pipeline takes them: usually the training rows.
    /// </param>
    /// <param name="options">What the pipeline does not know.</param>
    public EffectReport(ITransformer model, IDataView data, ReportOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(model);
        ArgumentNullException.ThrowIfNull(data);
        _fit = new FitResult(model, data, options ?? new ReportOptions());
    }

    private EffectReport(FitResult fit) => _fit = fit;

    /// <summary>The warnings of the fit, of its featuriser, and of the options.</summary>
    public IReadOnlyList<string> Warnings => _fit.Warnings.All.AsReadOnly();

    /// <summary>The average effects and the conclusion, as plain text.</summary>
    public ReportDigest Digest => field ??= PlainText.InEnglish(() => new ReportDigest(_fit));

    /// <summary>Each of the page's figures as SVG, and each of its tables as CSV.</summary>
    public IReadOnlyList<ReportFile> Files => Page.Files;

    private Page Page => field ??= PlainText.InEnglish(() => new HtmlReport(_fit).Compose());

    /// <summary>
    /// Prepares a report from the model alone, as after a federated fit. It leaves out what needs people's rows.
    /// </summary>
    /// <param name="model">Any pipeline that holds an R-learner.</param>
    /// <param name="options">What the pipeline does not know.</param>
    public static EffectReport WithoutRows(ITransformer model, ReportOptions? options = null) =>
        new(new FitResult(model, data: null, options ?? new ReportOptions()));

    /// <summary>One page with its charts, which needs no other file and runs no script.</summary>
    public string ToHtml() => Page.ToHtml();

    /// <summary>The figures, as the command's summary.json has them.</summary>
    public string ToJson() => new SummaryJson(_fit).Write();
}
