using MsrLearner.MLNet.Tables.Cells;

namespace MsrLearner.MLNet.Tables.Rows;

/// <summary>A column's own numbers decide its mark, then the rest of the file's, then the separator.</summary>
internal static class DecimalMarks
{
    public static Mark[] Of(Layout layout, int[] cells)
    {
        int commaLead = 0;
        Mark?[] proved = Array.ConvertAll(cells, cell =>
        {
            Mark? mark = NumberText.Proved(layout.TextOf(cell), out int net);
            commaLead += net;
            return mark;
        });
        bool disagree = proved.Contains(Mark.Point) && proved.Contains(Mark.Comma);
        Mark usual =
            commaLead != 0 && !disagree
                ? commaLead > 0
                    ? Mark.Comma
                    : Mark.Point
                : layout.Reading.Separator == ';'
                    ? Mark.ProbablyComma
                    : Mark.ProbablyPoint;
        return Array.ConvertAll(proved, mark => mark ?? usual);
    }
}
