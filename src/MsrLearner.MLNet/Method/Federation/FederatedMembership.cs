using MsrLearner.MLNet.Method.Membership;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Bases;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Variances;

namespace MsrLearner.MLNet.Method.Federation;

/// <summary>
/// p_k(x) without the rows. The usual model is fitted to normal stand-ins with each site's moments. The likelihood's gradient, which the
/// sites then measure once, corrects it for how their people differ from those.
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
        (_shared, _sites, _rows) = (shared with { Curves = [] }, sites, rows);
        int[] sizes = StandIns.Sizes(rows, 2 * _shared.Width + 10),
            study = [.. sizes.SelectMany((size, k) => Enumerable.Repeat(k, size))];
        _people =
        [
            .. sites.Select((site, k) => StandIns.Draw(site, sizes[k], new Random(work.SeedFor("stand-ins", k)))),
        ];
        var features = new FeatureMatrix(like.Features.Width);
        foreach (double[] terms in _people.SelectMany(site => site))
        {
            Span<float> x = features.Append();
            x.Clear();
            for (int j = 0; j < terms.Length; j++)
            {
                x[shared.Features[j]] = (float)(shared.Centres[j] + terms[j] / shared.InverseScales[j]);
            }
        }

        (double[] none, double total) = (new double[study.Length], rows.Sum());
        _sample = like with
        {
            Features = features,
            Outcome = none,
            Recorded = none,
            Labels = none,
            Arm = [.. study.Select((_, row) => row % 2)],
            Study = study,
            Weights = Array.ConvertAll(study, k => rows[k] / total * study.Length / sizes[k]),
            IsWeighted = !sizes.SequenceEqual(rows),
            Units = new Units([.. Enumerable.Range(0, study.Length)]),
            RowsOfStudy =
            [
                .. Enumerable.Range(0, study.Length).GroupBy(row => study[row]).Select(own => own.ToArray()),
            ],
        };

        // On the shared terms, the coefficients mean the same at every site.
        var split = new SplitData(
            _sample,
            FoldDealer.Deal(_sample, 5, work.SeedFor("folds", 0)),
            new BasisBuilder(new FeatureSpread(features)),
            work
        )
        {
            Linear = _shared,
        };
        _first = (MultinomialMembership)
            MembershipFitter.Multinomial(split, mayBend: false, mayRelax: true).Models.OnAllRows;
    }

    public double[][] First => _first.Coefficients;

    /// <summary>By site and then person, from terms by column.</summary>
    public static double[][] Chances(double[][] coefficients, double[][] terms)
    {
        double[][] byPerson = Dense.Products(Dense.Transpose(terms, terms[0].Length), coefficients);
        Array.ForEach(byPerson, odds => Stats.Softmax(odds));
        return Dense.Transpose(byPerson, coefficients.Length);
    }

    /// <summary>One Newton step from the first fit, by how far the sites' gradient lies from their stand-ins'.</summary>
    /// <param name="asked">The coefficients that they measured it at, which may include sites that have since been left out.</param>
    /// <param name="names">The sites.</param>
    /// <param name="checks">Their answers.</param>
    public MultinomialMembership Corrected(Dictionary<string, double[]> asked, string[] names, SiteChecks[] checks)
    {
        double[][] gradient = Dense.Zeros(names.Length, _shared.Width);
        for (int k = 0; k < names.Length; k++)
        {
            SiteSums site = _sites[k];
            double[][] terms = [Dense.Filled(_people[k].Length, 1), .. Dense.Transpose(_people[k], site.Means.Length)];
            Array.ForEach(Array.FindAll(site.Withheld, term => term < terms.Length), term =>
                Array.Fill(terms[term], site.Means[term - 1])
            );
            foreach ((string other, double[] chances) in asked.Keys.Zip(Chances([.. asked.Values], terms)))
            {
                if (
                    Array.IndexOf(names, other) is >= 0 and var slot
                    && checks[k].Likeness.TryGetValue(other, out double[]? measured)
                )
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
        (double[] elsewhere, double[] errors, double[] chances) = (
            new double[_sample.Rows],
            new double[_sample.Rows],
            new double[_rows.Length]
        );
        foreach (int row in _sample.AllRows)
        {
            model.Predict(_sample.Features[row], chances);
            (elsewhere[row], errors[row]) = (
                1 - chances[_sample.Study[row]],
                1 - 2 * chances[_sample.Study[row]] + Dense.Dot(chances, chances)
            );
        }

        double[] shares = Array.ConvertAll(_rows, own => (double)own / _rows.Sum());
        double[] overlap =
        [
            .. _sample.RowsOfStudy.Select(
                (own, k) => Math.Clamp(own.Average(row => elsewhere[row]) / (1 - shares[k]), 0, 1)
            ),
        ];
        return (overlap, 1 - _sample.Mean(row => errors[row]) / (1 - shares.Sum(Stats.Square)));
    }

    // The covariance is the inverse of the information, whole or by site.
    private double[][] Step(double[][] gradient)
    {
        CoefficientCovariance covariance = _first.Covariance!;
        int[] columns = covariance.Columns!;
        double[][] kept = Array.ConvertAll(gradient, site => Array.ConvertAll(columns, j => site[j]));
        IEnumerable<double[]> steps = covariance.Blocks?.Zip(kept, Dense.Times)
            ?? Dense.Times(covariance.Core!, [.. kept.SelectMany(site => site)]).Chunk(columns.Length);
        return
        [
            .. steps.Select(step =>
                Enumerable
                    .Range(0, _shared.Width)
                    .Select(j => Array.IndexOf(columns, j) is >= 0 and var slot ? step[slot] : 0)
                    .ToArray()
            ),
        ];
    }
}
