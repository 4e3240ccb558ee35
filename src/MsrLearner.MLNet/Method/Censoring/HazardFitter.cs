using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Bases;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Hazards;
using MsrLearner.MLNet.Regression.Pooling;
using MsrLearner.MLNet.Regression.Selection;
using MsrLearner.MLNet.Regression.Tuning;

namespace MsrLearner.MLNet.Method.Censoring;

/// <summary>Fits a <see cref="HazardModel"/> by Newton steps, each a partially pooled regression, with splines where the residuals bend.</summary>
internal sealed class HazardFitter
{
    private const int MostSteps = 12;
    private const int MostSlopes = 120;

    private readonly SplitData _split;
    private readonly Sample _sample;
    private readonly HazardLikelihood _likelihood;
    private readonly double[][] _timeTerms;
    private readonly ArmRows[] _rows;

    public HazardFitter(SplitData split, RiskSet risks, int[] intervalOfCell)
    {
        (_split, _sample) = (split, split.Sample);
        _likelihood = new HazardLikelihood(risks, intervalOfCell, _sample.Weights);

        // Cosines, of which the first few are slow trends.
        int intervals = intervalOfCell[^1] + 1;
        _timeTerms =
        [
            .. Enumerable
                .Range(0, intervals)
                .Select(j =>
                    Enumerable
                        .Range(1, intervals - 1)
                        .Select(q => Math.Sqrt(2) * Math.Cos(Math.PI * q * (j + 0.5) / intervals))
                        .ToArray()
                ),
        ];
        _rows =
        [
            .. split
                .Folds.Groups.SelectMany(group =>
                    group.Rows.Select(row => (Row: row, Cell: (group.Study, group.Fold, Arm: _sample.Arm[row])))
                )
                .GroupBy(entry => entry.Cell, entry => entry.Row)
                .SelectMany(cell =>
                    cell.Chunk(RowGroup.MaxRows)
                        .Select(rows => new ArmRows(
                            new RowGroup(cell.Key.Study, cell.Key.Fold, rows),
                            cell.Key.Arm,
                            []
                        ))
                ),
        ];
    }

    public FoldFits<HazardModel> Fit(TrainingSet[] sets)
    {
        FoldFits<HazardModel> linear = Fit(LinearBases(sets));
        FoldFits<Basis> bent = FoldFits.Of(sets, _split.Work, set => Bend(linear[set], set));
        return bent.Values.Any(basis => basis.Curves.Length > 0) ? Fit(bent) : linear;
    }

    private static void AddTimeGroups(List<PriorGroup> prior, string name, IEnumerable<int> columns, int studies)
    {
        foreach (int column in columns)
        {
            prior.Add(new PriorGroup(new PriorFamily(name + " time", true), [column], false));
            prior.AddRange(
                studies > 1 ? [new PriorGroup(new PriorFamily(name + " time deviations", true), [column], true)] : []
            );
        }
    }

    private HazardModel Flat(Basis basis)
    {
        var model = new HazardModel(_sample.Coding.Arms, basis, _timeTerms, _likelihood.BaselineByInterval, []);
        return model with { Coefficients = Dense.Zeros(_sample.Studies, model.Width) };
    }

    private ArmRows With(Basis basis, ArmRows rows) =>
        rows with
        {
            Columns = basis.Columns(_sample.Features, rows.Group),
        };

    private Block ResidualBlock(HazardModel model, ArmRows rows) =>
        new(rows.Group, rows.Columns, _likelihood.Residuals(model, rows), Dense.Filled(rows.Group.Rows.Length, 1));

    private FoldFits<Basis> LinearBases(TrainingSet[] sets)
    {
        Basis all = _split.Linear;
        int limit = MostSlopes / (1 + _sample.Coding.Columns);
        Block[]? wide =
            all.Features.Length > limit
                ? Array.ConvertAll(_rows, rows => ResidualBlock(Flat(all), With(all, rows)))
                : null;
        return FoldFits.Of(sets, _split.Work, set =>
            wide is null ? all : Screening.Strongest(_split.Builder, all, wide, set, limit)
        );
    }

    private Basis Bend(HazardModel linear, TrainingSet set)
    {
        const int Knots = 4;
        IEnumerable<Block> residuals = _rows
            .Where(rows => set.Includes(rows.Group.Fold))
            .Select(rows => ResidualBlock(linear, With(linear.Basis, rows)));
        return Screening.WithBends(
            _split.Builder,
            linear.Basis,
            Screening.BendStatistics(linear.Basis, residuals),
            Knots
        );
    }

