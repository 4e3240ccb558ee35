using System.Text;

namespace MsrLearner.MLNet.Tables.Tests;

public class StudyTableTests : Files
{
    [Fact]
    public void AnUntidyFileBecomesTypedColumns()
    {
        string path = Save("A title\r\nSite;Arm;Y;Âge;smoker\r\nZürich;1;2,5;50,5;never\r\n zürich ;0;1,5;NA;\r\nBern;1;;40;daily\r\nZürich;0;3;41;daily\r\n", Encoding.Latin1);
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

        Assert.Contains("add it to `Missing`", Assert.Throws<InvalidInputException>(() => StudyTable.Read(path, Roles)).Message, StringComparison.Ordinal);
        Assert.Equal(1, StudyTable.Read(path, Roles with { Reading = new() { Missing = ["gone"] } }).RowsDropped);
    }
}
