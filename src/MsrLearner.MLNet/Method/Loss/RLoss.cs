using System.Numerics.Tensors;
using MsrLearner.MLNet.Method.Model;
using MsrLearner.MLNet.Method.Nuisances;
using MsrLearner.MLNet.Method.Parts;
using MsrLearner.MLNet.Method.Samples;
using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Bases;
using MsrLearner.MLNet.Regression.Boosting;
using MsrLearner.MLNet.Regression.Design;
using MsrLearner.MLNet.Regression.Variances;

namespace MsrLearner.MLNet.Method.Loss;

/// <summary>
/// mean_i [ y_i − Σ_k w_ik m_k(x_i) − Σ_k w_ik (a_i − e_k(x_i)) τ_k(x_i) ]², in units of <see cref="Scale"/>.
/// On a basis it splits into independent least-squares parts: one per study, or a single one when the effect is shared
/// or the weighting couples the studies. With several arms, the last term is also summed over their columns.
/// </summary>
internal sealed class RLoss
{
    // Made only if a coupled loss is fitted, and not for one that is merely compared.
    private readonly Lazy<StudyMatrix>? _coupledMultipliers;

    // What each row has been divided by; null if none has.
    private double[]? _noise;

    public RLoss(Sample sample, NuisanceValues nuisances, StudyWeighting weighting, bool sharesOneEffect = false)
    {
        Sample = sample;
        Nuisances = nuisances;
        SharesOneEffect = sharesOneEffect;
        Scale = sample.ScaleOf(row => nuisances.OutcomeResidual(sample, row));
        Residuals = new double[sample.Rows];
        TotalMultipliers = Dense.Zeros(Columns, sample.Rows);
        if (weighting == StudyWeighting.OwnStudy || sample.Studies == 1)
        {
            ResidualiseInOwnStudy();
        }
        else
        {
            _coupledMultipliers = new(() => CoupledMultipliers(weighting));
            ResidualiseAcrossStudies(weighting);
        }

        if (nuisances.Blanks?.Reliance is { } reliance && !IsCoupled)
        {
            DivideBy(Array.ConvertAll(reliance, share => 1 / Math.Sqrt(share)));
        }

        bool Counts(int study) => IsCoupled ? !sample.IsUnfollowed[study] : sample.Compares(study);
        Weights = [.. sample.Weights.Select((weight, row) => Counts(sample.Study[row]) ? weight : 0)];
    }

    public Sample Sample { get; }

    public NuisanceValues Nuisances { get; }

    public int Columns => Sample.Coding.Columns;

    public Folds Folds => Nuisances.Folds;

    public double Scale { get; }

    /// <summary>y_i − Σ_k w_ik m_k(x_i), by row.</summary>
    public double[] Residuals { get; private set; }

    /// <summary>Σ_k w_ik (a_i − e_k), by column and row: what multiplies an effect that all studies share.</summary>
    public double[][] TotalMultipliers { get; }

    public double[] Weights { get; }

    public bool SharesOneEffect { get; }

    /// <summary>By study, whether its rows show a bias from hidden confounding beside the effect.</summary>
    public bool[] IsSuspect
    {
        get => field ?? new bool[Sample.Studies];
        init;
    }

    public bool IsCoupled => _coupledMultipliers is not null;

    public int Parts => IsCoupled || SharesOneEffect ? 1 : Sample.Studies;

    /// <summary>The own-study loss with each row divided by its relative noise.</summary>
    public RLoss Standardised(double[] noise)
    {
        var loss = new RLoss(Sample, Nuisances, StudyWeighting.OwnStudy, SharesOneEffect) { IsSuspect = IsSuspect };
        loss.DivideBy(noise);
        return loss;
    }

    /// <summary>
    /// The same own-study loss of two arms, for what is left of the effect after some part of it, by row.
    /// </summary>
    public RLoss Less(double[] effects)
    {
        var loss = (RLoss)MemberwiseClone();
        loss.Residuals =
        [
            .. Residuals.Select((residual, row) => residual - TotalMultipliers[0][row] * effects[row] / Scale),
        ];
        return loss;
    }

    /// <summary>The relative noise by which a row has been divided.</summary>
    public double NoiseOf(int row) => _noise?[row] ?? 1;

