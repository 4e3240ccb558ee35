using System.Diagnostics.CodeAnalysis;

namespace MsrLearner.MLNet.Vocabulary;

/// <summary>
/// Checks on state that was read from a file, so that scoring cannot fail on its indices and lengths.
/// </summary>
internal static class Integrity
{
    public static void Require([DoesNotReturnIf(false)] bool condition, string part)
    {
        if (!condition)
        {
            throw Damaged($"there is a fault in {part}");
        }
    }

    public static void RequireMatrix(double[][] matrix, int rows, int columns, string part) =>
        Require(matrix.Length == rows && matrix.All(row => row.Length == columns), part);

    public static InvalidDataException Damaged(string detail, Exception? cause = null) =>
        new($"The model is damaged: {detail}. Copy the file again from its source, or refit it.", cause);
}
