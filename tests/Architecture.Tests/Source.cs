using System.Reflection;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;

namespace Architecture.Tests;

/// <summary>The product's source, with every name bound.</summary>
internal static class Source
{
    private const string ImplicitUsings = """
        global using System; global using System.Collections.Generic; global using System.IO;
        global using System.Linq; global using System.Threading; global using System.Threading.Tasks;
        """;

    public static string Folder { get; } =
        typeof(Source)
            .Assembly.GetCustomAttributes<AssemblyMetadataAttribute>()
            .Single(entry => entry.Key == "Sources")
            .Value!;

    public static SemanticModel[] Bind(string project, params (string Path, string Code)[] extraFiles)
    {
        string root = Path.Combine(Folder, project);
        IEnumerable<(string Path, string Code)> files =
            from file in Directory.GetFiles(root, "*.cs", SearchOption.AllDirectories)
            let path = Path.GetRelativePath(root, file).Replace('\\', '/')
            where path.Split('/')[0] is not ("obj" or "bin")
            select (path, File.ReadAllText(file));
        IEnumerable<MetadataReference> references =
            from path in ((string)AppContext.GetData("TRUSTED_PLATFORM_ASSEMBLIES")!).Split(Path.PathSeparator)
            where Path.GetFileNameWithoutExtension(path) != project
            select MetadataReference.CreateFromFile(path);

        SyntaxTree[] trees =
        [
            .. files.Concat(extraFiles).Select(file => CSharpSyntaxTree.ParseText(file.Code, path: file.Path)),
        ];
        var compilation = CSharpCompilation.Create(
            project,
            [.. trees, CSharpSyntaxTree.ParseText(ImplicitUsings)],
            references
        );
        return [.. trees.Select(tree => compilation.GetSemanticModel(tree))];
    }
}
