using MsrLearner.MLNet.Tables.Cells;
using MsrLearner.MLNet.Tables.Rows;

namespace MsrLearner.MLNet.Tables.Studies;

/// <summary>Where one file has each column with a role; −1 for a role that the fit does not use.</summary>
internal sealed class RoleColumns
{
    public RoleColumns(TableReader table, StudyTableOptions request)
    {
        int Find(string? name, OptionName option) => name is null ? -1 : table.Require(name, $"for {option}");

        Study = Find(request.Study, Option.Study);
        Treatment = Find(request.Treatment, Option.Treatment);
        Outcome = Find(request.Outcome, Option.Outcome);
        Cluster = Find(request.Cluster, Option.Cluster);
        Weight = Find(request.Weight, Option.Weight);
        Time = Find(request.Time, Option.Time);

        // A study may well be its own cluster.
        int[] roles = [Study, Treatment, Outcome, Time, Weight, Cluster == Study ? -1 : Cluster];
        All = Array.FindAll(roles, column => column >= 0);
        foreach ((int column, int count) in All.CountBy(column => column))
        {
            if (count > 1)
            {
                throw new InvalidInputException(
                    $"The column '{table.Columns[column]}' is given two roles. Name a different column for each."
                );
            }
        }
    }

    public int Study { get; }

    public int Treatment { get; }

    public int Outcome { get; }

    public int Cluster { get; }

    public int Weight { get; }

    public int Time { get; }

    /// <summary>Those in use.</summary>
    public int[] All { get; }
}
