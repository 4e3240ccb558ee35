using MsrLearner.MLNet.Method.Nuisances;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Tuning;

namespace MsrLearner.MLNet.Method.Evaluation;

/// <summary>
/// Who has hardly anyone like them in an arm of their study (positivity). No weighted error corrects the model for
/// them, so their scores look steady while they are the least sure.
/// </summary>
/// <param name="sample">The rows.</param>
/// <param name="nuisances">Their cross-fitted values.</param>
/// <param name="isRandomised">By study.</param>
/// <param name="doubt">Finds the variance of what the model may miss in such people.</param>
internal sealed class Counterparts(Sample sample, NuisanceValues nuisances, bool[] isRandomised, Func<double> doubt)
{
    // By study and arm. A chance that is set by design, or an arm that is small for everyone, is no lack of overlap.
    private readonly double[][] _rareBelow =
    [
        .. sample.AllStudies.Select(k => RareBelow(sample, nuisances, k, isRandomised[k])),
    ];
    private readonly Lazy<double> _doubt = new(doubt);

    /// <summary>The variance of what the model may miss in people without counterparts.</summary>
    public double Doubt => _doubt.Value;

    // By arm, the chance at or below which a row has too few counterparts.
    private double[] Edges => field ??= [.. Enumerable.Range(0, sample.Coding.Arms).Select(EdgeOf)];

    /// <summary>The chance below which an arm is rare, given its share of the people.</summary>
    public static double RareChance(double share) => Math.Min(Widening.RareChance, share / 3);

    /// <summary>
    /// The highest chance, on any rising scale, up to which an arm has too few members to compare with.
    /// </summary>
    public static double Edge(IEnumerable<double> ofMembers) =>
        ofMembers.Order().Skip(Widening.FewestCounterparts - 1).FirstOrDefault(double.PositiveInfinity);

    /// <summary>Whether a row had a fair chance of both arms.</summary>
    public bool Overlaps(int row, Contrast contrast) => !IsRare(row, contrast.Arm) && !IsRare(row, contrast.Against);

    public bool Lacks(int row, int arm) => IsRare(row, arm) && nuisances.Chance(sample, row, arm) <= Edges[arm];

    /// <summary>
    /// What such people add to the variance of an average of Σ_arm pull(study, arm) × score. The model errs alike in
    /// all who lack the same arm, so their number does not average it away.
    /// </summary>
    public double VarianceOfAverage(int[] rows, double[] weights, Func<int, int, double> pull)
    {
        double total = rows.Sum(row => weights[row]);
        double Share(int arm) =>
            rows.Where(row => Lacks(row, arm)).Sum(row => weights[row] * pull(sample.Study[row], arm)) / total;

        double squares = Enumerable.Range(0, sample.Coding.Arms).Sum(arm => Stats.Square(Share(arm)));
        return squares > 0 ? squares * Doubt : 0;
    }

    private static double[] RareBelow(Sample sample, NuisanceValues nuisances, int study, bool isRandomised)
    {
        int[] inArm = sample.ArmRows[study];
        bool isByDesign = isRandomised || nuisances.KnownStudies.Contains(sample.StudyNames[study]);
        bool mayLack = sample.Compares(study) && !isByDesign;
        return Array.ConvertAll(inArm, rows => mayLack ? RareChance((double)rows / inArm.Sum()) : 0);
    }

    private bool IsRare(int row, int arm) =>
        sample.Weights[row] > 0 && nuisances.Chance(sample, row, arm) < _rareBelow[sample.Study[row]][arm];

    private double EdgeOf(int arm)
    {
        IEnumerable<int> members = sample.AllRows.Where(row => sample.Arm[row] == arm && IsRare(row, arm));
        return Edge(members.Select(row => nuisances.Chance(sample, row, arm)));
    }
}
