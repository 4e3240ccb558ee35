using System.Runtime.CompilerServices;
using Xunit.Sdk;

namespace Grid.Tests;

/// <summary>
/// The base of the checks that every case must pass. Each is a theory of its own, so none hides another.
/// </summary>
public abstract class GridChecks
{
    public static TheoryData<int> Cases => [.. GridCase.All.Select(gridCase => gridCase.Number)];

    /// <summary>Those in which every study's own comparison counts.</summary>
    public static TheoryData<int> UnanchoredCases =>
        [
            .. GridCase
                .All.Where(gridCase => gridCase.Choices.All(choice => choice.Name != "randomised=anchored"))
                .Select(gridCase => gridCase.Number),
        ];

    /// <summary>
    /// Runs a check, and adds to any failure which check and case it was, and where the case's files are.
    /// </summary>
    private protected static void Check(int number, Action<FittedCase> check, [CallerMemberName] string name = "")
    {
        GridCase gridCase = GridCase.All[number];
        try
        {
            check(gridCase.Fitted);
        }
        catch (Exception failure)
        {
            string folder = Workspace.FolderOf($"{number}");
            throw new XunitException($"{name} fails for {gridCase}, whose files are in {folder}", failure);
        }
    }

    /// <summary>Runs a check on each arm against the control.</summary>
    private protected static void CheckEachArm(
        int number,
        Action<FittedCase, string> check,
        [CallerMemberName] string name = ""
    ) => Check(number, fit => Assert.All(fit.Design.TreatedArms, arm => check(fit, arm)), name);
}
