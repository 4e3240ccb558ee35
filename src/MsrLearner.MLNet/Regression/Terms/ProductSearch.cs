using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Tuning;

namespace MsrLearner.MLNet.Regression.Terms;

/// <summary>
/// Finds the products that best follow a training set's residuals. There are too many to give each a column, but one
/// that is found keeps the prior chance that it had among them all, so the search itself earns it nothing.
/// </summary>
/// <param name="design">The rows.</param>
/// <param name="number">That of the sum in its problem.</param>
/// <param name="summand">The sum.</param>
/// <param name="residuals">What the sums leave without products.</param>
internal sealed class ProductSearch(TermDesign design, int number, Summand summand, TermResiduals residuals)
{
    private const int MostLeadingInputs = 6;
    private const int MostOfAKind = 8;

    // They share the prior even when fewer lead, or one that leads by chance would make its products likely.
    private const int MostParents = 2 * MostLeadingInputs;

    // An input leads if this share of the draws use it.
    private const double ShareToLead = 0.3;

    private const double ShareOfAKind = Sparsity.ShareOfProducts / 3;

    /// <param name="draws">The sum's draws without products.</param>
    public Candidate[] Find(TermDraw[] draws)
    {
        LeadingInput[] leading = Leading(draws);

        // Two inputs may matter only together, or two that matter alone may matter more where both are high or low.
        Ramp[] lines = Array.ConvertAll(summand.Factors, input => input.Factor);
        Ramp[] corners = [.. leading.SelectMany(input => input.Ramps.Corners)];
        return [.. Best(Pairs(lines)), .. Best(Pairs(corners)), .. Best(WithAnyCandidate(leading))];
    }

    private static IEnumerable<Candidate> Best(IEnumerable<Found> found) =>
        found
            .OrderByDescending(one => one.Evidence + Math.Log(one.Product.Chance))
            .Select(one => one.Product)
            .Take(MostOfAKind);

    private IEnumerable<Found> Pairs(Ramp[] ramps)
    {
        double[][] scores = Dense.Zeros(ramps.Length, ramps.Length);
        double[][] information = Dense.Zeros(ramps.Length, ramps.Length);
        foreach ((int group, double[] left) in ramps.Length > 0 ? residuals.Groups : [])
        {
            double[] multipliers = design.WeightedMultipliers(number, group);
            double[][] values = Array.ConvertAll(ramps, ramp => design.Values(ramp, group));
            double[][] squares = Array.ConvertAll(values, own => Block.Multiply(own, own));
            Dense.AddProducts(values, values, scores, lowerOnly: true, Block.Multiply(left, multipliers));
            Dense.AddProducts(squares, squares, information, lowerOnly: true, Block.Multiply(multipliers, multipliers));
        }

        double chance = 2 * ShareOfAKind / (ramps.Length * (ramps.Length + 1));
        for (int first = 0; first < ramps.Length; first++)
        {
            for (int second = 0; second <= first; second++)
            {
                double evidence = TermResiduals.Evidence(scores[first][second], information[first][second]);
                if (evidence > Sparsity.LeastEvidence)
                {
                    yield return new Found(new Candidate(new Term(ramps[first], ramps[second]), chance), evidence);
                }
            }
        }
    }

    // A term that matters alone matters more for some people, whom any other candidate may pick out.
    private IEnumerable<Found> WithAnyCandidate(LeadingInput[] leading)
    {
        Ramp[] parents = [.. leading.SelectMany(input => input.Ramps.AsFactors(input.Commonest))];
        int[] factors = Array.ConvertAll(summand.Factors, input => input.Input);
        Candidate[] partners = Array.FindAll(summand.Candidates, one => factors.Contains(one.Term.First.Input));
        int[] columns = Array.ConvertAll(partners, partner => design.ColumnOf(new SumTerm(number, partner.Term)));
        double[][] scores = Dense.Zeros(parents.Length, partners.Length);
        double[][] information = Dense.Zeros(parents.Length, partners.Length);
        foreach ((int group, double[] left) in parents.Length > 0 ? residuals.Groups : [])
        {
            double[][] values = Array.ConvertAll(parents, parent => design.Values(parent, group));
            float[][] ofPartners = design.Columns(columns, group);
            Dense.AddProducts(values, ofPartners, scores, lowerOnly: false, left);
            AddProductsOfSquares(values, ofPartners, information);
        }

        for (int p = 0; p < parents.Length; p++)
        {
            for (int j = 0; j < partners.Length; j++)
            {
                double evidence = TermResiduals.Evidence(scores[p][j], information[p][j]);
                Ramp partner = partners[j].Term.First;
                if (evidence > Sparsity.LeastEvidence && partner.Input != parents[p].Input)
                {
                    double chance = ShareOfAKind * partners[j].Chance / MostParents;
                    yield return new Found(new Candidate(new Term(parents[p], partner), chance), evidence);
                }
            }
        }
    }

    private static void AddProductsOfSquares(double[][] parents, float[][] partners, double[][] sums)
    {
        double[][] squares = Array.ConvertAll(parents, own => Block.Multiply(own, own));
        var ofPartner = new double[partners[0].Length];
        var byParent = new double[parents.Length];
        for (int j = 0; j < partners.Length; j++)
        {
            float[] partner = partners[j];
            for (int i = 0; i < partner.Length; i++)
            {
                ofPartner[i] = partner[i] * partner[i];
            }

            Array.Clear(byParent);
            Dense.AddTimes(squares, ofPartner, byParent);
            for (int p = 0; p < byParent.Length; p++)
            {
                sums[p][j] += byParent[p];
            }
        }
    }

    // The commonest ramp of each input that many draws use, since neighbouring ones stand in for each other.
    private LeadingInput[] Leading(TermDraw[] draws)
    {
        IEnumerable<int> places = draws.SelectMany(draw => draw.Places);
        ILookup<int, Ramp> used = places
            .Select(place => summand.Candidates[place].Term.First)
            .ToLookup(ramp => ramp.Input);
        int Uses(InputRamps input) => used[input.Input].Count();
        Ramp Commonest(InputRamps input) => used[input.Input].GroupBy(ramp => ramp).MaxBy(same => same.Count())!.Key;

        IEnumerable<InputRamps> often = summand.Factors.Where(input => Uses(input) > ShareToLead * draws.Length);
        IEnumerable<InputRamps> leading = often.OrderByDescending(Uses).Take(MostLeadingInputs);
        return [.. leading.Select(input => new LeadingInput(input, Commonest(input)))];
    }

    private sealed record LeadingInput(InputRamps Ramps, Ramp Commonest);

    private sealed record Found(Candidate Product, double Evidence);
}
