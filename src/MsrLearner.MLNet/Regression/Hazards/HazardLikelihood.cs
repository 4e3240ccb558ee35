using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;

namespace MsrLearner.MLNet.Regression.Hazards;

/// <summary>Rows of one study, arm and fold, with a basis's columns on them.</summary>
internal sealed record ArmRows(RowGroup Group, int Arm, double[][] Columns);

/// <summary>
/// The likelihood in which a row ends in a cell with chance 1 − exp(−baseline × ratio). A row's intervals are summed
/// before they meet its covariates, so neither time nor memory grows as rows times intervals.
/// </summary>
internal sealed class HazardLikelihood
{
    private readonly RiskSet _risks;
    private readonly double[] _weights;
    private readonly int[] _intervalOfCell;
    private readonly double[] _baseline;

    // By cells survived: the baseline hazard that was borne in each interval.
    private readonly double[][] _borne;

    public HazardLikelihood(RiskSet risks, int[] intervalOfCell, double[] weights)
    {
        (_risks, _weights, _intervalOfCell, _baseline) = (risks, weights, intervalOfCell, risks.Baseline(weights));
        _borne = Dense.Zeros(risks.Cells + 1, intervalOfCell[^1] + 1);
        for (int cell = 0; cell < risks.Cells; cell++)
        {
            _borne[cell].CopyTo(_borne[cell + 1], 0);
            _borne[cell + 1][intervalOfCell[cell]] += _baseline[cell];
        }
    }

    public double[] BaselineByInterval => _borne[^1];

    /// <summary>
    /// A study's quadratic approximation about a model, as the least-squares problem of one Newton step.
    /// </summary>
    public Moments Linearise(HazardModel model, int study, IEnumerable<ArmRows> parts)
    {
        int width = model.BlockWidth,
            basisWidth = model.Basis.Width;
        var total = new Moments(model.Width);
        foreach (IGrouping<int, ArmRows> arm in parts.GroupBy(part => part.Arm))
        {
            (double[][] information, double[] score) = (Dense.Zeros(width, width), new double[width]);
            foreach (ArmRows rows in arm)
            {
                Derivatives part = Differentiate(model, rows);
                double[][] terms = Dense.Transpose(model.TimeTerms, width - basisWidth);
                Dense.AddProducts(
                    Block.Multiply(rows.Columns, part.Curvatures),
                    rows.Columns,
                    information,
                    lowerOnly: true
                );
                Dense.AddProducts(part.CurvaturesByTerm, rows.Columns, information[basisWidth..], lowerOnly: false);
                for (int q = 0; q < terms.Length; q++)
                {
                    Dense.AddScaled(
                        information[basisWidth + q].AsSpan(basisWidth),
                        1,
                        Dense.Times(terms, Block.Multiply(terms[q], part.CurvatureByInterval))
                    );
                }

                Dense.AddScaled(
                    score,
                    1,
                    [.. Dense.Times(rows.Columns, part.Scores), .. Dense.Times(terms, part.ScoreByInterval)]
                );
                total.Weight += part.Curvatures.Sum();
            }

            Dense.Mirror(information);
            for (int i = 0; i < model.Width; i++)
            {
                double factor = model.Factor(arm.Key, i / width);
                total.Cross[i] += factor * score[i % width];
                for (int block = 0; block < model.Blocks; block++)
                {
                    Dense.AddScaled(
                        total.Gram[i].AsSpan(block * width, width),
                        factor * model.Factor(arm.Key, block),
                        information[i % width]
                    );
                }
            }
        }

        Dense.AddScaled(total.Cross, 1, Dense.Times(total.Gram, model.Coefficients[study]));
        return total;
    }

    /// <summary>Each row's weighted martingale residual.</summary>
    public double[] Residuals(HazardModel model, ArmRows rows) => Differentiate(model, rows).Scores;

    private Derivatives Differentiate(HazardModel model, ArmRows rows)
    {
        int[] members = rows.Group.Rows;
        int intervals = model.Intervals;
        double[] coefficients = new double[model.BlockWidth],
            indices = new double[members.Length],
            curvatures = new double[intervals];
        model.InArm(rows.Group.Study, rows.Arm, coefficients);
        new Block(rows.Group, rows.Columns, indices, indices).Predict(
            coefficients.AsSpan(0, rows.Columns.Length),
            indices
        );
        double[] byTime = Array.ConvertAll(
            Dense.Times(model.TimeTerms, coefficients[rows.Columns.Length..]),
            HazardModel.Ratio
        );
        var result = new Derivatives(
            new double[members.Length],
            new double[members.Length],
            Dense.Zeros(intervals - 1, members.Length),
            new double[intervals],
            new double[intervals]
        );
        for (int i = 0; i < members.Length; i++)
        {
            (int cell, double weight, double ratio) = (
                _risks.Survived[members[i]],
                _weights[members[i]],
                HazardModel.Ratio(indices[i])
            );
            for (int j = 0; j < intervals; j++)
            {
                curvatures[j] = weight * _borne[cell][j] * ratio * byTime[j];
                result.Scores[i] -= curvatures[j];
                result.ScoreByInterval[j] -= curvatures[j];
            }

            if (_risks.Ended[members[i]] && weight > 0)
            {
                int last = _intervalOfCell[cell];
                double hazard = Math.Clamp(_baseline[cell] * ratio * byTime[last], 1e-8, 30),
                    score = hazard / (Math.Exp(hazard) - 1);
                result.Scores[i] += weight * score;
                result.ScoreByInterval[last] += weight * score;
                curvatures[last] += weight * score * Math.Max(0, hazard + score - 1);
            }

            for (int j = 0; j < intervals; j++)
            {
                result.Curvatures[i] += curvatures[j];
                result.CurvatureByInterval[j] += curvatures[j];
                for (int q = 0; q < intervals - 1; q++)
                {
                    result.CurvaturesByTerm[q][i] += curvatures[j] * model.TimeTerms[j][q];
                }
            }
        }

        return result;
    }

    /// <summary>Of the log-likelihood in the log ratios: by row, by term of time and row, and by interval.</summary>
    private sealed record Derivatives(
        double[] Scores,
        double[] Curvatures,
        double[][] CurvaturesByTerm,
        double[] ScoreByInterval,
        double[] CurvatureByInterval
    );
}