    /// <summary>w_ik for one row.</summary>
    public static void StudyShares(
        Sample sample,
        NuisanceValues nuisances,
        StudyWeighting weighting,
        int row,
        Span<double> shares
    )
    {
        ReadOnlySpan<double> membership = nuisances.Membership[row];
        ReadOnlySpan<double> propensities = nuisances.Propensity[row];
        double total = 0;
        for (int k = 0; k < shares.Length; k++)
        {
            shares[k] = weighting switch
            {
                StudyWeighting.Published => membership[k],
                StudyWeighting.TreatmentAdjusted => membership[k]
                    * (sample.Arm[row] == 1 ? propensities[k] : 1 - propensities[k]),
                _ => 0,
            };
            total += shares[k];
        }

        if (total > 0)
        {
            for (int k = 0; k < shares.Length; k++)
            {
                shares[k] /= total;
            }
        }
        else
        {
            shares.Clear();
            shares[sample.Study[row]] = 1;
        }
    }

    /// <summary>The squares of a row's <see cref="TotalMultipliers"/>, summed over the columns.</summary>
    public double SquaredMultiplier(int row)
    {
        double sum = 0;
        foreach (double[] column in TotalMultipliers)
        {
            sum += column[row] * column[row];
        }

        return sum;
    }

    /// <summary>What multiplies one study's effect in a row, w_ik (a_i − e_k), or an effect that all share.</summary>
    public double Multiplier(int row, BoostingTarget target)
    {
        if (target.Study == BoostingRound.AllStudies)
        {
            return TotalMultipliers[target.Column][row];
        }

        if (_coupledMultipliers is not null)
        {
            return _coupledMultipliers.Value[row][target.Study];
        }

        return target.Study == Sample.Study[row] ? TotalMultipliers[target.Column][row] : 0;
    }

    /// <summary>
    /// What a fit's effects leave of the residuals, in some rows of one study. The fit's basis on them may be at hand.
    /// </summary>
    public double[] Errors(FittedEffects fit, RowGroup group, double[][]? basisColumns = null)
    {
        double[][] LevelsIn(Range studies) =>
            Sample.Evaluate(group, (features, rows) =>
                fit.Levels(new EffectRows(features, rows, studies, features == Sample.Features ? basisColumns : null))
            );

        double[] errors = group.Gather(row => Residuals[row]);
        if (_coupledMultipliers?.Value is { } multipliers)
        {
            double[][] byStudy = LevelsIn(..);
            for (int i = 0; i < errors.Length; i++)
            {
                ReadOnlySpan<double> ofRow = multipliers[group.Rows[i]];
                for (int k = 0; k < ofRow.Length; k++)
                {
                    errors[i] -= ofRow[k] * byStudy[k][i] / Scale;
                }
            }

            return errors;
        }

        double[][] inOwnStudy = LevelsIn(group.Study..(group.Study + 1));
        foreach ((double[] effects, double[] ofRow) in inOwnStudy.Zip(TotalMultipliers))
        {
            Dense.AddScaled(errors, -1 / Scale, Block.Multiply(effects, group.Gather(row => ofRow[row])));
        }

        return errors;
    }

    /// <summary>The same for every row, each under the fit for its fold.</summary>
    public double[] Errors(Func<int, FittedEffects> fitOfFold, Work work) =>
        Folds.ByRow(work, group => Errors(fitOfFold(group.Fold), group));

    /// <summary>The same for some rows, in their order.</summary>
    public double[] Errors(FittedEffects fit, int[] rows)
    {
        var errors = new double[rows.Length];
        foreach (IGrouping<int, int> study in Enumerable.Range(0, rows.Length).GroupBy(i => Sample.Study[rows[i]]))
        {
            foreach (int[] places in study.Chunk(RowGroup.MaxRows))
            {
                var group = new RowGroup(study.Key, 0, Array.ConvertAll(places, i => rows[i]));
                new RowGroup(0, 0, places).Scatter(Errors(fit, group), errors);
            }
        }

        return errors;
    }

    public int PartWidth(Basis basis) => basis.Width * (IsCoupled ? Sample.Studies : Columns);

    public RowGroup[] GroupsOf(int part) =>
        Parts == 1 ? Folds.Groups : Array.FindAll(Folds.Groups, group => group.Study == part);

    /// <summary>The basis times each multiplier: one for each study if they are coupled, else each column.</summary>
    public Block Design(Basis basis, RowGroup group)
    {
        double[][] columns = Sample.Evaluate(group, basis.Columns);

        double[][] Multiplied(BoostingTarget target)
        {
            double[] multipliers = group.Gather(row =>
                Multiplier(row, target) * (basis.RiskScale?.At(Sample.Features[row], target.Study) ?? 1)
            );
            double[][] multiplied = Block.Multiply(columns, multipliers);
            foreach (int omitted in basis.OmittedBy(target.Study))
            {
                Array.Clear(multiplied[omitted]);
            }

            return multiplied;
        }

        IEnumerable<BoostingTarget> targets = IsCoupled
            ? Enumerable.Range(0, Sample.Studies).Select(study => new BoostingTarget(study))
            : Enumerable.Range(0, Columns).Select(column => new BoostingTarget(group.Study, column));
        return ToBlock(group, [.. targets.SelectMany(Multiplied)]);
    }

