using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Bases;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Hazards;
using MsrLearner.MLNet.Regression.Pooling;
using MsrLearner.MLNet.Regression.Selection;
using MsrLearner.MLNet.Regression.Tuning;

namespace MsrLearner.MLNet.Method.Censoring;

/// <summary>
/// Fits a <see cref="HazardModel"/> by Newton steps, each a partially pooled regression, with splines where the
/// residuals bend.
/// </summary>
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
        _split = split;
        _sample = split.Sample;
        _likelihood = new HazardLikelihood(risks, intervalOfCell, _sample.Weights);
        _timeTerms = Cosines(intervals: intervalOfCell[^1] + 1);
        _rows = ByStudyFoldAndArm(split);
    }

    public FoldFits<HazardModel> Fit(TrainingSet[] sets)
    {
        FoldFits<HazardModel> linear = Fit(LinearBases(sets));
        FoldFits<Basis> bent = FoldFits.Of(sets, _split.Work, set => Bend(linear[set], set));
        return bent.Values.Any(basis => basis.Curves.Length > 0) ? Fit(bent) : linear;
    }

    // By interval, the terms of time, of which the first few are slow trends.
    private static double[][] Cosines(int intervals)
    {
        double Cosine(int j, int q) => Math.Sqrt(2) * Math.Cos(Math.PI * q * (j + 0.5) / intervals);
        double[] InInterval(int j) => [.. Enumerable.Range(1, intervals - 1).Select(q => Cosine(j, q))];

        return [.. Enumerable.Range(0, intervals).Select(InInterval)];
    }

    private static ArmRows[] ByStudyFoldAndArm(SplitData split)
    {
        var cells = split
            .Folds.Groups.SelectMany(group => group.Rows, (group, row) => (group.Study, group.Fold, Row: row))
            .GroupBy(entry => (entry.Study, entry.Fold, Arm: split.Sample.Arm[entry.Row]), entry => entry.Row);
        var groups = new List<ArmRows>();
        foreach (var cell in cells)
        {
            foreach (int[] rows in cell.Chunk(RowGroup.MaxRows))
            {
                groups.Add(new ArmRows(new RowGroup(cell.Key.Study, cell.Key.Fold, rows), cell.Key.Arm, []));
            }
        }

        return [.. groups];
    }

    private static void AddTimeGroups(List<PriorGroup> prior, string name, IEnumerable<int> columns, int studies)
    {
        foreach (int column in columns)
        {
            prior.Add(new PriorGroup(new PriorFamily(name + " time", true), [column], IsDeviation: false));
            if (studies > 1)
            {
                prior.Add(
                    new PriorGroup(new PriorFamily(name + " time deviations", true), [column], IsDeviation: true)
                );
            }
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
        if (all.Features.Length <= limit)
        {
            return FoldFits.Of(sets, _split.Work, _ => all);
        }

        Block[] residuals = Array.ConvertAll(_rows, rows => ResidualBlock(Flat(all), With(all, rows)));
        return FoldFits.Of(sets, _split.Work, set => Screening.Strongest(_split.Builder, all, residuals, set, limit));
    }

    private Basis Bend(HazardModel linear, TrainingSet set)
    {
        const int Knots = 4;
        IEnumerable<Block> residuals = _rows
            .Where(rows => set.Includes(rows.Group.Fold))
            .Select(rows => ResidualBlock(linear, With(linear.Basis, rows)));
        double[] statistics = Screening.BendStatistics(linear.Basis, residuals);
        return Screening.WithBends(_split.Builder, linear.Basis, statistics, Knots);
    }

    private FoldFits<HazardModel> Fit(FoldFits<Basis> bases) => FoldBases.Fit(bases, _split.Work, Prepare);

    private Func<TrainingSet, HazardModel> Prepare(Basis basis)
    {
        ArmRows[] all = _split.Work.Map(_rows.Length, i => With(basis, _rows[i]));
        return set =>
        {
            ArmRows[] training = Array.FindAll(all, rows => set.Includes(rows.Group.Fold));
            return Solve(Flat(basis), training, withCovariance: set.IsAllRows);
        };
    }

    private HazardModel Solve(HazardModel start, ArmRows[] training, bool withCovariance)
    {
        const double Settled = 0.02;
        PriorGroup[] prior = Prior(start);
        EffectBlock ArmBlock(int block) => new(block * start.BlockWidth, start.Basis.Width);
        EffectBlock[] effects = [.. Enumerable.Range(1, start.Blocks - 1).Select(ArmBlock)];
        ILookup<int, ArmRows> ofStudy = training.ToLookup(rows => rows.Group.Study);
        double[] designEffects = Dense.Filled(_sample.Studies, DesignEffect(start, training));

        NewtonStep StepFrom(HazardModel model, double[]? variances)
        {
            Moments[] studies =
            [
                .. Enumerable.Range(0, _sample.Studies).Select(k => _likelihood.Linearise(model, k, ofStudy[k])),
            ];
            var pooling = new PartialPooling(
                studies,
                prior,
                designEffects,
                _split.Work,
                variances,
                isNoiseKnown: true,
                effects
            );
            return Damped(model, pooling, studies);
        }

        // The priors are learned at the start, and again where the steps settle.
        NewtonStep last = StepFrom(start, variances: null);
        PartialPooling learned = last.Pooling;
        for (int round = 0; round < 2; round++)
        {
            for (int step = 0; step < MostSteps && last.Size > Settled; step++)
            {
                last = StepFrom(last.Model, learned.Variances);
            }

            Array.Fill(designEffects, DesignEffect(last.Model, training));
            if (round == 0 || withCovariance)
            {
                last = StepFrom(last.Model, variances: null);
                learned = last.Pooling;
            }
        }

        return withCovariance ? last.Model with { Covariance = learned.Covariance() } : last.Model;
    }

    // A hazard is exponential, so a long step overshoots.
    private static NewtonStep Damped(HazardModel model, PartialPooling pooling, Moments[] studies)
    {
        double[][] moves = Dense.Copy(pooling.Coefficients);
        Dense.AddScaled(moves, -1, model.Coefficients);
        double SquaredSize(Moments study, int k) => Dense.QuadraticForm(study.Gram, moves[k]) / (study.Weight + 1);

        double size = Math.Sqrt(studies.Select(SquaredSize).Max());
        double[][] moved = Dense.Copy(model.Coefficients);
        Dense.AddScaled(moved, 1 / Math.Max(1, size), moves);
        return new NewtonStep(model with { Coefficients = moved }, pooling, size);
    }

    private PriorGroup[] Prior(HazardModel model)
    {
        var prior = new List<PriorGroup>();
        for (int block = 0; block < model.Blocks; block++)
        {
            string name = block == 0 ? "level" : "effect";
            double variance = block == 0 ? Shrinkage.HazardLevelVariance : Shrinkage.HazardArmVariance;
            int offset = block * model.BlockWidth;
            prior.Add(PoolingPrior.Wide(offset, variance));
            prior.AddRange(PoolingPrior.For(model.Basis, name, offset, _sample.Studies, curvesDeviate: false));
            IEnumerable<int> timeColumns = Enumerable.Range(offset + model.Basis.Width, model.Intervals - 1);
            AddTimeGroups(prior, name, timeColumns, _sample.Studies);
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
        double robust = 0;
        double plain = 0;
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

    /// <summary>Where a step led, the regression that gave it, and its size before damping.</summary>
    private sealed record NewtonStep(HazardModel Model, PartialPooling Pooling, double Size);
}
