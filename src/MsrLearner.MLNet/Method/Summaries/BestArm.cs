using MsrLearner.MLNet.Method.Model;
using MsrLearner.MLNet.Numerics;

namespace MsrLearner.MLNet.Method.Summaries;

/// <summary>Whether the averages show one arm to be better than every other, after costs.</summary>
internal sealed class BestArm
{
    private readonly ArmComparison[] _againstOthers;
    private readonly RuleOptions _options;
    private readonly Func<string, double> _costOf;

    /// <param name="arm">The arm.</param>
    /// <param name="pairs">Every pair of arms.</param>
    /// <param name="options">Which way the outcome is good.</param>
    /// <param name="costOf">An arm's cost.</param>
    public BestArm(string arm, ArmComparison[] pairs, RuleOptions options, Func<string, double> costOf)
    {
        IEnumerable<ArmComparison> reversed = pairs.Where(pair => pair.Against == arm).Select(pair => pair.Reversed());
        _againstOthers = [.. pairs.Where(pair => pair.Arm == arm), .. reversed];
        _options = options;
        _costOf = costOf;
    }

    /// <summary>Whether it leads both for these people and in a typical study.</summary>
    public bool LeadsOnAverage => _againstOthers.All(Leads);

    /// <summary>The studies that clearly show another arm to be better, after Bonferroni's correction.</summary>
    public string[] Dissenters => [.. _againstOthers.SelectMany(DissentersIn).Distinct()];

    private double Cost(ArmComparison pair) => _costOf(pair.Arm) - _costOf(pair.Against);

    private bool Leads(ArmComparison pair)
    {
        bool Gains(Estimate effect) => _options.Gain(effect).Lower > Cost(pair);

        // Two studies cannot show their spread.
        bool showsSpread = pair.Studies.Count(study => study.HasOwnEstimate) >= StudySpread.FewestStudies;
        bool leadsInTypicalStudy = !showsSpread || pair.Mean is null || Gains(pair.Mean);
        return Gains(pair.Standardised ?? pair.AverageEffect) && leadsInTypicalStudy;
    }

    private IEnumerable<string> DissentersIn(ArmComparison pair)
    {
        StudySummary[] studies = [.. pair.Studies.Where(study => study.HasOwnEstimate)];
        bool Dissents(StudySummary study)
        {
            Estimate gain = _options.Gain(study.AverageEffect);
            double shortfall = (Cost(pair) - gain.Value) / gain.StandardError;
            return shortfall > 0 && Stats.TwoSided(shortfall, study.IndependentUnits - 1) * studies.Length < 0.05;
        }

        return studies.Where(Dissents).Select(study => study.Name);
    }
}
