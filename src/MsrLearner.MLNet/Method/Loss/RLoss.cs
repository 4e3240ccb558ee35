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

    public RLoss(Sample sample, NuisanceValues nuisances, StudyWeighting weighting, bool sharesOneEffect = false)
    {
        (Sample, Nuisances, SharesOneEffect) = (sample, nuisances, sharesOneEffect);
        Scale = sample.ScaleOf(row => nuisances.OutcomeResidual(sample, row));
        (Residuals, TotalMultipliers) = (new double[sample.Rows], Dense.Zeros(Columns, sample.Rows));
        _coupledMultipliers =
            weighting == StudyWeighting.OwnStudy || sample.Studies == 1
                ? null
                : new(() => CoupledMultipliers(weighting));
        bool Counts(int study) => IsCoupled ? !sample.IsUnfollowed[study] : sample.Compares(study);
        Weights = [.. sample.Weights.Select((weight, row) => Counts(sample.Study[row]) ? weight : 0)];
        var shares = new double[sample.Studies];
        for (int row = 0; row < sample.Rows; row++)
        {
            if (IsCoupled)
            {
                StudyShares(sample, nuisances, weighting, row, shares);
                Residuals[row] = (sample.Outcome[row] - Dense.Dot(shares, nuisances.Outcome[row])) / Scale;
                TotalMultipliers[0][row] = ToMultipliers(row, shares);
                continue;
            }

            Residuals[row] = nuisances.OutcomeResidual(sample, row) / Scale;
            for (int column = 0; column < TotalMultipliers.Length; column++)
            {
                TotalMultipliers[column][row] = nuisances.Surprise(sample, row, column);
            }
        }
    }

    public Sample Sample { get; }

    public NuisanceValues Nuisances { get; }

    public int Columns => Sample.Coding.Columns;

    public Folds Folds => Nuisances.Folds;

    public double Scale { get; }

    public double[] Residuals { get; }

    /// <summary>Σ_k w_ik (a_i − e_k), by column and row: what multiplies an effect that all studies share.</summary>
    public double[][] TotalMultipliers { get; }

    public double[] Weights { get; }

    public bool SharesOneEffect { get; }

    public bool IsCoupled => _coupledMultipliers is not null;

    public int Parts => IsCoupled || SharesOneEffect ? 1 : Sample.Studies;

    /// <summary>The own-study loss with each row divided by its relative noise.</summary>
    public RLoss Standardised(double[] noise)
    {
        var loss = new RLoss(Sample, Nuisances, StudyWeighting.OwnStudy, SharesOneEffect);
        TensorPrimitives.Divide(loss.Residuals, noise, loss.Residuals);
        Array.ForEach(loss.TotalMultipliers, column => TensorPrimitives.Divide(column, noise, column));
        return loss;
    }

    /// <summary>w_ik for one row.</summary>
    public static void StudyShares(
        Sample sample,
        NuisanceValues nuisances,
        StudyWeighting weighting,
        int row,
        Span<double> shares
    )
    {
        ReadOnlySpan<double> membership = nuisances.Membership[row],
            propensities = nuisances.Propensity[row];
        double total = 0;
        for (int k = 0; k < shares.Length; k++)
        {
            total += shares[k] = weighting switch
            {
                StudyWeighting.Published => membership[k],
                StudyWeighting.TreatmentAdjusted => membership[k]
                    * (sample.Arm[row] == 1 ? propensities[k] : 1 - propensities[k]),
                _ => 0,
            };
        }

        for (int k = 0; k < shares.Length; k++)
        {
            shares[k] =
                total > 0 ? shares[k] / total
                : k == sample.Study[row] ? 1
                : 0;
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

    public double Multiplier(int row, BoostingTarget target) =>
        target.Study == BoostingRound.AllStudies ? TotalMultipliers[target.Column][row]
        : _coupledMultipliers is not null ? _coupledMultipliers.Value[row][target.Study]
        : target.Study == Sample.Study[row] ? TotalMultipliers[target.Column][row]
        : 0;

    /// <summary>What a fit's effects leave of the residuals, in some rows of one study. The fit's basis on them may be at hand.</summary>
    public double[] Errors(FittedEffects fit, RowGroup group, double[][]? basisColumns = null)
    {
        double[] errors = group.Gather(row => Residuals[row]);
        if (_coupledMultipliers?.Value is { } multipliers)
        {
            double[][] byStudy = fit.Levels(new EffectRows(Sample.Features, group, Studies: .., basisColumns));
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

        var inOwnStudy = new EffectRows(Sample.Features, group, group.Study..(group.Study + 1), basisColumns);
        foreach ((double[] effects, double[] ofRow) in fit.Levels(inOwnStudy).Zip(TotalMultipliers))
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
        foreach (
            int[] places in Enumerable
                .Range(0, rows.Length)
                .GroupBy(i => Sample.Study[rows[i]])
                .SelectMany(study => study.Chunk(RowGroup.MaxRows))
        )
        {
            double[] own = Errors(
                fit,
                new RowGroup(Sample.Study[rows[places[0]]], 0, Array.ConvertAll(places, i => rows[i]))
            );
            new RowGroup(0, 0, places).Scatter(own, errors);
        }

        return errors;
    }

    public int PartWidth(Basis basis) => basis.Width * (IsCoupled ? Sample.Studies : Columns);

    public RowGroup[] GroupsOf(int part) =>
        Parts == 1 ? Folds.Groups : Array.FindAll(Folds.Groups, group => group.Study == part);

    public Block Design(Basis basis, RowGroup group)
    {
        double[][] columns = basis.Columns(Sample.Features, group);
        IEnumerable<BoostingTarget> targets = IsCoupled
            ? Enumerable.Range(0, Sample.Studies).Select(study => new BoostingTarget(study))
            : Enumerable.Range(0, Columns).Select(column => new BoostingTarget(group.Study, column));
        return ToBlock(
            group,
            [
                .. targets.SelectMany(target =>
                {
                    double[][] multiplied = Block.Multiply(
                        columns,
                        group.Gather(row =>
                            Multiplier(row, target) * (basis.RiskScale?.At(Sample.Features[row], target.Study) ?? 1)
                        )
                    );
                    Array.ForEach(basis.OmittedBy(target.Study), column => Array.Clear(multiplied[column]));
                    return multiplied;
                }),
            ]
        );
    }

    /// <summary>The design of one effect for all studies.</summary>
    public Block SharedDesign(Basis basis, RowGroup group)
    {
        double[][] columns = basis.Columns(Sample.Features, group);
        return ToBlock(
            group,
            [
                .. TotalMultipliers.SelectMany(multipliers =>
                    Block.Multiply(columns, group.Gather(row => multipliers[row]))
                ),
            ]
        );
    }

    public MomentTable Tabulate(Basis basis, Work work)
    {
        const long MostEntries = 150_000_000;
        long width = PartWidth(basis);
        return width * width * Parts * Folds.Count <= MostEntries && width <= 3000
            ? MomentTable.Of(Parts, Folds.Count, (int)width, Folds.Groups, group => Design(basis, group), work)
            : throw new InvalidInputException(
                $"{Sample.Studies} studies with {basis.Width} effect terms each pass the limit on the size of this weighting and penalty. Name fewer effect modifiers, or use the elastic net or the defaults."
            );
    }

    /// <summary>Effects in the outcome's units, from each part's coefficients in the loss's.</summary>
    public FittedEffects ToEffects(Basis basis, double[][] byPart, CoefficientCovariance? covariance)
    {
        double[][] byStudy =
            IsCoupled ? [.. byPart[0].Chunk(basis.Width)]
            : SharesOneEffect ? [.. Enumerable.Repeat(byPart[0], Sample.Studies)]
            : byPart;
        byStudy = Array.ConvertAll(byStudy, coefficients => Array.ConvertAll(coefficients, value => value * Scale));
        for (int study = 0; study < byStudy.Length; study++)
        {
            Array.ForEach(basis.OmittedBy(study), column => byStudy[study][column] = 0);
        }

        covariance = covariance is null
            ? null
            : covariance with
            {
                Scale = Scale * Scale,
                IsOneEffect = SharesOneEffect,
            };
        return FittedEffects.OnBasis(basis, byStudy, covariance, Sample.Kind);
    }

    // From w_ik to w_ik (a_i − e_k), with their sum.
    private double ToMultipliers(int row, Span<double> shares)
    {
        ReadOnlySpan<double> propensities = Nuisances.Propensity[row];
        double total = 0;
        for (int k = 0; k < shares.Length; k++)
        {
            total += shares[k] *= Sample.Arm[row] - propensities[k];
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
