using System.Xml.Linq;

namespace Architecture.Tests;

public class LayerTests
{
    private const string Library = "MsrLearner.MLNet";

    // From the bottom. ML.NET counts as part of the top one.
    private static readonly string[] s_layers = ["Vocabulary", "Numerics", "Regression", "Method", "Pipeline"];
    private static readonly Use[] s_library = FolderUses.In(Library);

    [Fact]
    public void EachLayerUsesOnlyThoseBelowAndOnlyTheTopMentionsMLNet()
    {
        Assert.Equal(
            s_layers[1..].Order(),
            s_library.Select(use => use.From.Split('/')[0]).Distinct().Where(layer => layer != s_layers[0]).Order()
        );
        Assert.Empty(Upward(s_library));
    }

    [Theory]
    [InlineData(Library)]
    [InlineData("MsrLearner.MLNet.Tables")]
    [InlineData("MsrLearner.MLNet.Reports")]
    [InlineData("MsrLearner.MLNet.AspNetCore")]
    [InlineData("MsrLearner.MLNet.Federation")]
    [InlineData("MsrLearner.MLNet.Cli")]
    public void NoFoldersUseEachOther(string project) =>
        Assert.All(Circular(project == Library ? s_library : FolderUses.In(project)), Assert.Fail);

    [Fact]
    public void EachKindOfBreachIsCaught()
    {
        Use[] uses = FolderUses.In(
            Library,
            ("Numerics/Up.cs", "class Up { int _most = MsrLearner.MLNet.Method.Samples.Sample.MostStudies; }"),
            ("Method/Loss/Leak.cs", "class Leak { Microsoft.ML.IDataView _data; }"),
            ("Method/One/One.cs", "class One { Two _next; }"),
            ("Method/Two/Two.cs", "class Two { One _next; }")
        );

        Assert.Equal(["Method/Loss/Leak.cs", "Numerics/Up.cs"], Upward(uses).Select(FileOf).Distinct().Order());
        Assert.Equal(
            ["Method/One/One.cs", "Method/Two/Two.cs", "Numerics/Up.cs"],
            Circular(uses)
                .Select(FileOf)
                .Where(file => file.Contains("One") || file.Contains("Two") || file.Contains("/Up."))
                .Distinct()
                .Order()
        );
    }

    [Fact]
    public void NoProjectReachesIntoAnothersInsides()
    {
        XElement[] items =
        [
            .. Directory
                .GetDirectories(Source.Folder)
                .SelectMany(folder => Directory.GetFiles(folder, "*.csproj"))
                .SelectMany(path => XDocument.Load(path).Descendants()),
        ];

        Assert.DoesNotContain(items, item => item.Name == "Compile");
        Assert.All(items.Where(item => item.Name == "InternalsVisibleTo"), item =>
            Assert.EndsWith(".Tests", item.Attribute("Include")!.Value, StringComparison.Ordinal)
        );
    }

    private static string FileOf(string where) => where.Split(' ')[0];

    private static IEnumerable<string> Upward(Use[] uses)
    {
        static int Height(string folder) =>
            folder == FolderUses.MLNet ? s_layers.Length - 1 : Array.IndexOf(s_layers, folder.Split('/')[0]);
        return uses.Where(use => Height(use.To) > Height(use.From) || Height(use.To) < 0).Select(use => use.Where);
    }

    private static IEnumerable<string> Circular(Use[] uses)
    {
        ILookup<string, string> next = uses.DistinctBy(use => (use.From, use.To))
            .ToLookup(use => use.From, use => use.To);
        bool Reaches(string from, string to, HashSet<string> seen) =>
            from == to || (seen.Add(from) && next[from].Any(other => Reaches(other, to, seen)));
        return uses.Where(use => Reaches(use.To, use.From, [])).Select(use => use.Where);
    }
}
