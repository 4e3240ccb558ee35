using MsrLearner.MLNet.Method.Evaluation;
using MsrLearner.MLNet.Method.Model;
using MsrLearner.MLNet.Method.Nuisances;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Terms;
using MsrLearner.MLNet.Regression.Tuning;

namespace MsrLearner.MLNet.Method.Fitting;

/// <summary>
/// Learns who lacks counterparts, as a function that a saved model can carry. The effects are pooled, so a counterpart
/// in any study serves: the chances here are over all the studies that compare an arm.
/// </summary>
/// <param name="scores">The rows and their nuisances.</param>
/// <param name="features">Those that the function may read.</param>
/// <param name="work">The threads.</param>
internal sealed class ExtrapolationFitter(ArmScores scores, int[] features, Work work)
{
    private const int MostRows = 5000;
    private const int MostFeatures = 24;

    // Each arm holds several values for every row. Past this many, arms side by side would set the peak of memory.
    private const int MostRowsForArmsAtOnce = 500_000;

    private readonly Sample _sample = scores.Sample;

    /// <returns>Null if hardly anyone does.</returns>
    public Extrapolation? Fit()
    {
        int arms = _sample.Coding.Arms;
        IEnumerable<ArmEdge?> byArm =
            _sample.Rows > MostRowsForArmsAtOnce ? Enumerable.Range(0, arms).Select(AsOwnStep) : work.Map(arms, EdgeOf);
        ArmEdge[] edges = [.. byArm.OfType<ArmEdge>()];
        return edges.Length == 0 ? null : new Extrapolation(edges, scores.Counterparts.Doubt);
    }

    private static double LogOdds(double chance) => Math.Log(chance / (1 - chance));

    // A host can collect the last arm's garbage between steps.
    private ArmEdge? AsOwnStep(int arm)
    {
        work.Report($"Finding the edge of arm {arm + 1}", 0.98);
        return EdgeOf(arm);
    }

    private ArmEdge? EdgeOf(int arm)
    {
        int lacking = _sample.AllRows.Count(row => scores.Counterparts.Lacks(row, arm));
        if (lacking < Widening.FewestCounterparts || features.Length == 0)
        {
            return null;
        }

        int[] studies = [.. _sample.AllStudies.Where(k => _sample.Compares(k) && _sample.ArmRows[k][arm] > 0)];
        int[] rows = [.. studies.SelectMany(k => _sample.RowsOfStudy[k]).Where(row => _sample.Weights[row] > 0)];
        int[] members = Array.FindAll(rows, row => _sample.Arm[row] == arm);
        TermSum logOdds = FitLogOdds(arm, studies, Array.ConvertAll(Stats.Spread(rows.Length, MostRows), i => rows[i]));

        double rare = LogOdds(Counterparts.RareChance((double)members.Length / rows.Length));
        double edge = Math.Min(rare, Counterparts.Edge(members.Select(row => logOdds.At(_sample.Features[row]))));
        return new ArmEdge(arm, logOdds.Times(-1).Plus(edge));
    }

    private TermSum FitLogOdds(int arm, int[] studies, int[] rows)
    {
        var chances = new double[_sample.Rows];
        var weights = new double[_sample.Rows];
        foreach (int row in rows)
        {
            chances[row] = ChanceOver(studies, row, arm);
            weights[row] = 1;
        }

        double[] isMember = Array.ConvertAll(_sample.Arm, own => own == arm ? 1.0 : 0);
        var task = new NuisanceTask("overlap", isMember, IsProbability: true, weights);
        var logit = new SparseLogit(_sample, scores.Nuisances.Folds, Leading(rows, chances), task, work);
        Logit fit = logit.Step(chances, cells: new int[_sample.Rows], [scores.Nuisances.Folds.AllRows])[0];
        return fit.Terms.WithoutDraws().Plus(fit.Levels[0]);
    }

    // Σ p_k e_k / Σ p_k.
    private double ChanceOver(int[] studies, int row, int arm)
    {
        NuisanceValues nuisances = scores.Nuisances;
        double Share(int study) => nuisances.Membership[row][study];
        double Chance(int study) => _sample.Coding.Chance(nuisances.Propensity[row], study, arm);

        return Stats.Ratio(studies.Sum(k => Share(k) * Chance(k)), studies.Sum(Share), scores.Chance(row, arm));
    }

    // The features that go most with the chance.
    private int[] Leading(int[] rows, double[] chances)
    {
        double mean = rows.Average(row => chances[row]);
        double[] excess = Dense.Gather(rows, row => chances[row] - mean);
        double Link(int feature)
        {
            double[] values = Dense.Gather(rows, row => _sample.Features[row][feature]);
            double centre = values.Average();
            return Stats.Ratio(Stats.Square(Dense.Dot(values, excess)), values.Sum(x => Stats.Square(x - centre)));
        }

        return [.. features.OrderByDescending(Link).Take(MostFeatures).Order()];
    }
}
