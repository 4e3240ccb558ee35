using MsrLearner.MLNet.Method.Loss;
using MsrLearner.MLNet.Method.Nuisances;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Method.Solvers;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Bases;
using MsrLearner.MLNet.Regression.Design;

namespace MsrLearner.MLNet.Method.Federation;

/// <summary>One site's part of the own-study loss, on the terms that it may release.</summary>
internal sealed class SiteLoss
{
    private const int RowsForEachTerm = 3;
    private const int MostNeighbours = 8;

    private readonly RLoss _loss;
    private readonly Block _block;
    private readonly double[][] _terms;
    private readonly int[][] _arms;
    private readonly int _cell;

    /// <param name="sample">Its rows, with the shared features.</param>
    /// <param name="nuisances">Its own cross-fitted values.</param>
    /// <param name="basis">The shared terms.</param>
    /// <param name="owners">For each term, the covariate that it is made from.</param>
    /// <param name="cell">The fewest people that may stand behind anything released.</param>
    public SiteLoss(Sample sample, NuisanceValues nuisances, Basis basis, string[] owners, int cell)
    {
        _loss = new RLoss(sample, nuisances, StudyWeighting.OwnStudy);
        var everyone = new RowGroup(0, 0, [.. sample.AllRows]);
        double[][] terms = basis.Columns(sample.Features, everyone);
        int linear = basis.Features.Length;
        int continuous = terms.Count(term => term.Distinct().Skip(2).Any());
        if (RowsForEachTerm * continuous > sample.Rows)
        {
            throw new InvalidInputException(
                $"This site has {sample.Rows} people for {continuous} terms, and needs {RowsForEachTerm} for each. "
                    + $"Ask for a plan with fewer modifiers, or to be left out."
            );
        }

        _terms = terms;
        _cell = cell;
        _arms = [.. sample.AllRows.GroupBy(row => sample.Arm[row]).Select(arm => arm.ToArray())];
        Withheld = new DesignGuard(terms, _arms, cell).Withheld(owners, 1 + linear);

        Means = Array.ConvertAll(terms[1..(1 + linear)], term => term[0] + term.Average(value => value - term[0]));
        Covariance = ReleasedCovariance(sample.Rows);

        // Held at its mean, a term leaves the site's average effect as it is, and its slope is borrowed. A curve's mean
        // could be one person's value.
        foreach (int term in Withheld)
        {
            Array.Fill(terms[term], term <= linear ? Means[term - 1] : 0);
        }
        _block = new Block(
            everyone,
            Block.Multiply(terms, _loss.TotalMultipliers[0]),
            everyone.Gather(row => _loss.Scale * _loss.Residuals[row]),
            _loss.Weights
        );
    }

    public int[] Withheld { get; }

    public double[] Means { get; }

    public double[][] Covariance { get; }

    public LossSums Sums()
    {
        var moments = Moments.Of(_block.Columns.Length, [_block]);
        return new LossSums(moments.Gram, moments.Cross, moments.SumOfSquares);
    }

    /// <param name="fit">The first fit.</param>
    /// <param name="site">This site's name in it.</param>
    /// <param name="heldOut">Each row's effect by this site's own flexible model, fitted without its fold.</param>
    public SiteChecks Checks(FirstFit fit, string site, IReadOnlyList<double> heldOut)
    {
        double[] errors = _block.Residuals(fit.Effects[site]);
        double Departure(double error, int row)
        {
            double fitted = _block.Target[row] - error;
            return _loss.TotalMultipliers[0][row] * heldOut[row] - fitted;
        }

        double[] departures = [.. errors.Select(Departure)];
        double[] totals = _loss.Sample.Units.Totals(_loss.Sample.AllRows, row => departures[row] * errors[row]);
        var misfit = new Misfit(totals.Sum(), Dense.Dot(totals, totals), Dense.Dot(departures, departures));
        return new SiteChecks(DesignEffects.Measure(_loss, errors, part: 0), misfit, Likeness(fit.Membership, site));
    }

    // Of the linear terms. A withheld one keeps only its variance.
    private double[][] ReleasedCovariance(int rows)
    {
        double[][] centred = [.. Means.Select((mean, j) => Array.ConvertAll(_terms[1 + j], value => value - mean))];
        double[][] covariance = Dense.Products(centred, centred);
        for (int i = 0; i < covariance.Length; i++)
        {
            for (int j = 0; j < covariance.Length; j++)
            {
                bool isWithheld = i != j && (Withheld.Contains(1 + i) || Withheld.Contains(1 + j));
                covariance[i][j] = isWithheld ? 0 : covariance[i][j] / rows;
            }
        }

        return covariance;
    }

    // The coordinator chooses these weights, so they pass the same guard as the terms, and are released for the
    // likeliest sites only.
    private Dictionary<string, double[]> Likeness(Dictionary<string, double[]> membership, string site)
    {
        double[][] linear = _terms[..(1 + Means.Length)];
        double[][] chances = FederatedMembership.Chances([.. membership.Values], linear);
        int most = Math.Min(MostNeighbours, linear[0].Length / RowsForEachTerm / linear.Length);
        bool RestsOnACell(double[] weights) => weights.Sum() >= _cell * weights.Max();
        Neighbour[] others =
        [
            .. membership
                .Keys.Zip(chances, (name, weights) => new Neighbour(name, weights))
                .Where(other => other.Site != site && RestsOnACell(other.Weights))
                .OrderByDescending(other => other.Weights.Sum())
                .Take(most),
        ];
        if (others.Length == 0)
        {
            return [];
        }

        double[][] joint = [.. _terms, .. others.Select(other => other.Weights)];
        string[] owners = [.. joint.Select((_, j) => $"{j}")];
        int[] withheld = new DesignGuard(joint, _arms, _cell).Withheld(owners, _terms.Length);

        // The terms' sums have already left, so if the guard would withhold one now, no weights may follow them.
        if (withheld.Any(term => term < _terms.Length))
        {
            return [];
        }

        return others
            .Where((_, j) => !withheld.Contains(_terms.Length + j))
            .ToDictionary(other => other.Site, other => Dense.Times(linear, other.Weights));
    }

    /// <summary>Another site, and each person's chance of being from there.</summary>
    private sealed record Neighbour(string Site, double[] Weights);
}
