using MsrLearner.MLNet.Numerics;
using MsrLearner.MLNet.Regression.Design;

namespace MsrLearner.MLNet.Method.Parts;

/// <summary>How an effect's levels are laid out: by column of the arms, and then by study.</summary>
internal readonly record struct EffectLayout(ArmCoding Coding, int Studies)
{
    public int Columns => Coding.Columns;

    public int Levels => Columns * Studies;

    public int IndexOf(int column, int study) => column * Studies + study;

    /// <summary>Each column's part in a contrast.</summary>
    public double[] Weights(Contrast contrast)
    {
        ArmCoding coding = Coding;
        return [.. Enumerable.Range(0, Columns).Select(column => coding.Weight(contrast, column))];
    }

    /// <summary>The plain way to <see cref="IEffectPart.LevelsOf"/>.</summary>
    public double[][] RowByRow(IEffectPart part, EffectRows rows)
    {
        (int first, int count) = rows.Studies.GetOffsetAndLength(Studies);
        double[][] levels = Dense.Zeros(Columns * count, rows.Group.Rows.Length);
        var ofRow = new double[Levels];
        for (int i = 0; i < rows.Group.Rows.Length; i++)
        {
            Array.Clear(ofRow);
            part.AddLevels(rows.Features[rows.Group.Rows[i]], ofRow, rows.Studies);
            for (int column = 0; column < Columns; column++)
            {
                for (int k = 0; k < count; k++)
                {
                    levels[column * count + k][i] = ofRow[IndexOf(column, first + k)];
                }
            }
        }

        return levels;
    }

    /// <summary>Each study's effect of one arm against another, from the levels.</summary>
    public void Compare(ReadOnlySpan<double> levels, Contrast contrast, Span<double> effects)
    {
        effects.Clear();
        for (int column = 0; column < Columns; column++)
        {
            Dense.AddScaled(effects, Coding.Weight(contrast, column), levels.Slice(column * Studies, Studies));
        }
    }
}