    /// <summary>The design of one effect for all studies.</summary>
    public Block SharedDesign(Basis basis, RowGroup group)
    {
        double[][] columns = Sample.Evaluate(group, basis.Columns);
        double[][] Multiplied(double[] multipliers) => Block.Multiply(columns, group.Gather(row => multipliers[row]));

        return ToBlock(group, [.. TotalMultipliers.SelectMany(Multiplied)]);
    }

    /// <summary>The normal equations of each part and fold.</summary>
    public MomentTable Tabulate(Basis basis, Work work)
    {
        const long MostEntries = 150_000_000;
        const int Widest = 3000;
        long width = PartWidth(basis);
        if (width * width * Parts * Folds.Count > MostEntries || width > Widest)
        {
            throw new InvalidInputException(
                $"{Sample.Studies} studies with {basis.Width} effect terms each pass the limit on the size of this "
                    + $"weighting and penalty. Name fewer effect modifiers, or use the elastic net or the defaults."
            );
        }

        return MomentTable.Of(Parts, Folds.Count, (int)width, Folds.Groups, group => Design(basis, group), work);
    }

    /// <summary>Effects in the outcome's units, from each part's coefficients in the loss's.</summary>
    public FittedEffects ToEffects(Basis basis, double[][] byPart, CoefficientCovariance? covariance)
    {
        double[][] byStudy = Array.ConvertAll(ByStudy(basis, byPart), beta => Array.ConvertAll(beta, b => b * Scale));
        for (int study = 0; study < byStudy.Length; study++)
        {
            foreach (int omitted in basis.OmittedBy(study))
            {
                byStudy[study][omitted] = 0;
            }
        }

        if (covariance is not null)
        {
            covariance = covariance with { Scale = Scale * Scale, IsOneEffect = SharesOneEffect };
        }

        return FittedEffects.OnBasis(basis, byStudy, covariance, Sample.Kind);
    }

    private double[][] ByStudy(Basis basis, double[][] byPart)
    {
        if (IsCoupled)
        {
            return [.. byPart[0].Chunk(basis.Width)];
        }

        return SharesOneEffect ? [.. Enumerable.Repeat(byPart[0], Sample.Studies)] : byPart;
    }

    private void DivideBy(double[] noise)
    {
        _noise = _noise is null ? noise : Block.Multiply(_noise, noise);
        TensorPrimitives.Divide(Residuals, noise, Residuals);
        foreach (double[] column in TotalMultipliers)
        {
            TensorPrimitives.Divide(column, noise, column);
        }
    }

    // Robinson's transformation: y − m and a − e.
    private void ResidualiseInOwnStudy()
    {
        for (int row = 0; row < Sample.Rows; row++)
        {
            Residuals[row] = Nuisances.OutcomeResidual(Sample, row) / Scale;
            for (int column = 0; column < TotalMultipliers.Length; column++)
            {
                TotalMultipliers[column][row] = Nuisances.Surprise(Sample, row, column);
            }
        }
    }

    // The same, mixed over the studies by w_ik.
    private void ResidualiseAcrossStudies(StudyWeighting weighting)
    {
        var shares = new double[Sample.Studies];
        for (int row = 0; row < Sample.Rows; row++)
        {
            StudyShares(Sample, Nuisances, weighting, row, shares);
            Residuals[row] = (Sample.Outcome[row] - Dense.Dot(shares, Nuisances.Outcome[row])) / Scale;
            TotalMultipliers[0][row] = ToMultipliers(row, shares);
        }
    }

    // From w_ik to w_ik (a_i − e_k), with their sum.
    private double ToMultipliers(int row, Span<double> shares)
    {
        ReadOnlySpan<double> propensities = Nuisances.Propensity[row];
        double total = 0;
        for (int k = 0; k < shares.Length; k++)
        {
            shares[k] *= Sample.Arm[row] - propensities[k];
            total += shares[k];
        }

        return total;
    }

    private StudyMatrix CoupledMultipliers(StudyWeighting weighting)
    {
        var multipliers = new StudyMatrix(Sample.Rows, Sample.Studies);
        for (int row = 0; row < Sample.Rows; row++)
        {
            StudyShares(Sample, Nuisances, weighting, row, multipliers[row]);
            ToMultipliers(row, multipliers[row]);
        }

        return multipliers;
    }

    private Block ToBlock(RowGroup group, double[][] columns) =>
        new(group, columns, group.Gather(row => Residuals[row]), group.Gather(row => Weights[row]));
}
