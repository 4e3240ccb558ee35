using System.Text;

namespace MsrLearner.MLNet.Tables.Tests;

public class StudyTableTests : Files
{
    [Fact]
    public void AnUntidyFileBecomesTypedColumns()
    {
        string path = Save(
            "A title\r\nSite;Arm;Y;Âge;smoker\r\nZürich;1;2,5;50,5;never\r\n zürich ;0;1,5;NA;\r\nBern;1;;40;daily\r\nZürich;0;3;41;daily\r\n",
            Encoding.Latin1
        );
        var table = StudyTable.Read(path, Roles);

        Assert.Equal(["smoker", "Âge"], table.Covariates);
        Assert.Equal([50.5f, float.NaN, 41], table.Data.GetColumn<float>("Âge"));
        Assert.Equal([2.5, 1.5, 3], table.Data.GetColumn<double>(table.Columns.Label));
        Assert.Equal(["Zürich", "Zürich", "Zürich"], table.Data.GetColumn<string>(table.Columns.Study));
        Assert.Equal((3, 1), (table.Rows, table.RowsDropped));
    }

    [Fact]
    public void AnErrorNamesTheOptionAndNotAFlag()
    {
        string path = Save("site,arm,y\na,1,2\na,0,gone\n");

        Assert.Contains(
            "add it to `Missing`",
            Assert.Throws<InvalidInputException>(() => StudyTable.Read(path, Roles)).Message,
            StringComparison.Ordinal
        );
        Assert.Equal(1, StudyTable.Read(path, Roles with { Reading = new() { Missing = ["gone"] } }).RowsDropped);
    }

    [Fact]
    public void DropoutIsAFindingOnlyWhenItIsUneven()
    {
        IReadOnlyList<DataFinding> Findings(Func<int, bool> isLost) =>
            StudyTable
                .Read(
                    Save(
                        "site,arm,y\n"
                            + string.Concat(
                                Enumerable.Range(0, 600).Select(i => $"s{i / 200},{i % 2},{(isLost(i) ? "" : i)}\n")
                            )
                    ),
                    Roles
                )
                .Findings;

        Assert.Empty(Findings(i => i % 5 == 0));
        Assert.Contains(
            "for 33% of rows with arm = 1 (the first: data.csv, line 3), but 0%",
            Assert.Single(Findings(i => i % 6 == 1)).Problem,
            StringComparison.Ordinal
        );
        Assert.Equal(["s1"], Assert.Single(Findings(i => i / 200 == 1 && i % 4 == 0)).Studies);
        Assert.Contains(
            "every row of study 's2'",
            Assert.Single(Findings(i => i >= 400)).Problem,
            StringComparison.Ordinal
        );
    }

    [Theory]
    [InlineData("Total,1,9", "'Total' is a summary")]
    [InlineData("a,11,2", "'11' is a third value")]
    public void AStrayRowIsRefusedByItsLine(string row, string cause)
    {
        string message = Refusal(() =>
            StudyTable.Read(Save($"site,arm,y\na,0,1\na,0,2\na,1,3\na,1,3\n{row}\n"), Roles)
        );

        Assert.All(["line 6", cause], word => Assert.Contains(word, message, StringComparison.Ordinal));
    }
}
