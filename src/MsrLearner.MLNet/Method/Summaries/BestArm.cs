using MsrLearner.MLNet.Method.Model;
using MsrLearner.MLNet.Numerics;

namespace MsrLearner.MLNet.Method.Summaries;

/// <summary>Whether the averages show one arm to be better than every other, after costs.</summary>
/// <param name="pairs">Every pair of arms.</param>
/// <param name="options">Which way the outcome is good.</param>
/// <param name="costOf">An arm's cost.</param>
internal sealed class BestArm(IReadOnlyList<ArmComparison> pairs, RuleOptions options, Func<string, double> costOf)
{
    public bool IsShown(string arm)
    {
        IEnumerable<ArmComparison> won = pairs.Where(pair => pair.Arm == arm);
        IEnumerable<ArmComparison> reversed = pairs.Where(pair => pair.Against == arm).Select(pair => pair.Reversed());
        return won.Concat(reversed).All(IsShown);
    }

    // It must hold for these people and for a typical study, and no study may clearly show the opposite.
    private bool IsShown(ArmComparison pair)
    {
        double cost = costOf(pair.Arm) - costOf(pair.Against);

        StudySummary[] studies = [.. pair.Studies.Where(study => study.HasOwnEstimate)];
        bool Contradicts(StudySummary study)
        {
            Estimate gain = options.Gain(study.AverageEffect);
            return Stats.UpperTail((cost - gain.Value) / gain.StandardError) * studies.Length < 0.025;
        }

        // Two studies cannot show their spread, and a network of few hardly can.
        bool showsSpread = studies.Length >= StudySpread.FewestStudies;
        bool holdsInTypicalStudy = !showsSpread || pair.Mean is null || options.Gain(pair.Mean).Lower > cost;
        return options.Gain(pair.Standardised ?? pair.AverageEffect).Lower > cost
            && holdsInTypicalStudy
            && !studies.Any(Contradicts);
    }
}
