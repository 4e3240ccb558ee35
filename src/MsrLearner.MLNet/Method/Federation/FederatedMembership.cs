using MsrLearner.MLNet.Method.Membership;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Bases;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Variances;

namespace MsrLearner.MLNet.Method.Federation;

/// <summary>
/// p_k(x) without the rows. The usual model is fitted to normal stand-ins with each site's moments. The likelihood's
/// gradient, which the sites then measure once, corrects it for how their people differ from those.
/// </summary>
internal sealed class FederatedMembership
{
    private readonly Basis _shared;
    private readonly SiteSums[] _sites;
    private readonly int[] _rows;
    private readonly double[][][] _people;
    private readonly Sample _sample;
    private readonly MultinomialMembership _first;

    /// <param name="like">Any sample of these sites with the shared features.</param>
    /// <param name="shared">The effect's basis.</param>
    /// <param name="sites">Their sums.</param>
    /// <param name="rows">Their sizes.</param>
    /// <param name="work">For seeds and threads.</param>
    public FederatedMembership(Sample like, Basis shared, SiteSums[] sites, int[] rows, Work work)
    {
        _shared = shared with { Curves = [] };
        _sites = sites;
        _rows = rows;
        int[] sizes = StandIns.Sizes(rows, 2 * _shared.Width + 10);
        double[][] Draw(SiteSums site, int k) =>
            StandIns.Draw(site, sizes[k], new Random(work.SeedFor("stand-ins", k)));
        _people = [.. sites.Select(Draw)];
        _sample = SampleOfStandIns(like, sizes);

        // On the shared terms, the coefficients mean the same at every site.
        Folds folds = FoldDealer.Deal(_sample, 5, work.SeedFor("folds", 0));
        var builder = new BasisBuilder(new FeatureSpread(_sample.Features));
        var split = new SplitData(_sample, folds, builder, work) { Linear = _shared };
        var models = MembershipFitter.Multinomial(split, mayBend: false, mayRelax: true).Models;
        _first = (MultinomialMembership)models.OnAllRows;
    }

    public double[][] First => _first.Coefficients;

    /// <summary>By site and then person, from terms by column.</summary>
    public static double[][] Chances(double[][] coefficients, double[][] terms)
    {
        double[][] byPerson = Dense.Products(Dense.Transpose(terms, terms[0].Length), coefficients);
        foreach (double[] odds in byPerson)
        {
            Stats.Softmax(odds);
        }
        return Dense.Transpose(byPerson, coefficients.Length);
    }

    /// <summary>
    /// One Newton step from the first fit, by how far the sites' gradient lies from their stand-ins'.
    /// </summary>
    /// <param name="asked">
    /// The coefficients that they measured it at, which may include sites that have since been left out.
    /// </param>
    /// <param name="names">The sites.</param>
    /// <param name="checks">Their answers.</param>
    public MultinomialMembership Corrected(Dictionary<string, double[]> asked, string[] names, SiteChecks[] checks)
    {
        double[][] gradient = Dense.Zeros(names.Length, _shared.Width);
        for (int k = 0; k < names.Length; k++)
        {
            double[][] terms = ReleasedTerms(k);
            foreach ((string other, double[] chances) in asked.Keys.Zip(Chances([.. asked.Values], terms)))
            {
                int slot = Array.IndexOf(names, other);
                if (slot >= 0 && checks[k].Likeness.TryGetValue(other, out double[]? measured))
                {
                    double[] excess = [.. measured];
                    Dense.AddScaled(excess, -(double)_rows[k] / chances.Length, Dense.Times(terms, chances));
                    Dense.AddScaled(gradient[slot], -1, excess);
                    Dense.AddScaled(gradient[k], 1, excess);
                }
            }
        }

        double[][] coefficients = Dense.Copy(First);
        Dense.AddScaled(coefficients, (double)_sample.Rows / _rows.Sum(), Step(gradient));
        return _first with { Coefficients = coefficients };
    }

