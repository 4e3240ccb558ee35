using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Tuning;

namespace MsrLearner.MLNet.Regression.Terms;

/// <summary>
/// Fits sums of a few lines, steps, hinges and products, and averages over which they are. A pass with lines alone
/// shows which inputs to bend, and a pass with their bends shows where to look for products.
/// </summary>
internal sealed class TermLearner(TermProblem given, Work work)
{
    private readonly TermDesign _design = new(given, work);

    /// <param name="sets">The training sets.</param>
    /// <param name="chainOf">How long to sample on each.</param>
    /// <returns>For each set, each of the problem's sums.</returns>
    public FoldFits<TermSum[]> Fit(TrainingSet[] sets, Func<TrainingSet, Chain> chainOf)
    {
        TermProblem bent = WithSomeBends();
        _design.Add(ColumnsOf(bent));
        TermProblem[] problems = work.Map(sets.Length, s => WithProducts(bent, sets[s]));
        _design.Add(problems.SelectMany(ColumnsOf));

        TermSum[] FitSet(int s) =>
            Array.ConvertAll(Draw(problems[s], sets[s], chainOf(sets[s])), sum => sum.WithoutUnusedTerms());

        return new FoldFits<TermSum[]>(sets, work.Map(sets.Length, FitSet));
    }

    private static IEnumerable<SumTerm> ColumnsOf(TermProblem problem) =>
        problem.Summands.SelectMany((summand, s) => summand.Candidates.Select(one => new SumTerm(s, one.Term)));

    private TermProblem WithSomeBends()
    {
        static Summand Straight(Summand summand) =>
            summand with
            {
                Candidates = Array.FindAll(summand.Candidates, one => !one.IsBend),
            };

        TermProblem straight = given with { Summands = Array.ConvertAll(given.Summands, Straight) };
        _design.Add(ColumnsOf(straight));
        TrainingSet all = given.Folds.AllRows;
        TermSum[] lines = Draw(straight, all, Sparsity.ChainToSearch);
        TermResiduals residuals = Residuals(straight, all, lines);

        Summand Shortlisted(Summand summand, int s) =>
            new BendSearch(_design, s, lines[s], residuals).Shortlist(summand, work);

        return given with
        {
            Summands = [.. given.Summands.Select(Shortlisted)],
        };
    }

    private TermProblem WithProducts(TermProblem problem, TrainingSet set)
    {
        if (problem.Summands.All(summand => summand.Factors.Length == 0))
        {
            return problem;
        }

        TermSum[] sums = Draw(problem, set, Sparsity.ChainToSearch);
        TermResiduals residuals = Residuals(problem, set, sums);

        Summand Extended(Summand summand, int s)
        {
            Candidate Lessened(Candidate one) => one with { Chance = one.Chance * (1 - Sparsity.ShareOfProducts) };
            Candidate[] products = new ProductSearch(_design, s, summand, residuals).Find(sums[s].Draws);
            return summand with { Candidates = [.. summand.Candidates.Select(Lessened), .. products] };
        }

        return problem with
        {
            Summands = [.. problem.Summands.Select(Extended)],
        };
    }

    // Each sum has all its candidates as terms.
    private TermSum[] Draw(TermProblem problem, TrainingSet set, Chain chain)
    {
        static TermSum Sum(Summand summand, TermDraw[] draws) =>
            new(Array.ConvertAll(summand.Candidates, candidate => candidate.Term), draws);

        work.ThrowIfCancelled();
        TermEquations equations = _design.Equations(set, PlacesInDesign(problem));
        var sampler = new TermSampler(problem, equations, work.SeedFor("terms", set.Number));
        return [.. problem.Summands.Zip(sampler.Draw(chain), Sum)];
    }

    private TermResiduals Residuals(TermProblem problem, TrainingSet set, TermSum[] sums)
    {
        int[] columns = PlacesInDesign(problem);
        double[] coefficients = [.. sums.SelectMany(sum => sum.Mean.Coefficients)];
        GroupResiduals Left(int group) => new(group, _design.Residuals(group, columns, coefficients));

        IEnumerable<int> groups = Enumerable.Range(0, _design.Groups.Length);
        return TermResiduals.Standardised([.. groups.Where(g => set.Includes(_design.Groups[g].Fold)).Select(Left)]);
    }

    private int[] PlacesInDesign(TermProblem problem) => [.. ColumnsOf(problem).Select(_design.ColumnOf)];
}
