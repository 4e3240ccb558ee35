using MsrLearner.MLNet.Method.Disclosure;
using MsrLearner.MLNet.Method.Effects;
using MsrLearner.MLNet.Method.Loss;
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
    private readonly double[][] _terms;
    private readonly double[][] _scaledTerms = [];
    private readonly double[]? _logits;
    private readonly DesignGuard _guard;
    private readonly int _cell;

    /// <param name="loss">Its own loss, on rows with the shared features.</param>
    /// <param name="basis">The shared terms.</param>
    /// <param name="owners">For each term, the covariate that it is made from.</param>
    /// <param name="standIns">People who match what it released in round 1.</param>
    /// <param name="cell">The fewest people that may stand behind anything released.</param>
    /// <param name="work">For cancellation.</param>
    public SiteLoss(RLoss loss, Basis basis, string[] owners, Sample standIns, int cell, Work work)
    {
        _loss = loss;
        _cell = cell;
        Sample sample = loss.Sample;
        _terms = basis.Columns(sample.Features, Everyone(sample));
        RequireEnoughPeople();

        int[][] arms = [.. sample.AllRows.GroupBy(row => sample.Arm[row]).Select(arm => arm.ToArray())];
        _guard = new DesignGuard(_terms, owners, 1 + basis.Features.Length, arms, cell);

        // A withheld term's own mean would count the people behind it.
        double[][] alike = basis.LinearColumns<double>(standIns.Features, Everyone(standIns));
        double[][] described = [.. alike.Select((madeUp, j) => Withheld.Contains(j) ? madeUp : _terms[j]).Skip(1)];
        Means = Array.ConvertAll(described, term => term[0] + term.Average(value => value - term[0]));

        // Held at its mean, a term leaves the site's average effect as it is, and its slope is borrowed.
        foreach (int term in Withheld.Where(term => term <= Means.Length))
        {
            Array.Fill(_terms[term], Means[term - 1]);
        }

        Covariance = CovarianceOf(described);
        if (sample.Kind.IsRisk)
        {
            _logits = LogitsOfReleased(basis with { Curves = [] }, work);
            _scaledTerms = ScaledBy(_logits);
        }

        // A curve's mean could be one person's value.
        foreach (int term in Withheld.Where(term => term > Means.Length))
        {
            Array.Clear(_terms[term]);
        }
    }

    public int[] Withheld => _guard.Withheld;

    public double[] Means { get; }

    public double[][] Covariance { get; }

    private double[][] Linear => _terms[..(1 + Means.Length)];

    public LossSums Sums()
    {
        Block block = BlockOf([.. _terms, .. _scaledTerms]);
        var moments = Moments.Of(block.Columns.Length, [block]);
        return new LossSums(moments.Gram, moments.Cross, moments.SumOfSquares) { Logits = _logits };
    }

    /// <param name="fit">The first fit.</param>
    /// <param name="site">This site's name in it.</param>
    /// <param name="heldOut">Each row's effect by this site's own flexible model, fitted without its fold.</param>
    public SiteChecks Checks(FirstFit fit, string site, IReadOnlyList<double> heldOut)
    {
        double[] coefficients = fit.Effects[site];
        double[][] terms = [.. _terms, .. _scaledTerms];
        if (coefficients.Length > terms.Length)
        {
            throw new InvalidDataException(
                "The request has coefficients for a risk, which this site's outcome is not."
            );
        }

        Block block = BlockOf(terms[..coefficients.Length]);
        double[] errors = block.Residuals(coefficients);
        double Departure(double error, int row)
        {
            double fitted = block.Target[row] - error;
            return _loss.TotalMultipliers[0][row] * heldOut[row] - fitted;
        }

        double[] departures = [.. errors.Select(Departure)];
        double[] totals = _loss.Sample.Units.Totals(_loss.Sample.AllRows, row => departures[row] * errors[row]);
        var misfit = new Misfit(totals.Sum(), Dense.Dot(totals, totals), Dense.Dot(departures, departures));
        return new SiteChecks(DesignEffects.Measure(_loss, errors, part: 0), misfit, Likeness(fit.Membership, site));
    }

    private static RowGroup Everyone(Sample sample) => new(0, 0, [.. sample.AllRows]);

    private Block BlockOf(double[][] terms) =>
        new(
            Everyone(_loss.Sample),
            Block.Multiply(terms, _loss.TotalMultipliers[0]),
            Array.ConvertAll(_loss.Residuals, residual => _loss.Scale * residual),
            _loss.Weights
        );

    private void RequireEnoughPeople()
    {
        int rows = _loss.Sample.Rows;
        int continuous = _terms.Count(term => term.Distinct().Skip(2).Any());
        if (RowsForEachTerm * continuous > rows)
        {
            throw new InvalidInputException(
                $"This site has {rows} people for {continuous} terms, and needs {RowsForEachTerm} for each. "
                    + $"Ask for a plan with fewer modifiers, or to be left out."
            );
        }
    }

    // Of the linear terms. A withheld one is constant by now, and has only the variance of its stand-ins.
    private double[][] CovarianceOf(double[][] described)
    {
        double[][] centred = [.. Means.Select((mean, j) => Array.ConvertAll(_terms[1 + j], value => value - mean))];
        double[][] covariance = Dense.Zeros(Means.Length, Means.Length);
        Dense.AddScaled(covariance, 1.0 / _loss.Sample.Rows, Dense.Products(centred, centred));
        foreach (int j in Withheld.Where(term => term <= Means.Length).Select(term => term - 1))
        {
            covariance[j][j] = described[j].Average(value => Stats.Square(value - Means[j]));
        }

        return covariance;
    }

    private double[] LogitsOfReleased(Basis linear, Work work)
    {
        double[] scales = [.. linear.InverseScales.Select((scale, j) => Withheld.Contains(1 + j) ? 0 : scale)];
        return RiskScales.Fit(_loss, linear with { InverseScales = scales }, work).Logits[0];
    }

    // Where the guard refuses a term's multiple, the scale is taken as the mean person's for its departures from its
    // mean.
    private double[][] ScaledBy(double[] logits)
    {
        double[] scale = Array.ConvertAll(
            Dense.Times(Dense.Transpose(Linear, _loss.Sample.Rows), logits),
            RiskScale.OfLogit
        );
        int[] admitted = _guard.AddFactor(scale);
        double[] meanPerson = [1, .. Means];
        double usual = RiskScale.OfLogit(Dense.Dot(meanPerson, logits));
        double[] ofIntercept = admitted.Length > 0 ? scale : Dense.Filled(scale.Length, usual);
        double[] Scaled(double[] term, int j) =>
            admitted.Contains(j)
                ? Block.Multiply(term, scale)
                : [.. term.Zip(ofIntercept, (value, own) => own * meanPerson[j] + usual * (value - meanPerson[j]))];

        return [.. Linear.Select(Scaled)];
    }

    // The coordinator chooses these weights, so they pass the same guard as the terms, and are released for the
    // likeliest sites only.
    private Dictionary<string, double[]> Likeness(Dictionary<string, double[]> membership, string site)
    {
        double[][] linear = Linear;
        double[][] chances = FederatedMembership.Chances([.. membership.Values], linear);
        int most = Math.Min(MostNeighbours, linear[0].Length / RowsForEachTerm / linear.Length);
        bool RestsOnACell(double[] weights) => weights.Sum() >= _cell * weights.Max();
        IEnumerable<Neighbour> likeliest = membership
            .Keys.Zip(chances, (name, weights) => new Neighbour(name, weights))
            .Where(other => other.Site != site && RestsOnACell(other.Weights))
            .OrderByDescending(other => other.Weights.Sum())
            .Take(most);

        // Whole numbers serve the fit as well, and hide the fine differences between weights that are nearly equal.
        Dictionary<string, double[]> sums = [];
        foreach ((string other, double[] weights) in likeliest)
        {
            if (_guard.TryAddWeights(weights))
            {
                sums[other] = Array.ConvertAll(Dense.Times(linear, weights), sum => Math.Round(sum) + 0.0);
            }
        }

        return sums;
    }

    /// <summary>Another site, and each person's chance of being from there.</summary>
    private sealed record Neighbour(string Site, double[] Weights);
}
