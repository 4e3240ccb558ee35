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

    public static Use[] In(string project, params (string Path, string Code)[] extraFiles) =>
        [
            .. Source
                .Bind(project, extraFiles)
                .AsParallel()
                .Where(file => FolderOf(file.SyntaxTree) != "")
                .SelectMany(UsesIn)
                .Distinct(),
        ];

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
