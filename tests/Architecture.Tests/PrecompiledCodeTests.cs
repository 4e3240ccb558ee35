using System.Text.RegularExpressions;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace Architecture.Tests;

/// <summary>The framework's vector series are slow only once precompiled, so no plain build would show it.</summary>
public class PrecompiledCodeTests
{
    [Fact]
    public void TheFrameworksVectorSeriesAreNotUsed()
    {
        const string Slip = "class Slip { void Run(double[] x) => TensorPrimitives.Exp(x, x); }";

        IEnumerable<string> users =
            from file in Source.Bind("MsrLearner.MLNet", ("Slip.cs", Slip))
            where file.SyntaxTree.GetRoot().DescendantNodes().Any(IsVectorSeries)
            select file.SyntaxTree.FilePath;

        Assert.Equal(["Slip.cs"], users);
    }

    private static bool IsVectorSeries(SyntaxNode node) =>
        node is MemberAccessExpressionSyntax
        && Regex.IsMatch(node.ToString(), @"^(TensorPrimitives|Vector\d*)\.(Exp|Log|Pow|Sigmoid|SoftMax|Sin|Cos|Tan)");
}
