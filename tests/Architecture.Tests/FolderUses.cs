using System.Reflection;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace Architecture.Tests;

/// <summary>A file's use of something in another folder, or of ML.NET.</summary>
internal sealed record Use(string From, string To, string Where);

/// <summary>
/// Finds which folders of a project use which, by binding every name in its source. Public types share a namespace and
/// constants are inlined, so the compiled assembly could not tell.
/// </summary>
internal static class FolderUses
{
    public const string MLNet = "ML.NET";

    private const string ImplicitUsings = """
        global using System; global using System.Collections.Generic; global using System.IO;
        global using System.Linq; global using System.Threading; global using System.Threading.Tasks;
        """;

    public static string Sources { get; } =
        typeof(FolderUses)
            .Assembly.GetCustomAttributes<AssemblyMetadataAttribute>()
            .Single(entry => entry.Key == "Sources")
            .Value!;

    public static Use[] In(string project, params (string Path, string Code)[] extraFiles)
    {
        string root = Path.Combine(Sources, project);
        IEnumerable<(string Path, string Code)> files = Directory
            .GetFiles(root, "*.cs", SearchOption.AllDirectories)
            .Select(file => Path.GetRelativePath(root, file).Replace('\\', '/'))
            .Where(path => path.Split('/')[0] is not ("obj" or "bin"))
            .Select(path => (path, File.ReadAllText(Path.Combine(root, path))));
        SyntaxTree[] trees =
        [
            .. files.Concat(extraFiles).Select(file => CSharpSyntaxTree.ParseText(file.Code, path: file.Path)),
        ];
        IEnumerable<MetadataReference> references = ((string)AppContext.GetData("TRUSTED_PLATFORM_ASSEMBLIES")!)
            .Split(Path.PathSeparator)
            .Where(path => Path.GetFileNameWithoutExtension(path) != project)
            .Select(path => MetadataReference.CreateFromFile(path));
        var compilation = CSharpCompilation.Create(
            project,
            [.. trees, CSharpSyntaxTree.ParseText(ImplicitUsings)],
            references
        );
        return
        [
            .. trees
                .AsParallel()
                .Where(tree => FolderOf(tree) != "")
                .SelectMany(tree => UsesIn(compilation.GetSemanticModel(tree)))
                .Distinct(),
        ];
    }

    private static string FolderOf(SyntaxTree tree) => tree.FilePath[..Math.Max(0, tree.FilePath.LastIndexOf('/'))];

    private static IEnumerable<Use> UsesIn(SemanticModel model)
    {
        string from = FolderOf(model.SyntaxTree);
        foreach (SimpleNameSyntax name in model.SyntaxTree.GetRoot().DescendantNodes().OfType<SimpleNameSyntax>())
        {
            SymbolInfo bound = model.GetSymbolInfo(name);
            if (
                (bound.Symbol ?? bound.CandidateSymbols.FirstOrDefault())
                is not { Kind: not SymbolKind.Namespace } symbol
            )
            {
                continue;
            }

            bool isMLNet =
                symbol.ContainingNamespace?.ToDisplayString().StartsWith("Microsoft.ML", StringComparison.Ordinal)
                == true;
            string? to =
                isMLNet ? MLNet
                : symbol.Locations.FirstOrDefault()?.SourceTree is { } tree ? FolderOf(tree)
                : null;
            if (to is not null && to != from)
            {
                yield return new Use(from, to, $"{model.SyntaxTree.FilePath} uses {symbol.Name} of {to}");
            }
        }
    }
}
