using MsrLearner.MLNet.Method.Loss;
using MsrLearner.MLNet.Method.Model;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Method.Solvers;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Bases;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Selection;
using MsrLearner.MLNet.Regression.Tuning;
using MsrLearner.MLNet.Vocabulary;

namespace MsrLearner.MLNet.Method.Effects;

/// <summary>Step 3 of the method: what every form of effect is fitted and judged with.</summary>
internal sealed class EffectFitter
{
    /// <summary>Partial pooling has room for at most this many modifiers, chosen within each training set.</summary>
    public const int MostModifiers = 80;

    private readonly IReadOnlyList<string>? _modifiers;
    private readonly Func<RLoss, Work, IEffectSolver> _makeSolver;
    private readonly IEffectSolver _solver;
    private readonly List<EffectCandidate> _tried = [];

    public EffectFitter(
        RLoss loss,
        BasisBuilder builder,
        IReadOnlyList<string>? modifiers,
        Func<RLoss, Work, IEffectSolver> makeSolver,
        Work work
    )
    {
        Loss = loss;
        Builder = builder;
        Work = work;
        _modifiers = modifiers;
        _makeSolver = makeSolver;
        _solver = makeSolver(loss, work);
        Linear = builder.Linear(modifiers is null ? builder.Varying : FeaturesOf(modifiers));

        // Weights may depend on the study only where the loss conditions on it.
        double[] noise = Array.ConvertAll(Sample.RowsOfStudy, rows => loss.IsCoupled ? 1 : Noise(rows));
        bool[] isSuspect = loss.IsSuspect;
        double Precision(double weight, int study) => isSuspect[study] ? 0 : weight / noise[study];
        PrecisionWeights = [.. loss.Weights.Zip(Sample.Study, Precision)];
    }

    public RLoss Loss { get; }

    public Sample Sample => Loss.Sample;

    public BasisBuilder Builder { get; }

    public Work Work { get; }

    /// <summary>The linear basis of all the effect modifiers.</summary>
    public Basis Linear { get; }

    /// <summary>
    /// Each row's weight in the loss, over its study's noise. It is 0 in a suspect study, whose errors hold its bias
    /// and so must not choose the form.
    /// </summary>
    public double[] PrecisionWeights { get; }

    /// <summary>
    /// The same for finding the effect's shape, which a row that is averaged over its blanks does not show.
    /// </summary>
    public double[] ShapeWeights =>
        field ??= Sample.Drawn is { } drawn
            ? [.. PrecisionWeights.Select((weight, row) => drawn.Has(row) ? 0 : weight)]
            : PrecisionWeights;

    public bool HasNamedModifiers => _modifiers is not null;

    public bool IsPartiallyPooled => _solver is PartialPoolingSolver;

    /// <summary>Each form tried: its held-out R-loss, in the outcome's squared units, and its weight.</summary>
    public EffectFormLoss[] Tried(Func<EffectCandidate, double> weight)
    {
        EffectFormLoss Describe(EffectCandidate candidate) =>
            new($"{candidate.Name}", Stats.Square(Loss.Scale) * HeldOutLoss(candidate)) { Weight = weight(candidate) };

        return [.. _tried.Select(Describe)];
    }

    public EffectFit Alone(EffectCandidate only) =>
        new(
            $"{only.Name}",
            only.Fits.Select((set, _) => new EffectMixture([new(1, only.On(set))])),
            Tried(candidate => candidate == only ? 1 : 0)
        );

    /// <summary>
    /// A fitter whose rows count by their precision, with its linear fit; this one if rows are alike, or the studies
    /// are coupled.
    /// </summary>
    public LinearStart LinearWeightedByNoise()
    {
        EffectCandidate first = BasisForm.Linear.Candidate(this);
        if (Loss.IsCoupled || RowNoise.Of(Sample, Loss.Nuisances, first.HeldOutErrors, Loss.Weights) is not { } noise)
        {
            return new LinearStart(this, first);
        }

        var weighted = new EffectFitter(Loss.Standardised(noise), Builder, _modifiers, _makeSolver, Work);
        return new LinearStart(weighted, BasisForm.Linear.Candidate(weighted));
    }

    /// <summary>A fitter of the same modifiers to another loss, under the default penalty.</summary>
    public EffectFitter PoolingPartially(RLoss loss) =>
        new(loss, Builder, _modifiers, (own, work) => new PartialPoolingSolver(own, curvesDeviate: false, work), Work);

