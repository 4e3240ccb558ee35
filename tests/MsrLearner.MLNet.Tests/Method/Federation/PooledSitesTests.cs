using MsrLearner.MLNet.Method.Federation;
using MsrLearner.MLNet.Method.Loss;
using MsrLearner.MLNet.Method.Nuisances;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Method.Solvers;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Pipeline.CrossFitting;
using MsrLearner.MLNet.Regression.Bases;
using MsrLearner.MLNet.Regression.Design;

namespace MsrLearner.MLNet.Tests;

public class PooledSitesTests
{
    [Theory]
    [InlineData(false, 1)]
    [InlineData(true, 1)]
    [InlineData(false, 3)]
    public void TheSitesSumsGiveTheCentralSolversCoefficients(bool bends, int clusterSize)
    {
        Row[] rows =
        [
            .. new World { Rows = 1500, Effect = (x, k) => 0.3 * k + (bends ? x[0] * x[0] : x[0]) }
                .Draw(1)
                .Select((row, i) => row with { Cluster = i / clusterSize }),
        ];
        (Sample all, NuisanceValues nuisances) = Read(rows);
        var builder = new BasisBuilder(all.Spread);
        Basis basis = builder.Linear(builder.Varying);
        basis = bends ? basis with { Curves = builder.Spline(basis, 0, 3, null) } : basis;
        double[][] central = new PartialPoolingSolver(
            new RLoss(all, nuisances, StudyWeighting.OwnStudy),
            curvesDeviate: false,
            new Work()
        )
            .Fit(FoldFits.Same(nuisances.Folds.AllSets, basis))
            .OnAllRows.Coefficients;

        Row[][] bySite =
        [
            .. all.StudyNames.Select(
                (name, k) =>
                    rows.Where(row => row.Study == name)
                        .Select(row =>
                            row with
                            {
                                CrossFitOutcome = [row.CrossFitOutcome[k]],
                                CrossFitPropensity = [row.CrossFitPropensity[k]],
                                CrossFitMembership = [1],
                            }
                        )
                        .ToArray()
            ),
        ];
        SiteLoss[] sites =
        [
            .. bySite
                .Select(Read)
                .Select(site => new SiteLoss(
                    new RLoss(site.Sample, site.Nuisances, StudyWeighting.OwnStudy),
                    basis,
                    [.. Enumerable.Range(0, basis.Width).Select(j => $"{j}")],
                    standIns: all,
                    cell: 5,
                    new Work()
                )),
        ];
        var pooled = new PooledSites(
            basis,
            Array.ConvertAll(sites, site => site.Sums()),
            Array.ConvertAll(bySite, site => site.Length)
        );
        var first = new FirstFit(
            all.StudyNames.Zip(pooled.First(new Work())).ToDictionary(),
            all.StudyNames.ToDictionary(name => name, _ => new double[4])
        );
        SiteChecks[] checks =
        [
            .. sites.Select((site, k) => site.Checks(first, all.StudyNames[k], new double[bySite[k].Length])),
        ];

        Close(
            central.SelectMany(site => site),
            pooled
                .Final(checks, OutcomeKind.Of(columns: null, isYesOrNo: false), new Work())
                .Effects.Forms[0]
                .Effects.Coefficients.SelectMany(site => site),
            1e-6
        );
    }

    private static (Sample Sample, NuisanceValues Nuisances) Read(Row[] rows)
    {
        var (columns, work) = (new CausalColumns { Cluster = "Cluster" }, new Work());
        var reader = new SampleReader(rows.View(), columns);
        var crossFitted = new CrossFittedReader(reader.Reader, new CrossFitColumns(), columns);
        Sample sample = crossFitted.Complete(reader.Read(work), work);
        return (sample, crossFitted.ToValues(sample, work));
    }
}
