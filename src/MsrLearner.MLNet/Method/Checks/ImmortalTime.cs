using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Method.Checks;

/// <summary>
/// Finds an arm with hardly any early events, as when people count as treated for having lived until their treatment.
/// An effective treatment lowers the later hazard too, so that is allowed for.
/// </summary>
internal sealed class ImmortalTime : IDataCheck
{
    // As the frailest controls die, a strong effect seems to wane, but seldom by so much.
    private const double MostOfExpected = 0.125;
    private const double LeastDeviance = 22;

    public IEnumerable<DataFinding> Find(CheckedData data)
    {
        Sample sample = data.Sample;
        if (sample.FollowUp is not { } followUp)
        {
            yield break;
        }

        foreach (Contrast contrast in sample.Arms.AgainstControl)
        {
            int[] studies = [.. sample.AllStudies.Where(k => sample.Compares(k, contrast))];
            Dictionary<int, Step[]> steps = studies.ToDictionary(k => k, k => Steps(sample, followUp, k, contrast));
            Gap? GapIn(IEnumerable<int> some) =>
                EarlyGap([.. some.SelectMany(k => steps[k]).OrderBy(step => step.Time)]);

            // Studies too small to show it alone may show it together.
            int[] alone = Array.FindAll(studies, k => GapIn([k]) is not null);
            int[] named = alone.Length > 0 ? alone : studies;
            if ((GapIn(named) ?? GapIn(alone.Take(1))) is { } gap)
            {
                yield return Finding(data, contrast, named, gap);
            }
        }
    }

    private static DataFinding Finding(CheckedData data, Contrast contrast, int[] studies, Gap gap)
    {
        string[] arms = data.Sample.Arms.Names;
        string time = data.Columns.TimeToEvent!.Time;
        return data.StudyFinding(
            FitWarningKind.ImmortalTime,
            data.Columns.Treatment,
            studies,
            $"in {data.InStudies(studies)}, the arm '{arms[contrast.Arm]}' has {gap.Seen} events up to {time} = "
                + $"{CheckedData.Number(gap.Until)}, where the rate in '{arms[contrast.Against]}' and the arms' later "
                + $"ratio would give {gap.Expected:0}. That may be immortal time: people count as treated only if they "
                + "lived until their treatment.",
            "The wait is then credited to the treatment, which looks better than it is.",
            $"Choose a landmark time: keep those still followed then, give each the arm that they had by then, and "
                + $"count '{time}' from it. If the arms were fixed at the start, as in a study named in "
                + $"{Option.Randomised}, the effect is real."
        );
    }

    // Each event of the arm, and for each of the control's, as many as the arm would have at the same hazard.
    private static Step[] Steps(Sample sample, FollowUp followUp, int study, Contrast contrast)
    {
        int[] rows = Array.FindAll(sample.RowsOfStudy[study], row =>
            sample.Arm[row] == contrast.Arm || sample.Arm[row] == contrast.Against
        );
        int treated = rows.Count(row => sample.Arm[row] == contrast.Arm);
        int controls = rows.Length - treated;
        var steps = new List<Step>();
        foreach (
            IGrouping<double, int> tied in rows.OrderBy(row => followUp.Times[row]).GroupBy(row => followUp.Times[row])
        )
        {
            int Events(int arm) => tied.Count(row => sample.Arm[row] == arm && followUp.Endings[row] == Ending.Event);

            if (controls > 0)
            {
                steps.Add(
                    new Step(
                        tied.Key,
                        Events(contrast.Arm),
                        (double)Events(contrast.Against) * treated / controls,
                        Events(contrast.Against)
                    )
                );
            }

            treated -= tied.Count(row => sample.Arm[row] == contrast.Arm);
            controls -= tied.Count(row => sample.Arm[row] == contrast.Against);
        }

        return [.. steps];
    }

    // The start of follow-up in which the arm lacks most events.
    private static Gap? EarlyGap(Step[] steps)
    {
        double allSeen = steps.Sum(step => step.Seen);
        double allAtSameHazard = steps.Sum(step => step.AtSameHazard);
        int seen = 0;
        int ofControls = 0;
        double atSameHazard = 0;
        Gap? widest = null;
        foreach (Step step in steps)
        {
            seen += step.Seen;
            ofControls += step.OfControls;
            atSameHazard += step.AtSameHazard;
            double laterRatio = Math.Min(1, Stats.Ratio(allSeen - seen, allAtSameHazard - atSameHazard));
            double expected = atSameHazard * laterRatio;
            if (2 * atSameHazard > allAtSameHazard || expected == 0 || seen > MostOfExpected * expected)
            {
                continue;
            }

            // Both arms' counts are random, so it is the binomial deviance of the arm's share of them.
            double share = expected / (expected + ofControls);
            double Term(int count, double chance) =>
                count == 0 ? 0 : count * Math.Log(count / (chance * (seen + ofControls)));
            double deviance = 2 * (Term(seen, share) + Term(ofControls, 1 - share));
            if (deviance > (widest?.Deviance ?? LeastDeviance))
            {
                widest = new Gap(step.Time, seen, expected, deviance);
            }
        }

        return widest;
    }

    private readonly record struct Step(double Time, int Seen, double AtSameHazard, int OfControls);

    private sealed record Gap(double Until, int Seen, double Expected, double Deviance);
}
