using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Method.Disclosure;

/// <summary>What a fit with a smallest cell asks of its rows, and does to its summary.</summary>
internal static class GuardedFit
{
    /// <summary>Throws if the rows were not guarded, or if a study's own results would describe a few people.</summary>
    public static void Require(Sample sample, CausalColumns columns)
    {
        SmallCells cells = sample.Cells;
        if (!cells.IsOn)
        {
            return;
        }

        int[] small = [.. sample.AllStudies.Where(study => cells.AreFewInAnArm(sample, sample.RowsOfStudy[study]))];
        if (small.Length > 0)
        {
            string[] names = Array.ConvertAll(small, study => sample.StudyNames[study]);
            throw new InvalidInputException(
                $"With a {Option.SmallestCell} of {cells.Size}, study {InvalidInputException.List(names)} cannot be "
                    + $"described: an arm has fewer people, or fewer with other than its usual outcome. "
                    + $"Merge such studies with others like them, by recoding '{columns.Study}', or leave them out."
            );
        }

        bool HasLoneEnd(int feature)
        {
            double[] values = [.. sample.AllRows.Select(row => (double)sample.Features[row][feature])];
            return cells.IsFew(values.AsSpan().Count(values.Min())) || cells.IsFew(values.AsSpan().Count(values.Max()));
        }

        if (sample.FeatureNames.Where((_, feature) => HasLoneEnd(feature)).FirstOrDefault() is { } unguarded)
        {
            throw new InvalidInputException(
                $"Fewer than {cells.Size} people have the lowest or highest value of '{unguarded}', which the model "
                    + $"would hold. With a {Option.SmallestCell}, fit the rows that GuardSmallCells gives."
            );
        }
    }

    /// <summary>The summary, with its counts within studies and arms rounded.</summary>
    public static FitSummary Rounded(FitSummary summary, SmallCells cells)
    {
        if (!cells.IsOn)
        {
            return summary;
        }

        StudySummary Study(StudySummary study) =>
            study with
            {
                TreatedByPropensity = [.. study.TreatedByPropensity.Select(cells.Rounded)],
                ControlByPropensity = [.. study.ControlByPropensity.Select(cells.Rounded)],
            };
        BlankCovariate Blank(BlankCovariate blank) =>
            blank with
            {
                WildRows = cells.Rounded(blank.WildRows),
                ByStudyAndArm =
                [
                    .. blank.ByStudyAndArm.Select(cell =>
                        cell with
                        {
                            Blank = Math.Min(cell.Rows, cells.Rounded(cell.Blank)),
                        }
                    ),
                ],
            };

        return summary with
        {
            Studies = [.. summary.Studies.Select(Study)],
            Comparisons =
            [
                .. summary.Comparisons.Select(pair => pair with { Studies = [.. pair.Studies.Select(Study)] }),
            ],
            Blanks = [.. summary.Blanks.Select(Blank)],
            MissingOutcomes = cells.IsFew(summary.MissingOutcomes) ? cells.Size : summary.MissingOutcomes,
            Nuisances = summary.Nuisances with { ClippedRows = cells.Rounded(summary.Nuisances.ClippedRows) },
        };
    }
}