    public FoldFits<Basis> Repeat(Basis basis) => FoldFits.Same(Loss.Folds.AllSets, basis);

    /// <summary>Whether all the modifiers keep within a limit that is meant for two arms.</summary>
    public bool HasRoomFor(int limit) => Linear.Features.Length * (1 + Loss.Columns) <= 2 * limit;

    /// <summary>The linear basis or, if that passes the limit, each training set's strongest modifiers.</summary>
    public FoldFits<Basis> LinearBases(int limit)
    {
        if (!IsPartiallyPooled || HasRoomFor(limit))
        {
            return Repeat(Linear);
        }

        Block[] blocks = Work.Map(Loss.Folds.Groups.Length, g => Loss.SharedDesign(Linear, Loss.Folds.Groups[g]));
        int perColumn = Math.Max(2, 2 * limit / (1 + Loss.Columns) / Loss.Columns);

        int[] Strongest(int column, TrainingSet set)
        {
            Range terms = (column * Linear.Width)..((column + 1) * Linear.Width);
            Block[] ofColumn = Array.ConvertAll(blocks, block => block with { Columns = block.Columns[terms] });
            return Screening.Strongest(Builder, Linear, ofColumn, set, perColumn).Features;
        }

        return FoldFits.Of(Loss.Folds.AllSets, Work, set =>
        {
            IEnumerable<int> strongest = Enumerable.Range(0, Loss.Columns).SelectMany(column => Strongest(column, set));
            int[] kept = [.. strongest.Distinct().Order()];
            return Builder.Linear(kept) with { ScreenedOut = Linear.Features.Length - kept.Length };
        });
    }

    public EffectCandidate Constant() => OnBases(new EffectName("constant"), Repeat(Builder.Linear([])));

    public EffectCandidate OnBases(EffectName name, FoldFits<Basis> bases) => Judge(name, Solve(bases));

    public FoldFits<FittedEffects> Solve(FoldFits<Basis> bases) => _solver.Fit(bases);

    public EffectCandidate Judge(
        EffectName name,
        FoldFits<FittedEffects> fits,
        Func<FittedEffects, FittedEffects>? complete = null
    )
    {
        var candidate = new EffectCandidate(name, fits, Loss.Errors(fits.Without, Work))
        {
            Complete = complete ?? (fit => fit),
        };
        _tried.Add(candidate);
        return candidate;
    }

    /// <summary>By column and then feature, how strongly a linear fit's errors on a training set bend.</summary>
    public double[][] BendStatistics(FittedEffects linear, TrainingSet set)
    {
        Block Errors(RowGroup group, double[] multipliers)
        {
            double[][] columns = linear.Basis.Columns(Sample.Features, group);
            double[] weights = group.Gather(row => ShapeWeights[row] * multipliers[row]);
            return new Block(group, columns, Loss.Errors(linear, group, columns), weights);
        }

        IEnumerable<RowGroup> training = Loss.Folds.Groups.Where(group => set.Includes(group.Fold));
        return Array.ConvertAll(Loss.TotalMultipliers, multipliers =>
            Screening.BendStatistics(linear.Basis, training.Select(group => Errors(group, multipliers)))
        );
    }

    public double HeldOutLoss(EffectCandidate candidate) =>
        Stats.Mean(Sample.AllRows, row => Stats.Square(candidate.HeldOutErrors[row]), PrecisionWeights);

    private int[] FeaturesOf(IReadOnlyList<string> modifiers) =>
        [.. modifiers.SelectMany(name => Sample.FeaturesOf(name, $"{Option.EffectModifiers}")).Distinct().Order()];

    private double Noise(int[] rows)
    {
        // The residuals are in units of their pooled spread, so the pooled noise is 1.
        double own = Stats.Mean(rows, row => Stats.Square(Loss.Residuals[row]), Sample.Weights);
        double shrunk = (rows.Length * own + Shrinkage.NoiseRows) / (rows.Length + Shrinkage.NoiseRows);
        return Math.Max(1 / Shrinkage.LargestStudyPrecision, shrunk);
    }
}

/// <summary>A linear effect, and the fitter with which its rivals must be fitted for their losses to compare.</summary>
internal sealed record LinearStart(EffectFitter Fitter, EffectCandidate Linear);