    private FoldFits<HazardModel> Fit(FoldFits<Basis> bases) => FoldBases.Fit<HazardModel>(bases, _split.Work, basis =>
        {
            ArmRows[] all = _split.Work.Map(_rows.Length, i => With(basis, _rows[i]));
            return set =>
                Solve(
                    Flat(basis),
                    Array.FindAll(all, rows => set.Includes(rows.Group.Fold)),
                    withCovariance: set.IsAllRows
                );
        });

    private HazardModel Solve(HazardModel model, ArmRows[] training, bool withCovariance)
    {
        const double Settled = 0.02;
        PriorGroup[] prior = Prior(model);
        ILookup<int, ArmRows> ofStudy = training.ToLookup(rows => rows.Group.Study);
        double[] designEffects = Dense.Filled(_sample.Studies, DesignEffect(model, training));
        (PartialPooling Pooling, double Size) Step(double[]? variances)
        {
            Moments[] studies =
            [
                .. Enumerable.Range(0, _sample.Studies).Select(k => _likelihood.Linearise(model, k, ofStudy[k])),
            ];
            var pooling = new PartialPooling(studies, prior, designEffects, _split.Work, variances, isNoiseKnown: true);
            double[][] moves = Dense.Copy(pooling.Coefficients),
                moved = Dense.Copy(model.Coefficients);
            Dense.AddScaled(moves, -1, moved);

            // A hazard is exponential, so a long step overshoots.
            double size = Math.Sqrt(
                studies.Select((study, k) => Dense.QuadraticForm(study.Gram, moves[k]) / (study.Weight + 1)).Max()
            );
            Dense.AddScaled(moved, 1 / Math.Max(1, size), moves);
            model = model with { Coefficients = moved };
            return (pooling, size);
        }

        // The priors are learned at the start, and again where the steps settle.
        (PartialPooling learned, double last) = Step(null);
        for (int round = 0; round < 2; round++)
        {
            for (int step = 0; step < MostSteps && last > Settled; step++)
            {
                last = Step(learned.Variances).Size;
            }

            Array.Fill(designEffects, DesignEffect(model, training));
            (learned, last) = round == 0 || withCovariance ? Step(null) : (learned, last);
        }

        return withCovariance ? model with { Covariance = learned.Covariance() } : model;
    }

    private PriorGroup[] Prior(HazardModel model)
    {
        var prior = new List<PriorGroup>();
        for (int block = 0; block < model.Blocks; block++)
        {
            (string name, int offset) = (block == 0 ? "level" : "effect", block * model.BlockWidth);
            prior.Add(
                PoolingPrior.Wide(offset, block == 0 ? Shrinkage.HazardLevelVariance : Shrinkage.HazardArmVariance)
            );
            prior.AddRange(PoolingPrior.For(model.Basis, name, offset, _sample.Studies, curvesDeviate: false));
            AddTimeGroups(
                prior,
                name,
                Enumerable.Range(offset + model.Basis.Width, model.Intervals - 1),
                _sample.Studies
            );
        }

        return [.. prior];
    }

    // How much clusters and weights add to the variance of a comparison of arms.
    private double DesignEffect(HazardModel model, ArmRows[] training)
    {
        if (_sample.Units.AreRows && !_sample.IsWeighted)
        {
            return 1;
        }

        Dictionary<int, double> residuals = training
            .SelectMany(rows => rows.Group.Rows.Zip(_likelihood.Residuals(model, rows)))
            .ToDictionary();
        double robust = 0,
            plain = 0;
        for (int column = 0; column < _sample.Coding.Columns; column++)
        {
            double Indicator(int row) => _sample.Coding.Centred(_sample.Arm[row], column);
            double[] means = Array.ConvertAll(_sample.RowsOfStudy, rows =>
                Stats.Mean(rows, Indicator, _sample.Weights)
            );
            double Score(int row) => residuals[row] * (Indicator(row) - means[_sample.Study[row]]);
            robust += _sample.Units.Totals(residuals.Keys, Score).Sum(Stats.Square);
            plain += residuals.Keys.Sum(row => Stats.Ratio(Stats.Square(Score(row)), _sample.Weights[row]));
        }

        return Math.Max(1, Stats.Ratio(robust, plain));
    }
}
