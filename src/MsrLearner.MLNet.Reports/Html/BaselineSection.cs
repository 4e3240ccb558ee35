using System.Globalization;
using MsrLearner.MLNet.Reports.Pages;
using MsrLearner.MLNet.Reports.Subject;

namespace MsrLearner.MLNet.Reports.Html;

/// <summary>The baseline covariates: of everyone and each arm, and then of the arms in each study.</summary>
internal sealed class BaselineSection(Page page, FitResult fit, OverallBaseline overall)
{
    private const int MostStudies = 15;
    private const int MostRows = 80;
    private const int MostColumns = 6;

    private readonly FeatureSlot[] _slots = [.. fit.Model.Features.Select(fit.SlotOf)];
    private readonly bool _isWeighted = fit.Summary.Settings?.Columns.ExampleWeight is not null;

    public static void Write(Page page, FitResult fit)
    {
        if (fit.Main.Baseline is { Everyone.Count: > 0 } overall)
        {
            new BaselineSection(page, fit, overall).Write();
        }
    }

    private void Write()
    {
        IReadOnlyList<StudyBalance> studies = fit.Main.Balance!;
        Line[] lines = [.. Lines()];
        string shares = _isWeighted ? "a share, with the sampling weights" : "a count (share)";
        string rest =
            studies.Count > MostStudies || lines.Length > MostRows
                ? " summary.json has the studies and covariates not shown here."
                : "";
        string made = fit.Sharing.SmallestCell is null
            ? " Nothing is imputed here."
            : $" A rare value or blank is counted with a common one.{fit.Sharing.OnRounding}";
        page.Paragraph($"Baseline covariates, as mean (standard deviation) or {shares}.{made}{rest}");

        var everyone = new ArmBaseline("Overall", overall.Arms.Sum(arm => arm.Rows), overall.Everyone);
        Tables("baseline", "All studies", [everyone, .. overall.Arms.Select(Titled)], lines);
        if (studies.Count == 1)
        {
            return;
        }

        page.Folded("Baseline covariates in each study", () =>
        {
            foreach (
                StudyBalance study in studies.OrderByDescending(one => one.Arms.Sum(arm => arm.Rows)).Take(MostStudies)
            )
            {
                page.Heading(fit.Names.Study(study.Study), level: 3);
                Tables($"baseline {study.Study}", fit.Names.Study(study.Study), [.. study.Arms.Select(Titled)], lines);
            }
        });
    }

    private ArmBaseline Titled(ArmBaseline arm) => arm with { Arm = fit.Names.ArmAsTitle(arm.Arm) };

    private void Tables(string name, string title, ArmBaseline[] columns, Line[] lines)
    {
        foreach (ArmBaseline[] some in columns.Chunk(MostColumns))
        {
            // An arm of a few people is not described.
            string[] Row(Line line) =>
                [line.Title, .. some.Select(arm => arm.Features.Count == 0 ? "–" : line.Cell(arm))];

            string[] people = ["People", .. some.Select(arm => $"{arm.Rows:N0}")];
            page.Table(
                new Table(name, [title, .. some.Select(arm => arm.Arm)], [people, .. lines.Take(MostRows).Select(Row)])
            );
        }
    }

    // Each covariate's features together, with its blanks last.
    private IEnumerable<Line> Lines()
    {
        ILookup<string, int> featuresOf = Enumerable.Range(0, _slots.Length).ToLookup(j => _slots[j].Covariate);
        foreach (string covariate in fit.Encoding is null ? featuresOf.Select(own => own.Key) : fit.Covariates)
        {
            int[] features = [.. featuresOf[covariate]];
            Line[] own =
            [
                .. features.Where(j => _slots[j].Role != FeatureRole.Missing).Select(LineOf),
                .. Commonest(covariate, features),
            ];
            IEnumerable<Line> blanks = features.Where(j => _slots[j].Role == FeatureRole.Missing).Select(LineOf);
            foreach (Line line in own.OrderBy(line => line.Title, StringComparer.OrdinalIgnoreCase).Concat(blanks))
            {
                yield return line;
            }
        }
    }

    // A text covariate's commonest level has no feature. It is what the others and the blanks leave.
    private Line[] Commonest(string covariate, int[] features)
    {
        if (fit.Encoding?.Covariates.First(one => one.Name == covariate) is not { IsText: true } text)
        {
            return [];
        }

        string Rest(ArmBaseline arm)
        {
            long people = Math.Clamp(
                fit.Sharing.Rounded(arm.Rows - features.Sum(j => arm.Features[j].Ones)),
                0,
                arm.Rows
            );
            return Share(_isWeighted ? 1 - features.Sum(j => arm.Features[j].Mean) : (double)people / arm.Rows, people);
        }

        return [new Line(TitleOf(covariate, text.Levels[0]), Rest)];
    }

    private Line LineOf(int feature)
    {
        FeatureSlot slot = _slots[feature];
        FeatureBaseline all = overall.Everyone[feature];
        string title = slot.Role switch
        {
            FeatureRole.Level => TitleOf(slot.Covariate, slot.Level!),
            FeatureRole.Missing => $"{fit.Names.Column(slot.Covariate)}: missing",
            _ => all.IsShare ? TitleOf(slot.Covariate, "1") : fit.Names.Column(slot.Covariate),
        };

        // Every arm has the same decimals: two digits of everyone's standard deviation.
        double spread = all.StandardDeviation > 0 ? all.StandardDeviation : 1;
        int decimals = Math.Clamp(1 - (int)Math.Floor(Math.Log10(spread)), 0, 6);
        string Number(double value) => value.ToString($"F{decimals}", CultureInfo.InvariantCulture);
        string Cell(ArmBaseline arm) =>
            arm.Features[feature] switch
            {
                { Mean: double.NaN } => "–",
                var own when all.IsShare => Share(own.Mean, own.Ones),
                var own => $"{Number(own.Mean)} ({Number(own.StandardDeviation)})",
            };

        return new Line(title, Cell);
    }

    private string TitleOf(string covariate, string level) =>
        $"{fit.Names.Column(covariate)}: {fit.Names.Level(covariate, level)}";

    private string Share(double share, long people)
    {
        string percent = $"{100 * Math.Max(0, share):0.0}%";
        return _isWeighted ? percent : $"{people:N0} ({percent})";
    }

    private sealed record Line(string Title, Func<ArmBaseline, string> Cell);
}