    /// <summary>Each site's overlap with the others, and the model's R², among the stand-ins.</summary>
    public (double[] Overlap, double RSquared) Quality(MembershipModel model)
    {
        var elsewhere = new double[_sample.Rows];
        var brier = new double[_sample.Rows];
        var chances = new double[_rows.Length];
        foreach (int row in _sample.AllRows)
        {
            model.Predict(_sample.Features[row], chances);
            double own = chances[_sample.Study[row]];
            elsewhere[row] = 1 - own;
            brier[row] = 1 - 2 * own + Dense.Dot(chances, chances);
        }

        double[] shares = Array.ConvertAll(_rows, own => (double)own / _rows.Sum());
        double Overlap(int[] rows, int k) => Math.Clamp(rows.Average(row => elsewhere[row]) / (1 - shares[k]), 0, 1);
        double rSquared = 1 - _sample.Mean(row => brier[row]) / (1 - shares.Sum(Stats.Square));
        return ([.. _sample.RowsOfStudy.Select(Overlap)], rSquared);
    }

    // Each site's stand-ins are weighted up to its share of the real rows. Their outcomes and arms are dummies.
    private Sample SampleOfStandIns(Sample like, int[] sizes)
    {
        int[] study = [.. sizes.SelectMany((size, k) => Enumerable.Repeat(k, size))];
        int[] everyone = [.. Enumerable.Range(0, study.Length)];
        var none = new double[study.Length];
        double total = _rows.Sum();
        return like with
        {
            Features = FeaturesOfStandIns(like.Features.Width),
            Outcome = none,
            Recorded = none,
            Labels = none,
            Arm = Array.ConvertAll(everyone, row => row % 2),
            Study = study,
            Weights = Array.ConvertAll(study, k => _rows[k] / total * study.Length / sizes[k]),
            IsWeighted = !sizes.SequenceEqual(_rows),
            Units = new Units(everyone),
            RowsOfStudy = [.. everyone.GroupBy(row => study[row]).Select(own => own.ToArray())],
        };
    }

    // Back from standardised terms to the features' own units.
    private FeatureMatrix FeaturesOfStandIns(int width)
    {
        var features = new FeatureMatrix(width);
        foreach (double[] terms in _people.SelectMany(site => site))
        {
            Span<float> x = features.Append();
            x.Clear();
            for (int j = 0; j < terms.Length; j++)
            {
                x[_shared.Features[j]] = (float)(_shared.Centres[j] + terms[j] / _shared.InverseScales[j]);
            }
        }

        return features;
    }

    // The stand-ins' intercept and linear terms by column, with each withheld term at its mean, as it is at the site.
    private double[][] ReleasedTerms(int k)
    {
        SiteSums site = _sites[k];
        double[][] terms = [Dense.Filled(_people[k].Length, 1), .. Dense.Transpose(_people[k], site.Means.Length)];
        foreach (int term in site.Withheld.Where(term => term < terms.Length))
        {
            Array.Fill(terms[term], site.Means[term - 1]);
        }

        return terms;
    }

    // The covariance is the inverse of the information, whole or by site.
    private double[][] Step(double[][] gradient)
    {
        CoefficientCovariance covariance = _first.Covariance!;
        int[] columns = covariance.Columns!;
        double[][] kept = Array.ConvertAll(gradient, site => Array.ConvertAll(columns, j => site[j]));
        IEnumerable<double[]> steps = covariance.Blocks?.Zip(kept, Dense.Times)
            ?? Dense.Times(covariance.Core!, [.. kept.SelectMany(site => site)]).Chunk(columns.Length);
        int[] slots = [.. Enumerable.Range(0, _shared.Width).Select(j => Array.IndexOf(columns, j))];
        double[] OnAllTerms(double[] step) => Array.ConvertAll(slots, slot => slot >= 0 ? step[slot] : 0);
        return [.. steps.Select(OnAllTerms)];
    }
}
