using MsrLearner.MLNet.Method.Blanks;
using MsrLearner.MLNet.Method.Samples;

namespace MsrLearner.MLNet;

/// <summary>A covariate that is blank in some rows, and what the fit did about it.</summary>
public sealed record BlankCovariate
{
    /// <summary>Its column.</summary>
    public required string Name { get; init; }

    /// <summary>The rows in which it is blank, the <see cref="WildRows"/> among them.</summary>
    public required int Rows { get; init; }

    /// <summary>The rows whose value lay so far from all others that it was taken as a blank.</summary>
    public required int WildRows { get; init; }

    /// <summary>
    /// Whether it was filled in from the other covariates. If not, because hardly anyone has it or the features are too
    /// many, a blank took its mean or its commonest level.
    /// </summary>
    public required bool IsModelled { get; init; }

    /// <summary>
    /// Whether being blank may itself change the effect, on evidence from within studies or by request.
    /// </summary>
    public required bool ModifiesEffect { get; init; }

    /// <summary>The count in each arm of each study.</summary>
    public required IReadOnlyList<BlankCount> ByStudyAndArm { get; init; }

    /// <param name="blanks">The rows' blanks.</param>
    /// <param name="modifiers">The features that the effect may depend on.</param>
    internal static BlankCovariate[] Of(BlankFit blanks, int[] modifiers)
    {
        Sample sample = blanks.Sample;
        bool HasBlanks(CovariateFeatures covariate) => sample.Spread.Counts[covariate.Features[0]] < sample.Rows;

        BlankCovariate Describe(CovariateFeatures covariate)
        {
            int[] rows = [.. sample.AllRows.Where(row => float.IsNaN(sample.Measured[row][covariate.Features[0]]))];
            return new BlankCovariate
            {
                Name = covariate.Name,
                Rows = rows.Length,
                WildRows = rows.Count(row => !covariate.IsIndicatedBlank(sample.Features[row])),
                IsModelled = covariate.Features.Any(blanks.Models),
                ModifiesEffect = covariate.Indicator is { } indicator && modifiers.Contains(indicator),
                ByStudyAndArm = [.. Counts(sample, rows)],
            };
        }

        return [.. blanks.Covariates.Where(HasBlanks).Select(Describe)];
    }

    private static IEnumerable<BlankCount> Counts(Sample sample, int[] blankRows)
    {
        ILookup<(int Study, int Arm), int> blank = blankRows.ToLookup(row => (sample.Study[row], sample.Arm[row]));
        BlankCount CountIn(int study, int arm)
        {
            int rows = sample.RowsOfStudy[study].Count(row => sample.Arm[row] == arm);
            return new BlankCount(sample.StudyNames[study], sample.Arms.Names[arm], rows, blank[(study, arm)].Count());
        }

        return sample
            .AllStudies.SelectMany(study => sample.Arms.Listed.Select(arm => CountIn(study, arm)))
            .Where(cell => cell.Rows > 0);
    }
}

/// <summary>How often a covariate is blank in one arm of a study.</summary>
/// <param name="Study">The study.</param>
/// <param name="Arm">The arm.</param>
/// <param name="Rows">Its rows.</param>
/// <param name="Blank">Those in which the covariate is blank.</param>
public sealed record BlankCount(string Study, string Arm, int Rows, int Blank);
