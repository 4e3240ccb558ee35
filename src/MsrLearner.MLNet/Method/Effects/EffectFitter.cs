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
    /// <summary>Partial pooling gives a place to at most this many modifiers, chosen within each training set.</summary>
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
        (Loss, Builder, _modifiers, _makeSolver, _solver, Work) = (
            loss,
            builder,
            modifiers,
            makeSolver,
            makeSolver(loss, work),
            work
        );
        Linear = builder.Linear(
            modifiers
                ?.SelectMany(name => Sample.FeaturesOf(name, $"{Option.EffectModifiers}"))
                .Distinct()
                .Order()
                .ToArray()
                ?? builder.Varying
        );

        // Weights may depend on the study only where the loss conditions on it.
        double[] noise = Array.ConvertAll(Sample.RowsOfStudy, rows => loss.IsCoupled ? 1 : Noise(rows));
        PrecisionWeights = [.. loss.Weights.Select((weight, row) => weight / noise[Sample.Study[row]])];
    }

    public RLoss Loss { get; }

    public Sample Sample => Loss.Sample;

    public BasisBuilder Builder { get; }

    public Work Work { get; }

    /// <summary>The linear basis of all the effect modifiers.</summary>
    public Basis Linear { get; }

    public double[] PrecisionWeights { get; }

    public bool HasNamedModifiers => _modifiers is not null;

    public bool IsPartiallyPooled => _solver is PartialPoolingSolver;

    /// <summary>The held-out R-loss of each form tried, in the outcome's squared units, and its weight in the model.</summary>
    public EffectFormLoss[] Tried(Func<EffectCandidate, double> weight) =>
        [
            .. _tried.Select(candidate => new EffectFormLoss(
                $"{candidate.Name}",
                Stats.Square(Loss.Scale) * HeldOutLoss(candidate)
            )
            {
                Weight = weight(candidate),
            }),
        ];

    public EffectFit Alone(EffectCandidate only) =>
        new(
            $"{only.Name}",
            only.Fits.Select((set, _) => new EffectMixture([new(1, only.On(set))])),
            Tried(candidate => candidate == only ? 1 : 0)
        );

    /// <summary>A fitter whose rows count by their precision, with its linear fit; this one if rows are alike, or the studies are coupled.</summary>
    public (EffectFitter Fitter, EffectCandidate Linear) LinearWeightedByNoise()
    {
        EffectCandidate first = BasisForm.Linear.Candidate(this);
        if (Loss.IsCoupled || RowNoise.Of(Sample, Loss.Nuisances, first.HeldOutErrors, Loss.Weights) is not { } noise)
        {
            return (this, first);
        }

        var weighted = new EffectFitter(Loss.Standardised(noise), Builder, _modifiers, _makeSolver, Work);
        return (weighted, BasisForm.Linear.Candidate(weighted));
    }

    public FoldFits<Basis> Repeat(Basis basis) => FoldFits.Same(Loss.Folds.AllSets, basis);

    /// <summary>The linear basis or, if that passes the limit, each training set's strongest modifiers.</summary>
    public FoldFits<Basis> LinearBases(int limit)
    {
        if (!IsPartiallyPooled || Linear.Features.Length * (1 + Loss.Columns) <= 2 * limit)
        {
            return Repeat(Linear);
        }

        Block[] blocks = Work.Map(Loss.Folds.Groups.Length, g => Loss.SharedDesign(Linear, Loss.Folds.Groups[g]));
        Block[] OfColumn(int column) =>
            Array.ConvertAll(blocks, block =>
                block with
                {
                    Columns = block.Columns[(column * Linear.Width)..((column + 1) * Linear.Width)],
                }
            );
        return FoldFits.Of(Loss.Folds.AllSets, Work, set =>
        {
            int each = Math.Max(2, 2 * limit / (1 + Loss.Columns) / Loss.Columns);
            int[] kept =
            [
                .. Enumerable
                    .Range(0, Loss.Columns)
                    .SelectMany(column => Screening.Strongest(Builder, Linear, OfColumn(column), set, each).Features)
                    .Distinct()
                    .Order(),
            ];
            return Builder.Linear(kept) with { ScreenedOut = Linear.Features.Length - kept.Length };
        });
    }

    public EffectCandidate Constant() => OnBases(new EffectName("constant"), Repeat(Builder.Linear([])));

    public EffectCandidate OnBases(EffectName name, FoldFits<Basis> bases) => Judge(name, _solver.Fit(bases));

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
        IEnumerable<Block> errors = Loss
            .Folds.Groups.Where(group => set.Includes(group.Fold))
            .Select(group =>
            {
                double[][] columns = linear.Basis.Columns(Sample.Features, group);
                return new Block(group, columns, Loss.Errors(linear, group, columns), []);
            });
        return Array.ConvertAll(Loss.TotalMultipliers, multipliers =>
            Screening.BendStatistics(
                linear.Basis,
                errors.Select(block =>
                    block with
                    {
                        Weights = block.Group.Gather(row => PrecisionWeights[row] * multipliers[row]),
                    }
                )
            )
        );
    }

    public double HeldOutLoss(EffectCandidate candidate) =>
        Stats.Mean(Sample.AllRows, row => Stats.Square(candidate.HeldOutErrors[row]), PrecisionWeights);

    private double Noise(int[] rows)
    {
        // The residuals are in units of their pooled spread, so the pooled noise is 1.
        double own = Stats.Mean(rows, row => Stats.Square(Loss.Residuals[row]), Sample.Weights);
        double shrunk = (rows.Length * own + Shrinkage.NoiseRows) / (rows.Length + Shrinkage.NoiseRows);
        return Math.Max(1 / Shrinkage.LargestStudyPrecision, shrunk);
    }
}
