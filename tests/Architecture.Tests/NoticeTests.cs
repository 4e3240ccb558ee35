using System.Text.RegularExpressions;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;
using Microsoft.CodeAnalysis.Operations;

namespace Architecture.Tests;

/// <summary>An option that has become plain text can no longer be shown as its flag, and the compiler does not mind.</summary>
public class NoticeTests
{
    [Theory]
    [InlineData("MsrLearner.MLNet")]
    [InlineData("MsrLearner.MLNet.Tables")]
    [InlineData("MsrLearner.MLNet.Reports")]
    [InlineData("MsrLearner.MLNet.Federation")]
    [InlineData("MsrLearner.MLNet.Cli")]
    public void OptionsInMessagesStayData(string project) =>
        Assert.All(Source.Bind(project).SelectMany(OptionsAsText), Assert.Fail);

    [Fact]
    public void EachWayToLoseAnOptionIsCaught()
    {
        const string Code = """
            namespace MsrLearner.MLNet.Vocabulary;
            class Slips
            {
                Notice Kept(Notice inner) => $"Give a {Option.Horizon}. " + $"{inner}";
                string Typed() => "Give a `Horizon`.";
                string Flattened(Notice inner) => $"Error: {inner}";
                Exception Chosen(bool early) => new InvalidInputException(early ? $"{Option.Time}" : $"Too late.");
            }
            """;
        SemanticModel slips = Source.Bind("MsrLearner.MLNet", ("Slips.cs", Code))[^1];

        Assert.Equal(["Slips.cs:5", "Slips.cs:6", "Slips.cs:7"], OptionsAsText(slips));
    }

    private static IEnumerable<string> OptionsAsText(SemanticModel file)
    {
        // The list of options is where their words are written.
        if (file.SyntaxTree.FilePath.EndsWith("/Option.cs", StringComparison.Ordinal))
        {
            return [];
        }

        return from node in file.SyntaxTree.GetRoot().DescendantNodes()
            where NamesAnOptionInBackticks(node) || IsFlattened(file, node)
            select $"{file.SyntaxTree.FilePath}:{node.GetLocation().GetLineSpan().StartLinePosition.Line + 1}";
    }

    private static bool NamesAnOptionInBackticks(SyntaxNode node) =>
        node is LiteralExpressionSyntax or InterpolatedStringTextSyntax
        && Regex.IsMatch(node.ToString(), "`[A-Z][A-Za-z.]+`");

    // A value that goes into a notice is appended by a call, and one that goes into a string is a plain interpolation.
    private static bool IsFlattened(SemanticModel file, SyntaxNode node) =>
        node is InterpolationSyntax hole
        && file.GetTypeInfo(hole.Expression).Type?.Name is "Notice" or "OptionName"
        && file.GetOperation(hole) is IInterpolationOperation;
}
